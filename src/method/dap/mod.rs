//! Decentralized Approximate Projection, Algorithm 1 of Lee and Zavlanos.
//!
//! At iteration k an agent mixes what it has heard (7a), steps against a subgradient of its
//! objective (7b), and steps towards one of its own constraints (7c).

mod batch;
mod correct;

use std::sync::Arc;

use super::{Batch, BatchContext, Method, Stepsize};
use crate::Result;
use crate::linalg::warm_len;
use crate::network::{Faults, Network};
use crate::problem::Problem;
use crate::problem::family::Profile;

/// About how many small constraints fit in a core's cache.
const CACHED_CONSTRAINTS: usize = 2000;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Selection {
    Random,
    Cyclic,
    MostViolated,
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub stepsize: Stepsize,
    pub selection: Selection,
    pub constraints_per_step: usize,
    pub relaxation: f64,
    /// Form (5): a row is [y; t], with one t for each agent.
    pub epigraph: bool,
}

impl Settings {
    fn row_width(&self, dimension: usize, agents: usize) -> usize {
        dimension + if self.epigraph { agents } else { 0 }
    }

    /// Two rows and a warm start for each agent, and as much again twice for a checkpoint.
    pub(super) fn state_numbers(&self, dimension: usize, profile: &Profile, agents: usize) -> f64 {
        let each = 4 * self.row_width(dimension, agents) + 3 * warm_len(profile.largest_lmi) + 20;
        agents as f64 * each as f64 + 6.0 * (profile.largest_lmi as f64).powi(2)
    }
}

pub(crate) struct Dap {
    settings: Settings,
    problem: Arc<Problem>,
    faults: Faults,
    agents: usize,
    outgrows_cache: bool,
}

impl Dap {
    pub(super) fn new(settings: Settings, problem: Arc<Problem>, network: &Network) -> Self {
        let constraints: usize = problem.agents.iter().map(|agent| agent.constraints.len()).sum();
        let outgrows_cache = constraints > CACHED_CONSTRAINTS;
        Self { settings, problem, faults: network.faults, agents: network.agents, outgrows_cache }
    }
}

impl Method for Dap {
    fn row_width(&self) -> usize {
        self.settings.row_width(self.problem.dimension, self.agents)
    }

    fn batch(&self, context: BatchContext, _: &mut [f64]) -> Result<Box<dyn Batch + '_>> {
        Ok(Box::new(batch::DapBatch::new(self, context)))
    }

    fn stepsize(&self, iteration: u64) -> f64 {
        self.settings.stepsize.at(iteration)
    }
}
