//! The residual of a dual method: the largest relative error in the optimality conditions. Every
//! coupling row holds, is tight or has no price, and has one price at all agents; and each agent's
//! x minimises its Lagrangian at its own prices.

use super::inbox::Part;
use crate::linalg::vector::{dot, positive};
use crate::problem::Problem;
use crate::problem::reduction::{Coupling, Share};
use crate::solver::lagrangian::{LastSolve, Multipliers};

/// Zero has no digits. So a row, or a price, counts as at least this share of its unit.
const NEGLIGIBLE: f64 = 1e-2;
/// Likewise the objective counts as at least this share of what is paid in the rows at their prices,
/// and, for where those are zero too, this share of its unit.
const OF_PAYMENTS: f64 = 1e-3;
const OF_UNIT: f64 = 1e-9;

/// The partial sums of the whole problem. They come first.
#[derive(Clone, Copy)]
enum Total {
    Agents,
    /// Those that have yet to solve their own problem.
    Waiting,
    Objective,
    /// How far the Lagrangian at x lies above its least value.
    Suboptimality,
}
const TOTALS: usize = Total::Suboptimality as usize + 1;
/// For each row: g_i(x), the size of its terms, λ, μ, λ² + μ², and the error of μ. An agent sends λ,
/// and has last minimised its Lagrangian at μ.
const PER_ROW: usize = 6;

pub(super) fn part(rows: usize) -> Part {
    Part::Whole(TOTALS + PER_ROW * rows)
}

/// `problem` has one agent, whose `row` is x and then λ.
pub(super) fn partial_sums(
    (problem, share): (&Problem, &Share),
    row: &[f64],
    last: &LastSolve,
    scratch: &mut Vec<f64>,
    sums: &mut [f64],
) {
    sums.fill(0.0);
    let ((x, sent), (totals, rows)) = (row.split_at(problem.dimension), sums.split_at_mut(TOTALS));
    let known = last.multipliers.as_ref().filter(|it| it.values.len() == share.map.rows());
    let Some((Multipliers { values: used, errors }, minimizer)) =
        known.zip(last.start.x.get(..x.len()))
    else {
        return totals[Total::Waiting as usize] = 1.0;
    };
    let objective = &problem.agents[0].objective;
    let value = objective.value(x, scratch);
    let mut excess = 0.0;
    if x != minimizer {
        excess = value - objective.value(minimizer, scratch);
        excess += dot(used, share.map.apply(x, scratch));
        excess -= dot(used, share.map.apply(minimizer, scratch));
    }
    totals.copy_from_slice(&[1.0, 0.0, value, excess.abs()]);
    for (at, sums) in rows.chunks_exact_mut(PER_ROW).enumerate() {
        let terms = share.map.matrix.row(at).map(|(j, a)| a * x[j]).chain([share.map.offset[at]]);
        let (g, size) = terms.fold((0.0, 0.0), |(g, size), term| (g + term, size + term.abs()));
        let (lambda, mu) = (sent[at], used[at]);
        sums.copy_from_slice(&[g, size, lambda, mu, lambda * lambda + mu * mu, errors[at]]);
    }
}

/// Absent while an agent has yet to solve its own problem.
pub(super) fn residual(coupling: &Coupling, sums: &[f64]) -> Option<f64> {
    let total = |which: Total| sums[which as usize];
    (total(Total::Waiting) == 0.0).then_some(())?;
    let (agents, units) = (total(Total::Agents), &coupling.units);
    let (mut worst, mut gap, mut payments) = (0.0_f64, total(Total::Suboptimality), 0.0);
    for (row, &[g, terms, lambda, mu, squares, blur]) in
        sums[TOTALS..].as_chunks().0.iter().enumerate()
    {
        let (price, size) = (lambda / agents, terms.max(NEGLIGIBLE * units.rows[row]));
        let price_size = price.abs().max(NEGLIGIBLE * units.prices[row]);
        let rounding = (16.0 + agents.sqrt()) * f64::EPSILON * squares;
        let spread = (positive(squares - 2.0 * price * mu - rounding) / agents).sqrt();
        let error = match row < coupling.equalities {
            true => g.abs() / size,
            false => (-g / size).min(price / price_size).abs(),
        };
        worst = worst.max(error).max(spread / price_size);
        worst = worst.max(blur / agents / price.abs().max(units.prices[row]));
        gap += (price * g).abs();
        payments += price.abs() * size;
    }
    let objective =
        total(Total::Objective).abs().max(OF_PAYMENTS * payments + OF_UNIT * units.objective);
    Some(if sums.iter().all(|sum| sum.is_finite()) {
        worst.max(gap / objective)
    } else {
        f64::INFINITY
    })
}
