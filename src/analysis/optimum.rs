//! The optimum against which gaps are measured. No agent ever sees it.

use serde::{Deserialize, Serialize};

use crate::problem::NoSolution;
use crate::solver::centralized::Conclusion;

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
    pub(super) conclusion: Conclusion,
    /// The user typed the value, which then proves nothing about the problem.
    pub(super) is_given: bool,
    /// Some point lies strictly inside every curved constraint.
    pub(super) has_slater_point: bool,
    /// An x*, where the centralized problem was solved.
    pub minimizer: Option<Vec<f64>>,
}

impl Optimum {
    /// The best value of the objective, or else its infimum, with the user's sign.
    pub(crate) fn value(&self) -> Option<f64> {
        match self.conclusion {
            Conclusion::Optimal { value, .. } => Some(value),
            Conclusion::NoSolution { infimum, .. } => infimum,
            Conclusion::Unknown(_) => None,
        }
    }

    pub(crate) fn no_solution(&self) -> Option<NoSolution> {
        self.conclusion.no_solution()
    }

    /// What keeps a trial from ending as converged. An infimum can at least be approached.
    pub(crate) fn obstacle(&self) -> Option<NoSolution> {
        self.no_solution().filter(|&cause| cause != NoSolution::Unattained)
    }

    pub(super) fn is_known_feasible(&self) -> bool {
        !self.is_given
            && !matches!(self.conclusion, Conclusion::Unknown(_))
            && self.no_solution() != Some(NoSolution::Infeasible)
    }

    /// Where the value comes from, or why there is none.
    pub(crate) fn source(&self) -> &str {
        match &self.conclusion {
            Conclusion::Optimal { solver: text, .. } | Conclusion::Unknown(text) => text,
            Conclusion::NoSolution { cause, .. } => match cause {
                NoSolution::Infeasible => "the centralized problem looks infeasible",
                NoSolution::Unbounded => "the centralized problem looks unbounded",
                NoSolution::Unattained => "the objective does not attain its infimum",
            },
        }
    }
}
