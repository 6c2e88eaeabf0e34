//! The whole problem solved in one place, for the observer alone: it gives the true optimality gap.
//! The same solvers find the projections of `drp`.

mod attainment;
mod certificate;
mod feasibility;
mod interior;
mod program;
mod proximal;
mod scaling;
mod solution;
mod solver;
mod splitting;

pub(super) use program::Program;
pub(crate) use proximal::solve_proximal;
pub(super) use scaling::rescaled;
pub(crate) use solution::{Conclusion, Solution};

use crate::problem::NoSolution;
use crate::problem::conic::ConicForm;
use crate::problem::family::Profile;

/// The operations that a solver may spend, by its own estimate: a few seconds' worth. The clock is
/// never read, so the conclusion does not depend on the machine's speed.
const BUDGET: f64 = 2e10;
/// The same for each solve that only checks a conclusion.
const CHECKING_BUDGET: f64 = BUDGET / 4.0;
/// In the data, with one for each variable. Setting a larger problem up would take all the budget.
const MOST_NUMBERS: f64 = 2e6;
const LARGEST_LMI: usize = 180;

/// Whether a problem is small enough to solve centrally, decided before it is built.
pub(crate) fn is_within_reach(dimension: usize, profile: &Profile) -> bool {
    dimension as f64 + profile.distinct_numbers <= MOST_NUMBERS
        && profile.largest_lmi <= LARGEST_LMI
}

/// For a problem whose matrix inequalities were split by their cliques.
pub(crate) fn solve_split(form: &ConicForm) -> Solution {
    splitting::solve_split(form, BUDGET)
}

pub(crate) fn solve(form: &ConicForm) -> Solution {
    let solution = solver::solve(form, BUDGET);
    if feasibility::is_infeasible(form, &solution, CHECKING_BUDGET) {
        return NoSolution::Infeasible.into();
    }
    let is_unattained = |x: &Vec<f64>| attainment::is_unattained(form, x, CHECKING_BUDGET);
    match (solution.minimizer.as_ref().is_some_and(is_unattained), solution.conclusion) {
        (true, Conclusion::Optimal { value, .. }) => {
            Conclusion::NoSolution { cause: NoSolution::Unattained, infimum: Some(value) }.into()
        }
        (true, _) => NoSolution::Unattained.into(),
        (false, conclusion @ Conclusion::Optimal { .. }) => Solution { conclusion, ..solution },
        (false, conclusion) => conclusion.into(),
    }
}
