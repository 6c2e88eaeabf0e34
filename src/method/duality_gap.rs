//! The residual of a dual method: Σ_r |λ̄_r g_r(x)|, the part of the duality gap that is left when
//! each agent has minimised its Lagrangian, as a share of the Lagrangians' size.

use super::inbox::Part;
use crate::problem::Problem;
use crate::problem::reduction::Share;

/// The partial sums are λ, g_i(x), |g_i(x)|, and then |f_i(x)| and one.
pub(super) fn part(rows: usize) -> Part {
    Part::Whole(3 * rows + 2)
}

/// `problem` has one agent, whose `row` is x and then λ.
pub(super) fn partial_sums(
    problem: &Problem,
    share: &Share,
    row: &[f64],
    scratch: &mut Vec<f64>,
    sums: &mut [f64],
) {
    let ((x, message), rows) = (row.split_at(problem.dimension), share.map.rows());
    for (at, &g) in share.map.apply(x, scratch).iter().enumerate() {
        (sums[at], sums[rows + at], sums[2 * rows + at]) = (message[at], g, g.abs());
    }
    sums[3 * rows..].copy_from_slice(&[problem.agents[0].objective.value(x, scratch).abs(), 1.0]);
}

pub(super) fn residual(totals: &[f64]) -> f64 {
    let rows = totals.len() / 3;
    let (objectives, agents) = (totals[3 * rows], totals[3 * rows + 1]);
    let priced = |first: usize| {
        (0..rows).map(|at| (totals[at] / agents * totals[first + at]).abs()).sum::<f64>()
    };
    if priced(rows) == 0.0 { 0.0 } else { priced(rows) / (objectives + priced(2 * rows)) }
}
