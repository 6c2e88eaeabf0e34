//! Infeasibility that a solve of the whole problem can miss: beside a ray along which the
//! objective falls, or by a margin far below the size of the other data.

use super::solution::{Conclusion, Solution};
use super::solver::solve;
use crate::linalg::vector::norm;
use crate::problem::NoSolution;
use crate::problem::cone::Bounds;
use crate::problem::conic::{Block, BlockKind, ConicForm};
use crate::solver::splitting::partial_sums::RESIDUE;

/// A length below this share of ‖x‖ is near the solvers' tolerances.
const THIN: f64 = 1e-5;

pub(super) fn is_infeasible(form: &ConicForm, solution: &Solution, budget: f64) -> bool {
    let (size, reach) = match (&solution.conclusion, &solution.minimizer) {
        (Conclusion::NoSolution { cause: NoSolution::Infeasible, .. }, _) => return true,
        (Conclusion::Optimal { .. }, Some(x)) => (norm(x), THIN * norm(x)),
        _ => (all_lengths(form).fold(0.0, f64::max), f64::INFINITY),
    };
    // Taken as written, rows that miss the origin by rounding make the QP QETAMACR infeasible.
    let is_real = |block: &Block, length: f64| {
        block.is_curved() || !length.is_normal() || length > RESIDUE * size
    };
    let real = |block| lengths(block).into_iter().filter(move |&it| is_real(block, it));
    let least = form.blocks.iter().flat_map(real).filter(|it| it.is_normal()).reduce(f64::min);
    // Alone, the constraints near the origin are solved on their own scale.
    let near_origin = least.map(|least| least / THIN.sqrt()).filter(|_| reach.is_infinite());
    [Some(reach), near_origin].into_iter().flatten().any(|reach| {
        let is_far = |block: &Block, length| {
            length > reach || (reach.is_finite() && !is_real(block, length))
        };
        least.unwrap_or(f64::MAX) < reach
            && solve(&relaxation(form, is_far), budget).conclusion.no_solution()
                == Some(NoSolution::Infeasible)
    })
}

/// The constraints with no objective, and without those whose distance from the origin `is_left_out`.
fn relaxation(form: &ConicForm, is_left_out: impl Fn(&Block, f64) -> bool) -> ConicForm {
    let mut relaxed = ConicForm::new(form.dimension);
    for block in form.blocks.iter().filter(|block| block.kind.is_set()) {
        let is_far: Vec<bool> = lengths(block).iter().map(|&it| is_left_out(block, it)).collect();
        let Block { map, mut kind } = block.clone();
        match &mut kind {
            _ if !is_far.contains(&true) => relaxed.push(map, kind),
            BlockKind::Zero | BlockKind::Nonpositive => (0..map.rows())
                .filter(|&row| !is_far[row])
                .for_each(|row| relaxed.push(map.row(row), kind.clone())),
            BlockKind::Box(Bounds { lower, upper }) => {
                for (row, is_far) in is_far.chunks(2).enumerate() {
                    lower[row] = if is_far[0] { f64::NEG_INFINITY } else { lower[row] };
                    upper[row] = if is_far[1] { f64::INFINITY } else { upper[row] };
                }
                relaxed.push(map, kind);
            }
            _ => {}
        }
    }
    relaxed
}

pub(super) fn all_lengths(form: &ConicForm) -> impl Iterator<Item = f64> {
    form.blocks.iter().flat_map(lengths).filter(|length| length.is_normal())
}

/// How long an x must be for Ax to rival a block's constants: one number for each row or bound of a
/// linear constraint, and otherwise one for the whole.
fn lengths(Block { map, kind }: &Block) -> Vec<f64> {
    let (matrix, offset, rows) = (&map.matrix, &map.offset, 0..map.rows());
    let row_norm = |row| matrix.row(row).map(|(_, value)| value * value).sum::<f64>().sqrt();
    let reach = |row: usize, bound: f64| (bound - offset[row]).abs() / row_norm(row);
    match kind {
        BlockKind::Zero | BlockKind::Nonpositive => rows.map(|row| reach(row, 0.0)).collect(),
        BlockKind::Box(Bounds { lower, upper }) => {
            rows.flat_map(|row| [reach(row, lower[row]), reach(row, upper[row])]).collect()
        }
        _ => {
            let constant = norm(offset).max(kind.cone().map_or(0.0, |set| set.violation(offset)));
            vec![constant * (matrix.used_columns().len() as f64 / matrix.squared_norm()).sqrt()]
        }
    }
}
