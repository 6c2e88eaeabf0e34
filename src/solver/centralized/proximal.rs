//! A strongly convex problem in units that fit, whose minimizer is wanted rather than its value.

use super::program::Program;
use super::solution::{Conclusion, Solution};
use super::{interior, splitting};
use crate::problem::conic::ConicForm;

/// Has no budget. On a curved cone an interior-point method finds only half as many digits of x as
/// of the value, so there the splitting goes first.
pub(crate) fn solve_proximal(form: &ConicForm) -> Solution {
    let by_interior = || {
        interior::solve_as_given(form, 1.0, f64::INFINITY)
            .or_else(|| interior::solve(form, f64::INFINITY))
    };
    let by_splitting = || splitting::solve(form, f64::INFINITY);
    if Program::of(form).is_some_and(|program| program.is_polyhedral()) {
        return by_interior().unwrap_or_else(by_splitting);
    }
    let solution = by_splitting();
    match solution.conclusion {
        Conclusion::Optimal { .. } => solution,
        _ => by_interior().unwrap_or(solution),
    }
}
