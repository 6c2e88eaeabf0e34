//! What every family offers.

use std::any::Any;

use crate::problem::agent::Agent;

pub(crate) trait Family: Any + Send + Sync {
    fn dimension(&self) -> usize;
    fn agent(&self, index: usize) -> Agent;
    /// Known before any agent is built.
    fn profile(&self) -> Profile;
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
    /// Those of them that are one dense half-space.
    pub half_spaces: f64,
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
