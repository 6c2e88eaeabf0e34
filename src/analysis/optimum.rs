//! The optimum against which gaps are measured. No agent ever sees it.

use serde::{Deserialize, Serialize};

use crate::method::Halt;
use crate::solver::centralized::Verdict;

/// The key `optimum`.
#[derive(Clone, Copy)]
pub(crate) enum OptimumSetting {
    Automatic,
    None,
    Given(f64),
}

/// What is known of the problem as a whole.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Optimum {
    pub(super) verdict: Verdict,
    /// The user typed the value, which then proves nothing about the problem.
    pub(super) is_given: bool,
    /// Some point lies strictly inside every curved constraint.
    pub(super) has_slater_point: bool,
    /// An x*, where the centralized problem was solved.
    pub minimizer: Option<Vec<f64>>,
}

/// Why a problem has no solution.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum NoSolution {
    Infeasible,
    Unbounded,
    /// The objective only approaches its infimum.
    Unattained,
}

impl Optimum {
    /// The best value of the objective, or else its infimum, with the user's sign.
    pub(crate) fn value(&self) -> Option<f64> {
        match self.verdict {
            Verdict::Optimal { value, .. } => Some(value),
            Verdict::Unattained { infimum } => infimum,
            _ => None,
        }
    }

    pub(crate) fn no_solution(&self) -> Option<NoSolution> {
        match self.verdict {
            Verdict::Infeasible => Some(NoSolution::Infeasible),
            Verdict::Unbounded => Some(NoSolution::Unbounded),
            Verdict::Unattained { .. } => Some(NoSolution::Unattained),
            Verdict::Optimal { .. } | Verdict::Unknown(_) => None,
        }
    }

    /// What keeps a trial from ending as converged. An infimum can at least be approached.
    pub(crate) fn obstacle(&self) -> Option<Halt> {
        match self.no_solution()? {
            NoSolution::Infeasible => Some(Halt::Infeasible),
            NoSolution::Unbounded => Some(Halt::Unbounded),
            NoSolution::Unattained => None,
        }
    }

    pub(super) fn is_known_feasible(&self) -> bool {
        !self.is_given && !matches!(self.verdict, Verdict::Infeasible | Verdict::Unknown(_))
    }

    /// Where the value comes from, or why there is none.
    pub(crate) fn source(&self) -> &str {
        match &self.verdict {
            Verdict::Optimal { solver: text, .. } | Verdict::Unknown(text) => text,
            Verdict::Infeasible => "the centralized problem looks infeasible",
            Verdict::Unbounded => "the centralized problem looks unbounded",
            Verdict::Unattained { .. } => "the objective does not attain its infimum",
        }
    }
}
