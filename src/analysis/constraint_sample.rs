//! Some of the problem's constraints, against which an answer is checked in units of their own.

use crate::linalg::packed;
use crate::linalg::vector::positive;
use crate::problem::conic::{Block, BlockKind};
use crate::solver::splitting::partial_sums::RESIDUE;

/// The observer does not wait for the eigenvalues of a larger matrix.
const LARGEST_LMI: usize = 200;

pub(crate) struct ConstraintSample {
    blocks: Vec<Block>,
    /// The violation that the stop rule lets pass.
    tolerance: f64,
}

impl ConstraintSample {
    pub(super) fn new(blocks: impl Iterator<Item = Block>, tolerance: f64) -> Self {
        let mut kept = Vec::new();
        for block in blocks.filter(|block| block.kind.is_set()) {
            match block.kind {
                // Each row may have units of its own.
                BlockKind::Zero | BlockKind::Nonpositive => kept.extend(
                    (0..block.map.rows())
                        .map(|row| Block { map: block.map.row(row), kind: block.kind.clone() }),
                ),
                BlockKind::NegativeSemidefinite(order) if order > LARGEST_LMI => {}
                _ => kept.push(block),
            }
        }
        Self { blocks: kept, tolerance }
    }

    /// Whether x = 0 meets them all, and a matrix inequality among them whatever its data are.
    pub(super) fn hold_trivially(&self) -> bool {
        let holds =
            |it: &Block| it.kind.cone().is_none_or(|set| set.violation(&it.map.offset) <= 0.0);
        let is_homogeneous =
            |it: &Block| it.kind.order() > Some(1) && it.map.offset.iter().all(|&b| b == 0.0);
        self.blocks.iter().any(is_homogeneous) && self.blocks.iter().all(holds)
    }

    /// The least margin that the stop rule cannot tell from zero. Among many linear rows some
    /// constant is small by chance, so theirs count only if all are.
    pub(super) fn thinnest_margin(&self) -> Option<f64> {
        let is_linear = |block: &&Block| matches!(block.kind, BlockKind::Nonpositive);
        let linear = self.blocks.iter().filter(is_linear).filter_map(margin).reduce(f64::max);
        let curved = self.blocks.iter().filter(|block| !is_linear(block)).filter_map(margin);
        curved.chain(linear).reduce(f64::min).filter(|margin| *margin <= self.tolerance)
    }

    /// The largest violation at `x`, each as a share of what its constraint changes by over the
    /// given length, or of its margin if that is thin.
    pub(crate) fn relative_violation(&self, x: &[f64], length: f64) -> f64 {
        let (has_thin, mut scratch) = (self.thinnest_margin().is_some(), Vec::new());
        let share = |block: &Block| {
            let change = length * block.map.matrix.squared_norm().sqrt();
            let is_residue = |margin| block.kind.order().is_none() && margin < RESIDUE * change;
            let thin = margin(block).filter(|&margin| !is_residue(margin));
            let thin = thin.filter(|margin| has_thin && *margin <= self.tolerance);
            let image = block.map.apply(x, &mut scratch);
            let excess = block.kind.cone().map_or(0.0, |cone| cone.violation(image));
            positive(excess - block.map.rounding_error(x)) / thin.map_or(change, |m| change.min(m))
        };
        self.blocks.iter().map(share).fold(0.0, f64::max)
    }
}

/// The ε of a strict inequality that is written as aᵀx + ε ≤ 0 or A(x) + εI ⪯ 0. A row of a matrix
/// counts by its largest constant.
fn margin(Block { map, kind }: &Block) -> Option<f64> {
    let margin = match *kind {
        BlockKind::Nonpositive => map.offset[0],
        BlockKind::NegativeSemidefinite(order) => {
            let entry = |i: usize, j: usize| map.offset[packed::index(i, j)];
            let largest = |i| (0..order).map(|j| entry(i, j).abs()).fold(0.0, f64::max);
            (0..order).filter(|&i| entry(i, i) > 0.0).map(largest).reduce(f64::min)?
        }
        _ => return None,
    };
    (margin > 0.0).then_some(margin)
}
