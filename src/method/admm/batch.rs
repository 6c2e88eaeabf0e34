//! The iteration for a run of agents.

use super::cones::Cones;
use super::piece::Scratch;
use super::splitter::{Splitter, row_width};
use super::tally;
use crate::Result;
use crate::linalg::Backend;
use crate::method::{Batch, Halt, Round};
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

    /// Moves the members' rows on by one iteration. `heard` gives an agent's neighbours' last rows.
    pub(super) fn iterate<'r, Rows: Iterator<Item = &'r [f64]>>(
        &mut self,
        rows: &mut [f64],
        heard: impl Fn(usize) -> Rows,
    ) -> Option<Halt> {
        let Self { first_agent, dimension, agents, cones, force, scratch } = self;
        let width = row_width(*dimension);
        let squads = agents.chunks_mut(SQUAD).zip(rows.chunks_mut(SQUAD * width));
        let mut halt = None;
        for (first, (squad, rows)) in (*first_agent..).step_by(SQUAD).zip(squads) {
            for (member, row) in rows.chunks_exact_mut(width).enumerate() {
                squad[member].absorb(row, heard(first + member));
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
    fn step(&mut self, round: &Round, rows: &mut [f64]) -> Option<Halt> {
        for (agent, row) in
            (self.first_agent..).zip(rows.chunks_exact_mut(row_width(self.dimension)))
        {
            row.copy_from_slice(round.own_row(agent));
        }
        self.iterate(rows, |agent| {
            let inbox = round.inbox(agent);
            let others = inbox
                .senders
                .iter()
                .zip(inbox.slots)
                .filter(move |(sender, _)| **sender as usize != agent);
            others.map(|(_, &slot)| round.row(slot))
        })
    }

    fn tally(&mut self, rows: &[f64], tallies: &mut [f64]) {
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
