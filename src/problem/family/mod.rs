//! Problem families: recipes that build any one agent's share, so that a process builds only the
//! agents that it holds.

mod custom;
mod gossip;
mod learning;
mod partition;
mod random;

pub(crate) use custom::Custom;
pub(crate) use gossip::{Gossip, GossipForm};
pub(crate) use learning::{LOSSES, Learning, Samples};
pub(crate) use partition::Partition;
pub(crate) use random::Random;

use super::Agent;

pub(crate) trait Family: Send + Sync {
    fn dimension(&self) -> usize;
    fn agent(&self, index: usize) -> Agent;
    /// Known before any agent is built.
    fn profile(&self) -> Profile;
    fn as_gossip(&self) -> Option<&Gossip> {
        None
    }
}

/// What a family knows of itself. Sizes are floats so that their products cannot overflow.
#[derive(Clone, Copy, Default)]
pub(crate) struct Profile {
    /// Numbers in the agents' data, with shared data counted once for each agent that has it.
    pub numbers: f64,
    /// Numbers in the agents' data, with shared data counted once.
    pub distinct_numbers: f64,
    /// Constraints, over all agents.
    pub constraints: f64,
    pub largest_lmi: usize,
    /// Every agent has the same objective.
    pub common_objective: bool,
    /// The first agent has every kind of term and constraint that any has.
    pub uniform: bool,
    /// A method gets estimates of the subgradients, from rows drawn at random.
    pub minibatches: bool,
    /// A Slater point exists by construction.
    pub strictly_feasible: bool,
    pub closed_form_optimum: Option<f64>,
}
