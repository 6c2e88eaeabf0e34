//! What ends a trial as diverged.

use serde::{Deserialize, Serialize};

use crate::problem::NoSolution;

/// Why a trial cannot go on. Checkpoints store these by position, so add only at the end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Halt {
    Overflow {
        agent: usize,
    },
    /// A violated constraint has a zero subgradient.
    ZeroSubgradient {
        agent: usize,
        constraint: usize,
        kind: String,
    },
    /// Only released checkpoints have these two. See [`Self::upgraded`].
    ReleasedInfeasible,
    ReleasedUnbounded,
    /// A method's vector does not have the length that it declared.
    Malformed {
        agent: usize,
    },
    /// There is no point to project onto.
    EmptySet {
        agent: usize,
        constraint: usize,
    },
    NoSolution(NoSolution),
    /// A method wants whole messages under local copies.
    ReadsNeighbors,
    /// The local solve of a dual method has failed.
    NoLocalMinimizer {
        agent: usize,
    },
}

impl Halt {
    /// That of the agent with the lower number, so that it does not depend on the batches.
    pub(crate) fn first(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        one.into_iter().chain(other).min_by_key(Self::agent)
    }

    /// Whether it says only that the constraints cannot be met.
    pub(crate) fn is_infeasibility(&self) -> bool {
        matches!(
            self,
            Self::ZeroSubgradient { .. }
                | Self::EmptySet { .. }
                | Self::NoSolution(NoSolution::Infeasible)
        )
    }

    pub(crate) fn upgraded(self) -> Self {
        match self {
            Self::ReleasedInfeasible => Self::NoSolution(NoSolution::Infeasible),
            Self::ReleasedUnbounded => Self::NoSolution(NoSolution::Unbounded),
            other => other,
        }
    }

    fn agent(&self) -> Option<usize> {
        match self {
            Self::Overflow { agent }
            | Self::ZeroSubgradient { agent, .. }
            | Self::EmptySet { agent, .. }
            | Self::NoLocalMinimizer { agent }
            | Self::Malformed { agent } => Some(*agent),
            _ => None,
        }
    }

    /// What happened, and what to try.
    pub(crate) fn explain(&self, iteration: u64) -> String {
        match self {
            Self::Overflow { agent } => format!(
                "the estimate of agent {agent} overflowed at iteration {iteration}; \
                 try a smaller stepsize (algorithm.stepsize)"
            ),
            Self::ZeroSubgradient { agent, constraint, kind } => format!(
                "constraint {constraint} ({kind}) of agent {agent} can never be met: at iteration \
                 {iteration} it is violated and its subgradient is zero; check its data"
            ),
            Self::EmptySet { agent, constraint } => format!(
                "constraint {constraint} of agent {agent} can never be met: the projection at \
                 iteration {iteration} found no point in its set; check its data"
            ),
            Self::Malformed { agent } => format!(
                "at iteration {iteration} the estimate or the message of agent {agent} has the \
                 wrong length; make the method's `send` agree with its `message_lengths`"
            ),
            Self::NoLocalMinimizer { agent } => format!(
                "at iteration {iteration} no minimiser of the Lagrangian of agent {agent} was found; \
                 give its variables bounds of their own, or use `admm`"
            ),
            Self::ReadsNeighbors => "this method reads its neighbours' messages one by one or adds them \
                 up, but under problem.copies = \"local\" each has other variables; use the inbox's \
                 `average`, or copies = \"all\"".into(),
            Self::NoSolution(NoSolution::Infeasible) => format!(
                "at iteration {iteration} the problem looks infeasible: no point meets all the \
                 constraints; check them and the domain"
            ),
            _ => format!(
                "at iteration {iteration} the problem looks unbounded: the objective falls without \
                 end; add a constraint or a bounded domain"
            ),
        }
    }
}
