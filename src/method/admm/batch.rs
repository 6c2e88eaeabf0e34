//! The iteration for a batch of agents.

use std::ops::Range;

use super::AdmmMethod;
use super::link::Link;
use super::member::{Member, Protocol, Setup};
use crate::method::batch::{Batch, BatchContext, BatchMethod, Round};
use crate::method::halt::Halt;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::cones::Cones;
use crate::solver::splitting::local::LocalProblem;
use crate::solver::splitting::partial_sums::PartialSums;
use crate::{Error, Result};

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
            let form = problem.of(agent).conic_form(std::slice::from_ref(own));
            let form = form.ok_or_else(|| Error::failure("a constraint has no conic form"))?;
            let (x, message) = row.split_at_mut(variables);
            let local = LocalProblem::new(form, own.objective.constant, x)?;
            let link = |&sender: &u32| {
                let shared =
                    problem.copies.as_ref().map(|it| it.shared.on(sender as usize, agent).0);
                Link::new(shared.map(|it| it.iter().map(|&j| j as usize).collect()), variables)
            };
            let linked = graph.iter().filter(|_| !matches!(protocol, Protocol::PushSum));
            let links = linked.flat_map(|it| it.0.senders(agent)).map(link).collect();
            let degrees = graph.as_ref().map(|it| it.1[agent]);
            let setup = Setup { agent, variables, degrees, scaling, rule };
            Ok(Member::new(protocol, local, setup, links, message))
        };
        let members = method.layout(&method.parts.row).split_mut(context.agents.clone(), rows);
        Ok(Self {
            method,
            agents: context.agents.clone(),
            members: members.map(start).collect::<Result<_>>()?,
            iteration: 0,
            cones: Cones::new(context.backend),
            scratch: Scratch::default(),
        })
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
            if let Some(mut sums) = PartialSums::new(&member.local, out, diagnoses, cones, scratch)
            {
                member.add_consensus(&mut sums);
            }
        }
    }

    fn multipliers(&mut self, member: usize) -> Option<Vec<f64>> {
        Some(self.members[member].local.multipliers(&mut self.scratch))
    }

    fn save(&self, member: usize) -> postcard::Result<Vec<u8>> {
        self.members[member].save()
    }

    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()> {
        self.members[member].restore(saved)
    }
}
