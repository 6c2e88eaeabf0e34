//! The whole problem solved in one place, for the observer alone: it gives the true optimality gap.

use crate::problem::conic::ConicForm;
use crate::problem::family::Profile;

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

/// Whether a problem is small enough to pool, decided before it is built.
pub(crate) fn is_within_reach(_dimension: usize, _profile: &Profile) -> bool {
    false
}

pub(crate) fn solve(_: &ConicForm) -> Verdict {
    Verdict::Unknown("the pooled solve is not available yet".into())
}
