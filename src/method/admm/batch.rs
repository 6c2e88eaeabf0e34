//! The iteration for a run of agents.

use super::cones::Cones;
use super::piece::Scratch;
use super::splitter::{Splitter, row_width};
use super::tally;
use crate::Result;
use crate::linalg::Backend;
use crate::method::batch::{Batch, Round};
use crate::method::halt::Halt;
use crate::method::inbox::Inboxes;
use crate::problem::conic::ConicForm;

/// Agents that go through an iteration together, so that their data stay in cache throughout.
const SQUAD: usize = 32;

pub(super) struct AdmmBatch {
    first_agent: usize,
    dimension: usize,
    agents: Vec<Splitter>,
    cones: Cones,
    force: Vec<f64>,
    scratch: Scratch,
}

impl AdmmBatch {
    pub(super) fn new(first_agent: usize, dimension: usize, backend: Backend) -> Self {
        Self {
            first_agent,
            dimension,
            agents: Vec::new(),
            force: Vec::new(),
            cones: Cones::new(backend),
            scratch: Scratch::default(),
        }
    }

    pub(super) fn enlist(&mut self, form: ConicForm, neighbors: usize, row: &[f64]) -> Result<()> {
        self.agents.push(Splitter::new(form, neighbors, row, &mut self.scratch)?);
        Ok(())
    }

    pub(super) fn effort(&self) -> f64 {
        self.agents.iter().map(Splitter::effort).sum()
    }

    /// Moves the members' rows on by one iteration. A lone agent has no inbox.
    pub(super) fn iterate(
        &mut self,
        rows: &mut [f64],
        mut inboxes: Option<&mut Inboxes>,
    ) -> Option<Halt> {
        let Self { first_agent, dimension, agents, cones, force, scratch } = self;
        let width = row_width(*dimension);
        let squads = agents.chunks_mut(SQUAD).zip(rows.chunks_mut(SQUAD * width));
        let mut halt = None;
        for (first, (squad, rows)) in (*first_agent..).step_by(SQUAD).zip(squads) {
            for (member, row) in rows.chunks_exact_mut(width).enumerate() {
                let inbox = inboxes.as_mut().and_then(|inboxes| inboxes.open(first + member));
                let heard = inbox.iter().flat_map(|inbox| inbox.messages());
                squad[member].absorb(row, heard.map(|(_, _, message)| message));
            }
            cones.project(squad);
            for (member, row) in rows.chunks_exact_mut(width).enumerate() {
                if squad[member].update(row, force, scratch).is_none() {
                    halt.get_or_insert(Halt::Overflow { agent: first + member });
                }
            }
        }
        halt
    }
}

impl Batch for AdmmBatch {
    fn step(&mut self, round: &mut Round, rows: &mut [f64]) -> Option<Halt> {
        for (agent, row) in
            (self.first_agent..).zip(rows.chunks_exact_mut(row_width(self.dimension)))
        {
            row.copy_from_slice(round.inboxes.delivery.own_row(agent));
        }
        self.iterate(rows, Some(&mut round.inboxes))
    }

    fn partial_sums(&mut self, rows: &[f64], tallies: &mut [f64]) {
        let Self { dimension, agents, cones, scratch, .. } = self;
        let (rows, tallies) = (
            rows.chunks_exact(row_width(*dimension)),
            tallies.chunks_exact_mut(tally::width(*dimension)),
        );
        for ((agent, row), out) in agents.iter().zip(rows).zip(tallies) {
            tally::fill(agent, &row[..*dimension], out, cones, scratch);
        }
    }

    fn save(&self, member: usize) -> Vec<u8> {
        self.agents[member].save()
    }

    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()> {
        self.agents[member].restore(saved)
    }
}
