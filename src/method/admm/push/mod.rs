//! `push_admm`: the splitting of `admm` on any network whose links together connect it.
//!
//! Where every link has one back, [`synchronizer`] takes `admm`'s own steps as its messages get
//! through. Elsewhere [`agent`] replaces the links by one constraint x = z for all, and finds z by
//! push-sum. `docs/push_admm.md` has the whole account.

mod agent;
mod batch;
mod consensus;
mod member;
mod push_sum;
mod rounds;
mod survey;
mod synchronizer;

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use super::Admm;
use super::batch::start_agents;
use crate::Result;
use crate::method::batch::{Algorithm, Batch, BatchContext, BatchMethod, Residuals};
use crate::method::requirements::{Feature, Requirements};
use crate::network::{Graph, Network};
use crate::problem::Problem;
use crate::problem::family::Profile;
use crate::solver::splitting::restart::Plan;
use agent::PushAgent;
use batch::PushBatch;
use member::{Degrees, Member, Setup};
use synchronizer::SynchronizedAgent;

pub(crate) struct PushAdmm;

struct PushMethod<M> {
    problem: Arc<Problem>,
    /// Of every agent.
    degrees: Option<Vec<Degrees>>,
    plan: Plan,
    members: PhantomData<fn() -> M>,
}

impl Algorithm for PushAdmm {
    fn name(&self) -> &str {
        "push_admm"
    }

    fn requirements(&self) -> Requirements {
        Admm.requirements().taking(&[
            Feature::DirectedGraph,
            Feature::ChangingGraph,
            Feature::Delay,
        ])
    }

    fn message_len(&self, variables: usize) -> usize {
        PushAgent::message(variables).len()
    }

    /// Beside `admm`'s, each link's last message, and as many numbers as four at each agent.
    fn state_numbers(&self, dimension: usize, profile: &Profile, network: &Network) -> f64 {
        let messages = network.links() + 4.0 * network.agents as f64;
        Admm.state_numbers(dimension, profile, network)
            + messages * self.message_len(dimension) as f64
    }

    fn parts(&self, _: &Problem) -> Result<crate::method::Parts> {
        Err(crate::Error::input("this method cannot take problem.copies = \"local\""))
    }

    fn prepare(&self, problem: &Arc<Problem>, network: &Network) -> Result<Arc<dyn BatchMethod>> {
        Ok(if network.union().is_some_and(is_two_way) {
            Arc::new(PushMethod::<SynchronizedAgent>::new(problem, network))
        } else {
            Arc::new(PushMethod::<PushAgent>::new(problem, network))
        })
    }
}

fn is_two_way(graph: &Graph) -> bool {
    graph.edges(true).all(|(from, to)| graph.link_number((to, from)).is_some())
}

impl<M> PushMethod<M> {
    fn new(problem: &Arc<Problem>, network: &Network) -> Self {
        Self {
            problem: Arc::clone(problem),
            degrees: network.union().map(Degrees::of_agents),
            plan: Plan::new(network, problem.dimension),
            members: PhantomData,
        }
    }
}

impl<M: Member> BatchMethod for PushMethod<M> {
    fn width(&self) -> usize {
        self.message().end
    }

    fn message(&self) -> Range<usize> {
        M::message(self.problem.dimension)
    }

    fn is_random(&self) -> bool {
        false
    }

    fn batch(&self, context: BatchContext, rows: &mut [f64]) -> Result<Box<dyn Batch + '_>> {
        let (problem, rows) = (&self.problem, rows.chunks_exact_mut(self.width()));
        let members = start_agents(problem, &context, rows, |agent, form, row| {
            let degrees = self.degrees.as_ref().map(|degrees| degrees[agent]);
            M::new(form, Setup { agent, degrees, plan: self.plan }, row)
        })?;
        Ok(Box::new(PushBatch::new(members, &context, problem.dimension)))
    }

    fn partial_sums_len(&self) -> usize {
        batch::partial_sums_len(self.problem.dimension)
    }

    fn check_termination(&self, totals: &[f64]) -> Residuals {
        batch::check_termination(totals)
    }

    /// Agents restart at iterations that the observer does not know.
    fn diagnoses_at(&self, iteration: u64) -> bool {
        batch::diagnoses_at(iteration)
    }
}
