//! The verdict on a run. The terminal, the files, the report and the exit code all take it from here.

use serde::{Deserialize, Serialize};

use crate::Status;
use crate::problem::NoSolution;

/// The share of the problem's scale above which an error or a distance is too large.
pub(super) const TOLERANCE: f64 = 0.01;
/// Gossip: the least share of the best spectral gap that counts as optimal.
pub(super) const GOOD_SHARE: f64 = 0.9;

/// How a trial ended and, if it met the stop rule, whether its answer can be trusted. A worse
/// verdict is greater, and a run's verdict is the worst of its trials'.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// The stop rule was met, and nothing that is known speaks against the answer.
    Converged,
    /// No threshold was given, and all iterations were run.
    Completed,
    /// The stop rule was met, but the objective does not attain its infimum.
    NoMinimizer,
    /// The stop rule was met at a point that violates a constraint by that constraint's own scale.
    ConstraintViolated,
    /// The stop rule was met far from the optimum.
    NotOptimal,
    /// The stop rule was met while the agents were far apart.
    NoAgreement,
    /// The iteration limit came before the stop rule was met.
    IterationLimit,
    /// An estimate overflowed, or the method could not go on.
    Diverged,
    /// The objective falls without end.
    Unbounded,
    /// No point meets all the constraints.
    Infeasible,
    /// The run was asked to stop.
    #[default]
    Interrupted,
}

/// What can be wrong with an answer that meets the stop rule. A part is absent if it is not wrong.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Defects {
    /// The farthest agent's distance from the mean, as a share of the problem's length.
    pub distance: Option<f64>,
    /// |objective − optimum|, as a share of the objective's scale.
    pub error: Option<f64>,
    /// A dual method's, where there is no optimum to compare with.
    pub residual: Option<f64>,
    /// Gossip, which is judged by this alone: the share of the best spectral gap.
    pub spectral_gap_share: Option<f64>,
    /// The largest violation, as a share of its constraint's scale.
    pub violation: Option<f64>,
}

impl Verdict {
    pub(super) fn of(status: Status, no_solution: Option<NoSolution>, defects: Defects) -> Self {
        match (status, no_solution) {
            (Status::Interrupted, _) => Self::Interrupted,
            (_, Some(NoSolution::Infeasible)) => Self::Infeasible,
            (_, Some(NoSolution::Unbounded)) => Self::Unbounded,
            (Status::Completed, _) => Self::Completed,
            (Status::Diverged, _) => Self::Diverged,
            (Status::IterationLimit, _) => Self::IterationLimit,
            _ if defects.distance.is_some() => Self::NoAgreement,
            _ if defects.error.is_some() => Self::NotOptimal,
            _ if defects.violation.is_some() => Self::ConstraintViolated,
            _ if defects.residual.is_some() => Self::NotOptimal,
            (_, Some(NoSolution::Unattained)) => Self::NoMinimizer,
            (Status::Converged, None) => Self::Converged,
        }
    }

    /// Whether the stop rule was met, be the answer good or not.
    pub(crate) fn met_stop_rule(self) -> bool {
        self != Self::Completed && self < Self::IterationLimit
    }

    /// A word or two, for a table.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    /// A sentence without its full stop.
    pub fn headline(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Converged => ("converged", "The stop rule was met"),
            Self::Completed => ("completed", "The run completed its iterations"),
            Self::NoMinimizer => ("no minimiser", "The problem has no minimiser"),
            Self::ConstraintViolated => ("constraint violated", "The answer violates a constraint"),
            Self::NotOptimal => ("not optimal", "The agents agree but are not optimal"),
            Self::NoAgreement => ("no agreement", "The agents do not agree"),
            Self::IterationLimit => {
                ("iteration limit", "The iteration limit came before the stop rule was met")
            }
            Self::Diverged => ("diverged", "The run diverged"),
            Self::Unbounded => ("unbounded", "The problem is unbounded"),
            Self::Infeasible => ("infeasible", "The problem is infeasible"),
            Self::Interrupted => ("interrupted", "The run was interrupted"),
        }
    }
}
