//! The centralized problem by the splitting of `admm`, which needs no LAPACK for matrix inequalities.

use super::solution::{Conclusion, Solution};
use crate::problem::conic::ConicForm;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::solver::Solver;

/// The residual that ends the solve, and the largest that is trusted if the budget ends it first.
const AIM: f64 = 1e-9;
const TRUSTED: f64 = 1e-7;
/// With a budget for fewer iterations, it is not worth starting.
const FEWEST_ITERATIONS: u64 = 300;
const MOST_ITERATIONS: u64 = 20_000;

/// Many cliques give their last digits slowly. So for a split inequality this residual will do once
/// the budget is spent, and it may take so many budgets to reach.
const ROUGH: f64 = 1e-4;
const ROUGH_BUDGETS: f64 = 8.0;

pub(super) fn solve(form: &ConicForm, budget: f64) -> Solution {
    solve_to(form, budget, TRUSTED, budget)
}

pub(super) fn solve_split(form: &ConicForm, budget: f64) -> Solution {
    solve_to(form, budget, ROUGH, ROUGH_BUDGETS * budget)
}

/// It spends up to `budget` on its aim, and up to `most` on the residual that is `enough`.
fn solve_to(form: &ConicForm, budget: f64, enough: f64, most: f64) -> Solution {
    let unknown = |reason: &str| Conclusion::Unknown(reason.into()).into();
    let limit = |solver: &Solver, budget: f64| {
        ((budget / solver.local.effort()) as u64).min(MOST_ITERATIONS)
    };
    let solver = Solver::new(form.clone()).ok();
    let Some(mut solver) = solver.filter(|solver| limit(solver, most) >= FEWEST_ITERATIONS) else {
        return unknown("the problem is too large to solve centrally");
    };
    let (mut least_residual, mut best) = (f64::INFINITY, solver.local.state.x.clone());
    let mut multipliers = Vec::new();
    let [usual, extended] = [budget, most].map(|budget| limit(&solver, budget));
    while least_residual > AIM
        && solver.local.state.steps < if least_residual > enough { extended } else { usual }
    {
        let Some(residuals) = solver.run_epoch() else {
            return unknown("the centralized solve overflowed");
        };
        if let Some(cause) = residuals.no_solution {
            return cause.into();
        }
        if let Some(residual) = residuals.residual.filter(|&residual| residual < least_residual) {
            least_residual = residual;
            best.copy_from_slice(&solver.local.state.x);
            multipliers = solver.local.multipliers(&mut Scratch::default());
        }
    }
    let value = form.objective(&best);
    if least_residual <= enough && value.is_finite() {
        let rough = format!("splitting, to a relative error of {least_residual:.0e},");
        return Solution::optimal(
            best,
            multipliers,
            value,
            if least_residual > TRUSTED { &rough } else { "splitting" },
        );
    }
    let reason = format!(
        "the centralized solve only reached a residual of {least_residual:.0e} in {} iterations",
        solver.local.state.steps
    );
    Solution { conclusion: Conclusion::Unknown(reason), minimizer: Some(best), multipliers }
}
