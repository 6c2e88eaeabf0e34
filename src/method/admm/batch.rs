//! The iteration for a batch of agents.

use std::ops::Range;

use super::member::{Member, Setup};
use super::{AdmmMethod, renumbering};
use crate::Result;
use crate::method::batch::{Batch, BatchContext, BatchMethod, Round};
use crate::method::change::{BatchMemory, Change};
use crate::method::halt::Halt;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::cones::Cones;
use crate::solver::splitting::local::LocalProblem;
use crate::solver::splitting::partial_sums::{PartialSums, write_waiting};

/// Agents that go through an iteration together, so that their data stay in cache throughout.
const TILE: usize = 32;
/// So many small agents stay in cache from one iteration to the next.
const CACHED: usize = 512;

pub(super) struct AdmmBatch<'m> {
    method: &'m AdmmMethod,
    agents: Range<usize>,
    members: Vec<Member>,
    /// The last one that this batch has gone through.
    iteration: u64,
    cones: Cones,
    scratch: Scratch,
}

impl<'m> AdmmBatch<'m> {
    pub(super) fn new(
        method: &'m AdmmMethod,
        context: &BatchContext,
        rows: &mut [f64],
    ) -> Result<Self> {
        let &AdmmMethod { ref problem, protocol, ref graph, scaling, rule, .. } = method;
        let start = |(agent, row): (usize, &mut [f64])| {
            let (own, variables) = (problem.agent(agent), problem.of(agent).dimension);
            let (x, message) = row.split_at_mut(variables);
            let local = LocalProblem::new(method.form(agent)?, own.objective.constant, x)?;
            let links = method.senders(agent).iter().map(|&it| method.link(it, agent)).collect();
            let degrees = graph.as_ref().map(|it| it.1[agent]);
            let setup = Setup { agent, variables, degrees, scaling, rule };
            Ok(Member::new(protocol, local, setup, links, message))
        };
        let members = method.layout(&method.parts.row).split_mut(context.agents.clone(), rows);
        Ok(Self::of(method, context, members.map(start).collect::<Result<_>>()?))
    }

    /// With the `members` of the last problem.
    pub(super) fn go_on(
        method: &'m AdmmMethod,
        context: &BatchContext,
        members: Vec<Member>,
        change: &Change,
        rows: &mut [f64],
    ) -> Result<Self> {
        let mut batch = Self::of(method, context, members);
        let Self { members, scratch, .. } = &mut batch;
        let renumbering = change.renumbering.map(|it| (it, renumbering::units(it)));
        let rows = method.layout(&method.parts.row).split_mut(context.agents.clone(), rows);
        for ((agent, row), member) in rows.zip(members) {
            let needs_factor = if let Some((renumbering, units)) = &renumbering {
                renumbering::renumber((method, agent), member, (renumbering, units), row, scratch)?;
                true
            } else {
                let constant = method.problem.agent(agent).objective.constant;
                member.local.update(|| method.form(agent), constant, member.variables, scratch)?
            };
            member.begin_instant(change, needs_factor);
        }
        Ok(batch)
    }

    fn of(method: &'m AdmmMethod, context: &BatchContext, members: Vec<Member>) -> Self {
        let (agents, cones) = (context.agents.clone(), Cones::new(context.backend));
        Self { method, agents, members, iteration: 0, cones, scratch: Scratch::default() }
    }
}

impl Batch for AdmmBatch<'_> {
    fn step(&mut self, round: &mut Round, rows: &mut [f64]) -> Option<Halt> {
        self.iteration = round.iteration;
        let Self { method, agents, members, cones, scratch, .. } = self;
        let (layout, mut halt) = (method.layout(&method.parts.row), None);
        for first in agents.clone().step_by(TILE) {
            let (tile, later) =
                members[first - agents.start..].split_at_mut(TILE.min(agents.end - first));
            if agents.len() > CACHED {
                Member::prefetch(tile, &later[..TILE.min(later.len())]);
            }
            let numbers = first..first + tile.len();
            let rows = &mut rows[layout.span(agents.start, &numbers)];
            for ((agent, row), member) in layout.split_mut(numbers.clone(), rows).zip(&mut *tile) {
                row.copy_from_slice(round.inboxes.delivery.own_row(agent));
                member.receive(round.inboxes.open(agent), &mut row[member.variables..], scratch);
            }
            cones.project(tile, |member| member.is_stepping.then_some(&mut member.local));
            for ((agent, row), member) in layout.split_mut(numbers, rows).zip(tile) {
                let (estimate, message) = row.split_at_mut(member.variables);
                if member.is_stepping && member.update(message, scratch).is_none() {
                    halt.get_or_insert(Halt::Overflow { agent });
                }
                estimate.copy_from_slice(&member.local.state.x[..member.variables]);
            }
        }
        halt
    }

    fn partial_sums(&mut self, _: &[f64], sums: &mut [f64]) {
        let Self { method, agents, members, cones, scratch, .. } = self;
        let diagnoses = method.diagnoses_at(self.iteration);
        let sums = method.layout(&method.parts.sums).split_mut(agents.clone(), sums);
        for (member, (_, out)) in members.iter().zip(sums) {
            if member.is_waiting() {
                write_waiting(out);
            } else {
                member.add_consensus(&mut PartialSums::new(
                    &member.local,
                    out,
                    diagnoses,
                    cones,
                    scratch,
                ));
            }
        }
    }

    fn multipliers(&mut self, member: usize) -> Option<Vec<f64>> {
        Some(self.members[member].local.multipliers(&mut self.scratch))
    }

    fn progress(&self) -> u64 {
        self.members.iter().map(Member::progress).max().unwrap_or(0)
    }

    fn into_memory(self: Box<Self>) -> BatchMemory {
        Box::new(self.members)
    }

    fn save(&self, member: usize) -> postcard::Result<Vec<u8>> {
        self.members[member].save()
    }

    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()> {
        self.members[member].restore(saved)
    }
}
