//! The whole problem solved in one place, for the observer alone: it gives the true optimality gap.

mod certificate;
mod interior;
mod program;
mod splitting;

use crate::problem::conic::ConicForm;
use crate::problem::family::Profile;

/// The operations that a solver may spend, by its own estimate: a few seconds' worth. The clock is
/// never read, so the verdict does not depend on the machine's speed.
const BUDGET: f64 = 2e10;
const MOST_VARIABLES: usize = 5_000;
const MOST_NUMBERS: f64 = 1e6;
const LARGEST_LMI: usize = 180;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Verdict {
    Optimal {
        value: f64,
        solver: String,
    },
    Infeasible,
    Unbounded,
    /// With the reason.
    Unknown(String),
}

/// Whether a problem is small enough to solve centrally, decided before it is built.
pub(crate) fn is_within_reach(dimension: usize, profile: &Profile) -> bool {
    dimension <= MOST_VARIABLES
        && profile.distinct_numbers <= MOST_NUMBERS
        && profile.largest_lmi <= LARGEST_LMI
}

pub(crate) fn solve(form: &ConicForm) -> Verdict {
    interior::solve(form).unwrap_or_else(|| splitting::solve(form))
}

fn too_large() -> Verdict {
    Verdict::Unknown("the problem is too large to solve centrally".into())
}
