//! The centralized problem by the splitting of `admm`, which needs no LAPACK for matrix inequalities.

use super::solution::{Conclusion, Solution};
use crate::problem::conic::ConicForm;
use crate::solver::splitting::solver::Solver;

/// The residual that ends the solve, and the largest that is trusted if the budget ends it first.
const AIM: f64 = 1e-9;
const TRUSTED: f64 = 1e-7;
/// With a budget for fewer iterations, it is not worth starting.
const FEWEST_ITERATIONS: u64 = 300;
const MOST_ITERATIONS: u64 = 20_000;

pub(super) fn solve(form: &ConicForm, budget: f64) -> Solution {
    let unknown = |reason: &str| Conclusion::Unknown(reason.into()).into();
    let limit = |solver: &Solver| ((budget / solver.local.effort()) as u64).min(MOST_ITERATIONS);
    let solver = Solver::new(form.clone()).ok();
    let Some(mut solver) = solver.filter(|solver| limit(solver) >= FEWEST_ITERATIONS) else {
        return unknown("the problem is too large to solve centrally");
    };
    let (mut least_residual, mut best) = (f64::INFINITY, solver.local.state.x.clone());
    while solver.local.state.steps < limit(&solver) && least_residual > AIM {
        let Some(residuals) = solver.run_epoch() else {
            return unknown("the centralized solve overflowed");
        };
        if let Some(cause) = residuals.no_solution {
            return cause.into();
        }
        if let Some(residual) = residuals.residual.filter(|&residual| residual < least_residual) {
            least_residual = residual;
            best.copy_from_slice(&solver.local.state.x);
        }
    }
    let value = form.objective(&best);
    if least_residual <= TRUSTED && value.is_finite() {
        return Solution::optimal(best, value, "splitting");
    }
    let reason = format!(
        "the centralized solve only reached a residual of {least_residual:.0e} in {} iterations",
        solver.local.state.steps
    );
    Solution { conclusion: Conclusion::Unknown(reason), minimizer: Some(best) }
}
