//! The centralized problem by the splitting of `admm`, which needs no LAPACK for matrix inequalities.

use super::solution::{Conclusion, Solution};
use crate::method::{Halt, Solver};
use crate::problem::conic::ConicForm;

/// The residual that ends the solve, and the largest that is trusted if the budget ends it first.
const AIM: f64 = 1e-9;
const TRUSTED: f64 = 1e-7;
/// With a budget for fewer iterations, it is not worth starting.
const FEWEST_ITERATIONS: u64 = 300;
const MOST_ITERATIONS: u64 = 20_000;

pub(super) fn solve(form: &ConicForm, budget: f64) -> Solution {
    let unknown = |reason: &str| Conclusion::Unknown(reason.into()).into();
    let limit = |solver: &Solver| ((budget / solver.effort()) as u64).min(MOST_ITERATIONS);
    let solver = Solver::new(form.clone()).ok();
    let Some(mut solver) = solver.filter(|solver| limit(solver) >= FEWEST_ITERATIONS) else {
        return unknown("the problem is too large to solve centrally");
    };
    let (mut least_residual, mut best) = (f64::INFINITY, solver.estimate().to_vec());
    while solver.iterations() < limit(&solver) && least_residual > AIM {
        let residuals = solver.run_epoch();
        match residuals.diagnosis {
            Some(Halt::NoSolution(cause)) => return cause.into(),
            Some(_) => return unknown("the centralized solve overflowed"),
            None => {}
        }
        if let Some(residual) = residuals.residual.filter(|&residual| residual < least_residual) {
            least_residual = residual;
            best.copy_from_slice(solver.estimate());
        }
    }
    let value = form.objective(&best);
    if least_residual <= TRUSTED && value.is_finite() {
        return Solution::optimal(best, value, "splitting");
    }
    let reason = format!(
        "the centralized solve only reached a residual of {least_residual:.0e} in {} iterations",
        solver.iterations()
    );
    Solution { conclusion: Conclusion::Unknown(reason), minimizer: Some(best) }
}
