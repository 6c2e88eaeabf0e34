//! DAP on the batch layer: its agents step tile by tile.

use std::sync::Arc;

use super::prefetch::{Prefetcher, outgrows_cache};
use super::selection::Selector;
use super::step::Steps;
use crate::Result;
use crate::method::batch::{Batch, BatchContext, BatchMethod, Round};
use crate::method::halt::Halt;
use crate::method::linearize::Linearizer;
use crate::method::requirements::Projections;
use crate::problem::Problem;

/// Agents taken through all three steps together: their rows stay in cache, and there are enough
/// of them to fill the SIMD lanes.
const TILE: usize = 256;

pub(super) struct DapMethod {
    problem: Arc<Problem>,
    settings: Projections,
    outgrows_cache: bool,
}

impl DapMethod {
    pub(super) fn new(problem: Arc<Problem>, settings: Projections) -> Self {
        Self { outgrows_cache: outgrows_cache(&problem), problem, settings }
    }
}

impl BatchMethod for DapMethod {
    fn width(&self) -> usize {
        self.problem.variables()
    }

    fn batch(&self, context: BatchContext, _: &mut [f64]) -> Result<Box<dyn Batch + '_>> {
        let (problem, settings) = (&*self.problem, self.settings);
        let prefetcher = Prefetcher::new(problem, self.outgrows_cache);
        Ok(Box::new(Steps {
            problem,
            settings,
            first_agent: context.agents.start,
            selector: Selector::new(prefetcher, settings, context.backend),
            linearizer: Linearizer::new(problem, context.backend),
            warm_starts: vec![Vec::new(); context.agents.len()],
            scratch: Vec::new(),
            subgradient: vec![0.0; problem.dimension],
        }))
    }
}

impl Batch for Steps<'_> {
    fn step(&mut self, round: &mut Round, rows: &mut [f64]) -> Option<Halt> {
        let (width, members) = (self.problem.variables(), self.warm_starts.len());
        for (first, tile) in (self.first_agent..).step_by(TILE).zip(rows.chunks_mut(TILE * width)) {
            let agents = first..(first + TILE).min(self.first_agent + members);
            // A lone tile's rows and objectives are still in cache.
            if members > TILE {
                self.selector.prefetcher.inputs(&round.inboxes, agents.clone());
            }
            self.iterate(round, agents, tile);
        }
        self.linearizer.unmeetable.take()
    }

    fn save(&self, member: usize) -> Vec<u8> {
        postcard::to_stdvec(&self.warm_starts[member]).unwrap_or_default()
    }

    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()> {
        self.warm_starts[member] = postcard::from_bytes(saved).ok()?;
        Some(())
    }
}
