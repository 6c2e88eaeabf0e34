//! One iteration of DAP for a run of agents.

use std::ops::Range;

use super::correct::{Corrector, Tile};
use super::{Dap, Selection};
use crate::linalg::{self, combine};
use crate::method::{Batch, BatchContext, Halt, Method, Round};
use crate::problem::{Affine, Agent, ViolationEvaluator};
use crate::random::{Purpose, Stream};

/// Agents taken through all three steps together: their rows stay in cache, and there are enough
/// of them to fill the SIMD lanes.
const TILE: usize = 256;

pub(super) struct DapBatch<'a> {
    dap: &'a Dap,
    context: BatchContext,
    agents: &'a [Agent],
    width: usize,
    streams: Vec<Stream>,
    /// Apart from `streams`, so that noise does not change which constraints are drawn.
    noise_streams: Vec<Stream>,
    warm_starts: Vec<Vec<f64>>,
    /// The constraint that each agent of the tile works on. One past its last is the epigraph's.
    picks: Vec<Option<usize>>,
    maps: Vec<&'a Affine>,
    corrector: Corrector<'a>,
    evaluator: ViolationEvaluator<'a>,
    scratch: Vec<f64>,
    subgradient: Vec<f64>,
}

impl<'a> DapBatch<'a> {
    pub(super) fn new(dap: &'a Dap, context: BatchContext) -> Self {
        let streams = |purpose| {
            context
                .agents
                .clone()
                .map(|agent| Stream::new(context.seed, purpose, context.trial, agent))
                .collect()
        };
        Self {
            dap,
            agents: dap.problem.agents(&context.agents),
            width: dap.row_width(),
            streams: streams(Purpose::Steps),
            noise_streams: if dap.faults.distort_messages() {
                streams(Purpose::Noise)
            } else {
                Vec::new()
            },
            warm_starts: vec![Vec::new(); context.agents.len()],
            picks: Vec::new(),
            maps: Vec::new(),
            corrector: Corrector::new(dap, context.backend),
            evaluator: ViolationEvaluator::new(dap.problem.dimension, context.backend),
            scratch: Vec::new(),
            subgradient: vec![0.0; dap.problem.dimension],
            context,
        }
    }

    fn step_tile(&mut self, round: &Round, members: Range<usize>, rows: &mut [f64]) {
        let stepsize = self.dap.stepsize(round.iteration);
        self.prefetch_inputs(round, members.clone());
        for (member, row) in members.clone().zip(rows.chunks_exact_mut(self.width)) {
            let agent = self.context.agents.start + member;
            if round.is_asleep(agent) {
                row.copy_from_slice(round.own_row(agent));
                continue;
            }
            self.mix(round, member, row); // (7a)
            self.descend(member, stepsize, row); // (7b)
        }
        for turn in 0..self.dap.settings.constraints_per_step {
            self.select(round, turn, members.clone(), rows);
            self.prefetch_picks(members.clone());
            let tile = Tile {
                iteration: round.iteration,
                first_agent: self.context.agents.start + members.start,
                agents: &self.agents[members.clone()],
                picks: &self.picks,
                streams: &mut self.streams[members.clone()],
                warm_starts: &mut self.warm_starts[members.clone()],
            };
            self.corrector.correct(tile, rows); // (7c)
        }
    }

    /// p = Σ_j W_k[i][j] x_j
    fn mix(&mut self, round: &Round, member: usize, row: &mut [f64]) {
        let agent = self.context.agents.start + member;
        let inbox = round.inbox(agent);
        let Some(stream) = self.noise_streams.get_mut(member) else {
            return combine(row, inbox.weights, inbox.slots, round.rows, self.width);
        };
        row.fill(0.0);
        for ((&sender, &slot), weight) in inbox.senders.iter().zip(inbox.slots).zip(inbox.weights) {
            for (sum, &sent) in row.iter_mut().zip(round.row(slot)) {
                *sum += weight
                    * if sender as usize == agent {
                        sent
                    } else {
                        self.dap.faults.distort(sent, stream)
                    };
            }
        }
    }

    /// v = Π_X0(p − α_k s)
    fn descend(&mut self, member: usize, stepsize: f64, row: &mut [f64]) {
        let (x, t) = row.split_at_mut(self.dap.problem.dimension);
        if self.dap.settings.epigraph {
            t.iter_mut().for_each(|t| *t -= stepsize / self.dap.agents as f64);
        } else {
            self.agents[member].objective.descend(
                x,
                stepsize,
                &mut self.scratch,
                &mut self.subgradient,
            );
        }
        self.dap.problem.project(x);
    }

    /// ω for each agent of the tile.
    fn select(&mut self, round: &Round, turn: usize, members: Range<usize>, rows: &[f64]) {
        let settings = &self.dap.settings;
        self.picks.clear();
        for member in members.clone() {
            let agent = &self.agents[member];
            let count = agent.constraints.len() + usize::from(settings.epigraph);
            let active = count > 0 && !round.is_asleep(self.context.agents.start + member);
            self.picks.push(active.then(|| match settings.selection {
                Selection::Random => agent.draw(count, &mut self.streams[member]),
                Selection::Cyclic => {
                    let earlier =
                        u128::from(round.iteration - 1) * settings.constraints_per_step as u128;
                    ((earlier + turn as u128) % count as u128) as usize
                }
                Selection::MostViolated => count - 1,
            }));
        }
        if settings.selection == Selection::MostViolated {
            self.pick_most_violated(members, rows);
        }
    }

    /// In a large batch, neither the neighbours' rows nor the objectives are still in cache.
    fn prefetch_inputs(&mut self, round: &Round, members: Range<usize>) {
        if self.dap.outgrows_cache && self.agents.len() > TILE {
            let slots = members
                .clone()
                .flat_map(|member| round.inbox(self.context.agents.start + member).slots);
            slots.for_each(|&slot| linalg::prefetch(round.row(slot)));
            prefetch(
                self.agents[members].iter().flat_map(|agent| agent.objective.maps()),
                &mut self.maps,
            );
        }
    }

    fn prefetch_picks(&mut self, members: Range<usize>) {
        if self.dap.outgrows_cache {
            let picked = self.agents[members].iter().zip(&self.picks);
            prefetch(
                picked.filter_map(|(agent, &pick)| agent.constraints.get(pick?)?.map()),
                &mut self.maps,
            );
        }
    }

    /// Replaces each pick, the agent's last constraint, by any that is violated more.
    fn pick_most_violated(&mut self, members: Range<usize>, rows: &[f64]) {
        let (agents, dimension) = (&self.agents[members.clone()], self.dap.problem.dimension);
        let mut worst = [0.0; TILE];
        if self.dap.settings.epigraph {
            for (place, row) in rows.chunks_exact(self.width).enumerate() {
                let own_t = row[dimension + self.context.agents.start + members.start + place];
                worst[place] =
                    (agents[place].objective.value(&row[..dimension], &mut self.scratch) - own_t)
                        .max(0.0);
            }
        }
        let lists = agents.iter().map(|agent| &agent.constraints[..]);
        self.evaluator.measure(lists, rows, self.width, |place, index, violation| {
            if violation > worst[place] {
                worst[place] = violation;
                self.picks[place] = self.picks[place].and(Some(index));
            }
        });
    }
}

/// Follows all the pointers first and then sends for all the data, so that the cache misses of
/// different agents overlap.
fn prefetch<'a>(maps: impl Iterator<Item = &'a Affine>, scratch: &mut Vec<&'a Affine>) {
    scratch.extend(maps);
    scratch.drain(..).for_each(Affine::prefetch);
}

impl Batch for DapBatch<'_> {
    fn step(&mut self, round: &Round, rows: &mut [f64]) -> Option<Halt> {
        for (number, tile) in rows.chunks_mut(TILE * self.width).enumerate() {
            self.step_tile(round, number * TILE..self.agents.len().min((number + 1) * TILE), tile);
        }
        self.corrector.halt.take()
    }

    fn save(&self, member: usize) -> Vec<u8> {
        let state =
            (&self.streams[member], self.noise_streams.get(member), &self.warm_starts[member]);
        postcard::to_stdvec(&state).unwrap_or_default()
    }

    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()> {
        let noise: Option<Stream>;
        (self.streams[member], noise, self.warm_starts[member]) =
            postcard::from_bytes(saved).ok()?;
        if let Some(stream) = self.noise_streams.get_mut(member) {
            *stream = noise?;
        }
        Some(())
    }
}
