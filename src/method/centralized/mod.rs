//! The whole problem solved in one place, for the observer alone: it gives the true optimality gap.

mod certificate;
mod interior;
mod program;
mod solution;
mod splitting;

pub(crate) use solution::{Solution, Verdict};

use crate::problem::conic::ConicForm;
use crate::problem::family::Profile;

/// The operations that a solver may spend, by its own estimate: a few seconds' worth. The clock is
/// never read, so the verdict does not depend on the machine's speed.
const BUDGET: f64 = 2e10;
const MOST_VARIABLES: usize = 5_000;
const MOST_NUMBERS: f64 = 1e6;
const LARGEST_LMI: usize = 180;

/// Whether a problem is small enough to solve centrally, decided before it is built.
pub(crate) fn is_within_reach(dimension: usize, profile: &Profile) -> bool {
    dimension <= MOST_VARIABLES
        && profile.distinct_numbers <= MOST_NUMBERS
        && profile.largest_lmi <= LARGEST_LMI
}

pub(crate) fn solve(form: &ConicForm) -> Solution {
    interior::solve(form, BUDGET).unwrap_or_else(|| splitting::solve(form, BUDGET))
}
