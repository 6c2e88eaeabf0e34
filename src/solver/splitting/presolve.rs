//! An agent's conic form, regrouped for the splitting.

use std::sync::Arc;

use crate::linalg::vector::dot;
use crate::linalg::{Entry, Matrix};
use crate::problem::Affine;
use crate::problem::conic::{Block, BlockKind, ConicForm};
use crate::problem::penalty::{NegativeLogDet, PackedLogDet, Squares};
use crate::{Result, limits};

/// How many times larger than A its AᵀA may be.
const SQUARES_GROWTH: f64 = 16.0;
/// An inequality this far from the origin is a way to write "no bound", and would round x away.
const INFINITE_BOUND: f64 = 1e17;

/// The part of the objective that the x-update minimises exactly: ½xᵀPx + cᵀx + constant.
pub(crate) struct Smooth {
    /// Px + c
    pub gradient: Affine,
    pub constant: f64,
}

/// Takes sums of squares into the smooth part where they make it no larger than they are, and
/// joins the equalities and the inequalities into one block each. Beside the blocks it gives, for
/// each of their rows, its place among all the rows of `form`.
pub(crate) fn presolve(form: ConicForm) -> Result<(Smooth, Vec<Block>, Vec<u32>)> {
    let ConicForm { dimension, mut quadratic, mut linear, blocks } = form;
    let (mut constant, mut kept) = (0.0, Vec::new());
    let (mut equalities, mut inequalities) = (Vec::new(), Vec::new());
    let (mut origins, mut rows) = (Vec::new(), 0..0);
    for Block { map, kind } in blocks {
        rows = rows.end..rows.end + map.rows() as u32;
        match kind {
            BlockKind::Zero => equalities.push((rows.start, map)),
            BlockKind::Nonpositive | BlockKind::NegativeSemidefinite(1) => {
                inequalities.push((rows.start, map))
            }
            _ if kind.weight() == Some(0.0) => {}
            BlockKind::Penalty(weight, _)
                if kind.weight_of::<Squares>().is_some()
                    && gram_size(&map.matrix) <= SQUARES_GROWTH * map.size() as f64 =>
            {
                limits::require_memory(
                    32.0 * gram_size(&map.matrix),
                    "a least-squares term under `admm`",
                )?;
                add_gram(&map.matrix, weight, &mut quadratic);
                map.matrix.add_transposed(weight, &map.offset, &mut linear);
                constant += 0.5 * weight * dot(&map.offset, &map.offset);
            }
            BlockKind::Penalty(weight, _) if kind.weight_of::<NegativeLogDet>().is_some() => {
                let (penalty, map) = PackedLogDet::packed(&map);
                origins.extend(rows.clone().take(map.rows()));
                kept.push(Block { map, kind: BlockKind::Penalty(weight, Arc::new(penalty)) });
            }
            _ => {
                origins.extend(rows.clone());
                kept.push(Block { map, kind });
            }
        }
    }
    for (maps, kind) in [(equalities, BlockKind::Zero), (inequalities, BlockKind::Nonpositive)] {
        let map = stack(&maps, &kind, dimension, &mut origins);
        if map.rows() > 0 {
            kept.push(Block { map, kind });
        }
    }
    let gradient = Affine::new(Matrix::from_entries(dimension, dimension, quadratic), linear);
    Ok((Smooth { gradient, constant }, kept, origins))
}

/// A bound on the entries of AᵀA.
fn gram_size(matrix: &Matrix) -> f64 {
    let squared = |count: usize| count as f64 * count as f64;
    let by_rows: f64 = (0..matrix.rows()).map(|row| squared(matrix.row(row).count())).sum();
    by_rows.min(squared(matrix.used_columns().len()))
}

fn add_gram(matrix: &Matrix, weight: f64, entries: &mut Vec<Entry>) {
    let transposed = matrix.transposed();
    let (mut sums, mut touched) = (vec![0.0; matrix.columns()], Vec::new());
    for variable in 0..matrix.columns() {
        for (row, left) in transposed.row(variable) {
            for (other, right) in matrix.row(row) {
                touched.extend((sums[other] == 0.0).then_some(other));
                sums[other] += left * right;
            }
        }
        entries.extend(
            touched
                .drain(..)
                .map(|other| (variable, other, weight * std::mem::take(&mut sums[other]))),
        );
    }
}

/// All the rows that can matter of `maps`, each of which comes with the place of its first row.
fn stack(
    maps: &[(u32, Affine)],
    kind: &BlockKind,
    dimension: usize,
    origins: &mut Vec<u32>,
) -> Affine {
    let (mut entries, mut offset) = (Vec::new(), Vec::new());
    for (first, Affine { matrix, offset: constants }) in maps {
        for (row, &constant) in constants.iter().enumerate() {
            let largest = matrix.row(row).fold(0.0, |largest, (_, value)| value.abs().max(largest));
            if matches!(kind, BlockKind::Zero) || constant > -INFINITE_BOUND * largest {
                entries
                    .extend(matrix.row(row).map(|(column, value)| (offset.len(), column, value)));
                offset.push(constant);
                origins.push(first + row as u32);
            }
        }
    }
    Affine::new(Matrix::from_entries(offset.len(), dimension, entries), offset)
}
