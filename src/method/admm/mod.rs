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
//! Before that, the agents find the problem's units together (see [`scaling_rounds`]).
//! Now and then, at the same iterations everywhere, it restarts: it takes half of step 3, adapts
//! σ and ρ (see `solver::splitting::adaptation`) and drops a new anchor. `docs/admm.md` has the whole account.

mod agent;
mod batch;
mod clock;
mod link;
mod member;
mod message;
mod metric;
mod push;
mod renumbering;
mod scaling_rounds;
mod synchronizer;

use std::ops::Range;
use std::sync::Arc;

use super::batch::{Algorithm, Batch, BatchContext, BatchMethod, Residuals};
use super::change::{BatchMemory, Change, Renumbering, recall};
use super::halt::Halt;
use super::inbox::{Layout, Part, Parts};
use super::requirements::{Feature, Requirements, Stepsizes, Weights};
use crate::network::{Graph, Network};
use crate::problem::Problem;
use crate::problem::conic::ConicForm;
use crate::problem::family::Profile;
use crate::solver::splitting::adaptation::PenaltyRule;
use crate::solver::splitting::{partial_sums, termination};
use crate::{Error, Result};
use batch::AdmmBatch;
use link::Link;
use member::{Degrees, Protocol};
use scaling_rounds::ScalingRounds;

/// Iterations between two tests for infeasibility and unboundedness.
const DIAGNOSIS_INTERVAL: u64 = 100;
/// Of all that [`member::Member::save`] writes, and of the messages.
const STATE_VERSION: u32 = 1;

#[derive(PartialEq)]
pub(super) enum Admm {
    /// `admm`, for fixed undirected links without faults.
    Plain,
    /// `push_admm`, for any network whose links together connect it.
    Push,
}

struct AdmmMethod {
    problem: Arc<Problem>,
    protocol: Protocol,
    /// Of a row and of the partial sums, under either kind of copies.
    parts: Parts,
    /// Every link that is ever used, and each agent's degrees in it. Absent if any link may appear.
    graph: Option<(Graph, Vec<Degrees>)>,
    scaling: ScalingRounds,
    rule: PenaltyRule,
}

impl Algorithm for Admm {
    fn name(&self) -> &str {
        if *self == Self::Plain { "admm" } else { "push_admm" }
    }

    fn requirements(&self) -> Requirements {
        let mut requirements = Requirements::new(Weights::Unused, Stepsizes::Unused)
            .taking(&[Feature::Domain, Feature::NonsmoothTerm, Feature::Constraint])
            .strictly();
        (requirements.has_residual, requirements.has_multipliers) = (true, true);
        let faults = [Feature::DirectedGraph, Feature::ChangingGraph, Feature::Delay];
        requirements.taking(if *self == Self::Plain { &[] } else { &faults })
    }

    fn state_version(&self) -> u32 {
        STATE_VERSION
    }

    fn message_len(&self, variables: usize) -> usize {
        if *self == Self::Plain { variables } else { Protocol::PushSum.message_len(variables) }
    }

    /// Leaves out the fill of the agents' factors, which is checked as each is laid out.
    fn state_numbers(&self, dimension: usize, profile: &Profile, network: &Network) -> f64 {
        const FOR_EACH_DATUM: f64 = 12.0;
        const FOR_EACH_CONSTRAINT: f64 = 300.0;
        const FOR_EACH_VARIABLE: f64 = 24.0;
        let (links, agents) = (network.links(), network.agents as f64);
        let vectors = Link::VECTORS as f64 * links + FOR_EACH_VARIABLE * agents;
        // Each link's last message, and as many numbers as four at each agent.
        let kept_messages = if *self == Self::Plain { 0.0 } else { links + 4.0 * agents };
        FOR_EACH_DATUM * profile.numbers
            + FOR_EACH_CONSTRAINT * profile.constraints
            + vectors * dimension as f64
            + kept_messages * self.message_len(dimension) as f64
    }

    fn parts(&self, _: &Problem) -> Result<Parts> {
        Ok(if *self == Self::Plain { Protocol::Direct } else { Protocol::Synchronized }.parts())
    }

    fn prepare(&self, problem: &Arc<Problem>, network: &Network) -> Result<Arc<dyn BatchMethod>> {
        let protocol = match self {
            Self::Plain => Protocol::Direct,
            Self::Push if network.union().is_some_and(Graph::is_symmetric) => {
                Protocol::Synchronized
            }
            Self::Push => Protocol::PushSum,
        };
        let (mut parts, mut carried) = (protocol.parts(), problem.dimension);
        if let Some(copies) = &problem.copies {
            let on_link = |(from, to)| copies.shared.on(from as usize, to as usize).0.len();
            carried = copies.shared.graph.edges(true).map(on_link).max().unwrap_or(0);
        } else {
            parts.row = vec![Part::Whole(carried + protocol.message_len(carried))];
            parts.sums = vec![Part::Whole(partial_sums::len(carried))];
        }
        Ok(Arc::new(AdmmMethod {
            problem: Arc::clone(problem),
            protocol,
            parts,
            graph: network.union().map(|graph| (graph.clone(), Degrees::of_agents(graph))),
            scaling: ScalingRounds::new(network, problem.copies.is_some()),
            rule: PenaltyRule::new(network.links(), carried),
        }))
    }
}

impl AdmmMethod {
    fn form(&self, agent: usize) -> Result<ConicForm> {
        let own = std::slice::from_ref(self.problem.agent(agent));
        let form = self.problem.of(agent).conic_form(own);
        form.ok_or_else(|| Error::failure("a constraint has no conic form"))
    }

    fn senders(&self, agent: usize) -> &[u32] {
        let linked = self.graph.as_ref().filter(|_| !matches!(self.protocol, Protocol::PushSum));
        linked.map_or(&[], |it| it.0.senders(agent))
    }

    fn link(&self, sender: u32, agent: usize) -> Link {
        let shared = self.problem.copies.as_ref().map(|it| it.shared.on(sender as usize, agent).0);
        let shared = shared.map(|it| it.iter().map(|&j| j as usize).collect());
        Link::new(shared, self.problem.of(agent).dimension)
    }

    fn layout<'m>(&'m self, parts: &'m [Part]) -> Layout<'m> {
        Layout::new(self.problem.copies.as_deref(), parts)
    }
}

impl BatchMethod for AdmmMethod {
    fn width(&self) -> usize {
        self.message().end
    }

    fn message(&self) -> Range<usize> {
        let dimension = self.problem.dimension;
        dimension..dimension + self.protocol.message_len(dimension)
    }

    fn finds_units(&self) -> bool {
        true
    }

    fn is_random(&self) -> bool {
        false
    }

    fn batch(&self, context: BatchContext, rows: &mut [f64]) -> Result<Box<dyn Batch + '_>> {
        Ok(Box::new(AdmmBatch::new(self, &context, rows)?))
    }

    fn takes(&self, renumbering: &Renumbering) -> bool {
        matches!(self.protocol, Protocol::Direct)
            && partial_sums::mean_units(renumbering.totals).is_some()
    }

    fn go_on(
        &self,
        context: BatchContext,
        memory: BatchMemory,
        change: &Change,
        rows: &mut [f64],
    ) -> Result<Box<dyn Batch + '_>> {
        Ok(Box::new(AdmmBatch::go_on(self, &context, recall(memory)?, change, rows)?))
    }

    fn partial_sums_len(&self) -> usize {
        partial_sums::len(self.problem.dimension)
    }

    fn check_termination(&self, totals: &[f64]) -> Residuals {
        let assessment = termination::assess(totals);
        Residuals {
            residual: assessment.residual,
            diagnosis: assessment.no_solution.map(Halt::NoSolution),
        }
    }

    fn diagnoses_at(&self, iteration: u64) -> bool {
        iteration > 0 && iteration.is_multiple_of(DIAGNOSIS_INTERVAL)
    }
}
