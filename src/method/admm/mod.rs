//! Peaceman–Rachford splitting with Halpern anchoring, which tunes its own penalties.
//!
//! An agent's problem is min f(x) + Σ h(Ax + b), with f quadratic and each h a set or a penalty
//! with an easy proximal map. It keeps a vector q for each such block, and for each link, where
//! q′ is the neighbour's. One iteration:
//!
//! 1. z = prox_h(q) in a block, and z = (q + q′)/2 on a link
//! 2. x = argmin f(x) + ½ Σ ‖Ax + b − (2z − q)‖²_σ + ½ Σ ‖x − q′‖²_ρ, which it broadcasts
//! 3. q += 2(Ax + b − z) in a block, and q += 2(x − z) on a link
//! 4. every q moves 1/(j + 1) of the way to its anchor, which is j iterations old
//!
//! Now and then, at the same iterations everywhere, it restarts: it takes half of step 3, adapts
//! σ and ρ (see `solver::splitting::adaptation`) and drops a new anchor. `docs/admm.md` has the whole account.

mod agent;
mod batch;
mod link;
mod metric;
mod partial_sums;
pub(super) mod push;
mod solver;
mod termination;
mod units;

use std::sync::Arc;

pub(crate) use solver::Solver;

use super::batch::{Algorithm, Batch, BatchContext, BatchMethod, Residuals};
use super::requirements::{Feature, Requirements, Stepsizes, Weights};
use crate::Result;
use crate::network::Network;
use crate::problem::Problem;
use crate::problem::family::Profile;
use crate::solver::splitting::restart::{Plan, has_just_restarted};
use agent::AdmmAgent;
use batch::{AdmmBatch, start_agents};
use link::Link;

pub(super) struct Admm;

struct AdmmMethod {
    problem: Arc<Problem>,
    /// Of each held agent.
    degrees: Vec<usize>,
    plan: Plan,
}

impl Algorithm for Admm {
    fn name(&self) -> &str {
        "admm"
    }

    fn requirements(&self) -> Requirements {
        let mut requirements = Requirements::new(Weights::Unused, Stepsizes::Unused)
            .taking(&[Feature::Domain, Feature::NonsmoothTerm, Feature::Constraint])
            .strictly();
        requirements.has_residual = true;
        requirements
    }

    /// Leaves out the fill of the agents' factors, which is checked as each is laid out.
    fn state_numbers(&self, dimension: usize, profile: &Profile, network: &Network) -> f64 {
        const FOR_EACH_DATUM: f64 = 6.0;
        const FOR_EACH_CONSTRAINT: f64 = 300.0;
        const FOR_EACH_VARIABLE: f64 = 16.0;
        let vectors =
            Link::VECTORS as f64 * network.links() + FOR_EACH_VARIABLE * network.agents as f64;
        FOR_EACH_DATUM * profile.numbers
            + FOR_EACH_CONSTRAINT * profile.constraints
            + vectors * dimension as f64
    }

    fn parts(&self, _: &Problem) -> Result<super::Parts> {
        Err(crate::Error::input("this method cannot take problem.copies = \"local\""))
    }

    fn prepare(&self, problem: &Arc<Problem>, network: &Network) -> Result<Arc<dyn BatchMethod>> {
        let degree = |agent| network.union().map_or(0, |graph| graph.senders(agent).len());
        let degrees = problem.held().map(degree).collect();
        let plan = Plan::new(network, problem.dimension);
        Ok(Arc::new(AdmmMethod { problem: Arc::clone(problem), degrees, plan }))
    }
}

impl BatchMethod for AdmmMethod {
    fn width(&self) -> usize {
        agent::message_len(self.problem.dimension)
    }

    fn is_random(&self) -> bool {
        false
    }

    fn batch(&self, context: BatchContext, rows: &mut [f64]) -> Result<Box<dyn Batch + '_>> {
        let (problem, rows) = (&self.problem, rows.chunks_exact_mut(self.width()));
        let agents = start_agents(problem, &context, rows, |agent, form, row| {
            AdmmAgent::new(form, self.degrees[agent - problem.first_agent], row, self.plan)
        })?;
        Ok(Box::new(AdmmBatch::new(agents, &context, problem.dimension)))
    }

    fn partial_sums_len(&self) -> usize {
        partial_sums::len(self.problem.dimension)
    }

    fn check_termination(&self, totals: &[f64]) -> Residuals {
        termination::check(totals)
    }

    fn diagnoses_at(&self, iteration: u64) -> bool {
        has_just_restarted(iteration)
    }
}
