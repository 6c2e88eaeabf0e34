//! The centralized problem by the splitting of `admm`, which needs no LAPACK for matrix inequalities.

use super::{BUDGET, Verdict, too_large};
use crate::method::Halt;
use crate::method::admm::Alone;
use crate::problem::conic::ConicForm;

/// The residual that ends the solve, and the largest that is trusted if the budget ends it first.
const AIM: f64 = 1e-9;
const TRUSTED: f64 = 1e-7;
/// With a budget for fewer iterations, it is not worth starting.
const FEWEST_ITERATIONS: u64 = 300;
const MOST_ITERATIONS: u64 = 20_000;

pub(super) fn solve(form: &ConicForm) -> Verdict {
    let Ok(mut solver) = Alone::new(form.clone()) else { return too_large() };
    let limit = ((BUDGET / solver.effort()) as u64).min(MOST_ITERATIONS);
    if limit < FEWEST_ITERATIONS {
        return too_large();
    }
    let (mut least_residual, mut value) = (f64::INFINITY, f64::NAN);
    while solver.iterations < limit && least_residual > AIM {
        let health = solver.run_epoch();
        match health.diagnosis {
            Some(Halt::Infeasible) => return Verdict::Infeasible,
            Some(Halt::Unbounded) => return Verdict::Unbounded,
            Some(_) => return Verdict::Unknown("the centralized solve overflowed".into()),
            None => {}
        }
        if let Some(residual) = health.residual.filter(|&residual| residual < least_residual) {
            (least_residual, value) = (residual, form.objective(solver.estimate()));
        }
    }
    if least_residual <= TRUSTED && value.is_finite() {
        return Verdict::Optimal { value, solver: "splitting on the centralized problem".into() };
    }
    Verdict::Unknown(format!(
        "the centralized solve only reached a residual of {least_residual:.0e} in {} iterations",
        solver.iterations
    ))
}
