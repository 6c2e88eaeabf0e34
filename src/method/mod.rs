//! The methods: what one agent does in one iteration, given what it has heard.

mod admm;
pub(crate) mod centralized;
pub(crate) mod dap;
mod drp;
mod round;
mod stepsize;

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub(crate) use round::Round;
pub(crate) use stepsize::Stepsize;

use crate::Result;
use crate::linalg::Backend;
use crate::network::Network;
use crate::problem::Problem;
use crate::problem::family::Profile;

/// A method with its settings, before it meets a problem.
#[derive(Clone, Copy)]
pub(crate) enum Algorithm {
    Dap(dap::Settings),
    Drp(dap::Settings),
    Admm,
}

impl Algorithm {
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Dap(_) => "dap",
            Self::Drp(_) => "drp",
            Self::Admm => "admm",
        }
    }

    /// The settings of the paper's two methods.
    pub(crate) fn projection_settings(&self) -> Option<&dap::Settings> {
        match self {
            Self::Dap(settings) | Self::Drp(settings) => Some(settings),
            Self::Admm => None,
        }
    }

    pub(crate) fn prepare(
        &self,
        problem: &Arc<Problem>,
        network: &Arc<Network>,
    ) -> Result<Box<dyn Method>> {
        Ok(match *self {
            Self::Dap(settings) => Box::new(dap::Dap::new(settings, Arc::clone(problem), network)),
            Self::Drp(settings) => Box::new(drp::prepare(settings, problem, network)?),
            Self::Admm => admm::prepare(problem, network)?,
        })
    }

    /// Roughly how many numbers one trial keeps, over all agents.
    pub(crate) fn state_numbers(
        &self,
        dimension: usize,
        profile: &Profile,
        network: &Network,
    ) -> f64 {
        match self.projection_settings() {
            Some(settings) => settings.state_numbers(dimension, profile, network.agents),
            None => admm::state_numbers(dimension, profile, network),
        }
    }
}

/// A method set up for a problem and a network, shared by all trials.
///
/// At each iteration every agent broadcasts one row of numbers, which starts with its estimate.
pub(crate) trait Method: Send + Sync {
    fn row_width(&self) -> usize;

    /// Starts some agents of one trial. `rows` holds their starting estimates, then zeros.
    fn batch(&self, context: BatchContext, rows: &mut [f64]) -> Result<Box<dyn Batch + '_>>;

    /// α_k, or zero for a method without one.
    fn stepsize(&self, _iteration: u64) -> f64 {
        0.0
    }

    /// How many numbers each agent contributes to [`Method::judge`].
    fn tally_width(&self) -> usize {
        0
    }

    /// What the observer concludes from the sum of all agents' tallies. No agent learns of it.
    fn judge(&self, _totals: &[f64]) -> Health {
        Health::default()
    }

    /// Whether the state after this iteration is to be tested for infeasibility and unboundedness.
    fn diagnoses_at(&self, _iteration: u64) -> bool {
        false
    }
}

/// Which agents of which trial a batch is.
#[derive(Clone)]
pub(crate) struct BatchContext {
    pub seed: u64,
    pub trial: usize,
    pub agents: Range<usize>,
    pub backend: Backend,
}

/// Consecutive agents that one thread moves together. What an agent computes never depends on
/// who else is in its batch. `member` counts from the batch's first agent.
pub(crate) trait Batch: Send {
    /// Writes every member's next row, and reports the first member that cannot go on.
    fn step(&mut self, round: &Round, rows: &mut [f64]) -> Option<Halt>;

    /// Writes every member's tally, and leaves the iterates alone.
    fn tally(&mut self, _rows: &[f64], _tallies: &mut [f64]) {}

    /// All that a member remembers beside its row.
    fn save(&self, member: usize) -> Vec<u8>;

    /// Absent if the bytes are not what `save` writes for this member.
    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()>;
}

#[derive(Clone, Default)]
pub(crate) struct Health {
    pub residual: Option<f64>,
    pub diagnosis: Option<Halt>,
}

/// Why a trial cannot go on. Checkpoints store these by position, so add only at the end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Halt {
    Overflow {
        agent: usize,
    },
    /// A violated constraint has a zero subgradient.
    Unmeetable {
        agent: usize,
        constraint: usize,
        kind: String,
    },
    Infeasible,
    Unbounded,
}

impl Halt {
    pub(crate) fn agent(&self) -> Option<usize> {
        match self {
            Self::Overflow { agent } | Self::Unmeetable { agent, .. } => Some(*agent),
            Self::Infeasible | Self::Unbounded => None,
        }
    }

    /// What happened, and what to try.
    pub(crate) fn explain(&self, iteration: u64) -> String {
        match self {
            Self::Overflow { agent } => format!(
                "the estimate of agent {agent} overflowed at iteration {iteration}; \
                 try a smaller stepsize (algorithm.stepsize) or a bounded domain (problem.domain)"
            ),
            Self::Unmeetable { agent, constraint, kind } => format!(
                "constraint {constraint} ({kind}) of agent {agent} can never be met: at iteration \
                 {iteration} it is violated and its subgradient is zero; check its data"
            ),
            Self::Infeasible => format!(
                "at iteration {iteration} the problem looks infeasible: no point meets all the \
                 constraints; check them and the domain"
            ),
            Self::Unbounded => format!(
                "at iteration {iteration} the problem looks unbounded: the objective falls without \
                 end; add a constraint or a bounded domain"
            ),
        }
    }
}
