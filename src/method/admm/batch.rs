//! The iteration for a batch of agents.

use super::agent::{AdmmAgent, message_len};
use super::partial_sums;
use crate::method::batch::{Batch, BatchContext, Round};
use crate::method::halt::Halt;
use crate::problem::Problem;
use crate::problem::conic::ConicForm;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::cones::Cones;
use crate::{Error, Result};

/// Agents that go through an iteration together, so that their data stay in cache throughout.
const TILE: usize = 32;

/// Starts each agent of a batch from its number, its own problem and its row.
pub(super) fn start_agents<A>(
    problem: &Problem,
    context: &BatchContext,
    rows: std::slice::ChunksExactMut<f64>,
    new: impl Fn(usize, ConicForm, &mut [f64]) -> Result<A>,
) -> Result<Vec<A>> {
    let start = |(agent, row): (usize, &mut [f64])| {
        let form = problem.conic_form(problem.agents(&(agent..agent + 1)));
        new(agent, form.ok_or_else(|| Error::failure("a constraint has no conic form"))?, row)
    };
    context.agents.clone().zip(rows).map(start).collect()
}

pub(super) struct AdmmBatch {
    first_agent: usize,
    dimension: usize,
    agents: Vec<AdmmAgent>,
    cones: Cones,
    scratch: Scratch,
}

impl AdmmBatch {
    pub(super) fn new(agents: Vec<AdmmAgent>, context: &BatchContext, dimension: usize) -> Self {
        let (first_agent, cones) = (context.agents.start, Cones::new(context.backend));
        Self { first_agent, dimension, agents, cones, scratch: Scratch::default() }
    }
}

impl Batch for AdmmBatch {
    fn step(&mut self, round: &mut Round, messages: &mut [f64]) -> Option<Halt> {
        let Self { first_agent, dimension, agents, cones, scratch } = self;
        let len = message_len(*dimension);
        let tiles = agents.chunks_mut(TILE).zip(messages.chunks_mut(TILE * len));
        let mut halt = None;
        for (first, (tile, messages)) in (*first_agent..).step_by(TILE).zip(tiles) {
            for (member, message) in messages.chunks_exact_mut(len).enumerate() {
                message.copy_from_slice(round.inboxes.delivery.own_row(first + member));
                let inbox = round.inboxes.open(first + member);
                let heard = inbox.iter().flat_map(|inbox| inbox.messages());
                tile[member].receive(message, heard.map(|(_, _, message)| message));
            }
            cones.project(tile);
            for (member, message) in messages.chunks_exact_mut(len).enumerate() {
                if tile[member].update(message, scratch).is_none() {
                    halt.get_or_insert(Halt::Overflow { agent: first + member });
                }
            }
        }
        halt
    }

    fn partial_sums(&mut self, messages: &[f64], sums: &mut [f64]) {
        let messages = messages.chunks_exact(message_len(self.dimension));
        let sums = sums.chunks_exact_mut(partial_sums::len(self.dimension));
        for ((agent, message), out) in self.agents.iter().zip(messages).zip(sums) {
            agent.write_partial_sums(message, out, &mut self.cones, &mut self.scratch);
        }
    }

    fn save(&self, member: usize) -> postcard::Result<Vec<u8>> {
        Ok(self.agents[member].save())
    }

    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()> {
        self.agents[member].restore(saved)
    }
}
