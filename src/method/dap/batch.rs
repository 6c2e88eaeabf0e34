//! DAP on the batch layer: its agents step tile by tile.

use std::sync::Arc;

use super::descent::{Descent, DiagonalGradients};
use super::prefetch::{Prefetcher, outgrows_cache};
use super::selection::Selector;
use super::step::Steps;
use super::tiles::{TILE_AGENTS, tiles};
use crate::Result;
use crate::method::batch::{Batch, BatchContext, BatchMethod, Round};
use crate::method::halt::Halt;
use crate::method::linearize::Linearizer;
use crate::method::requirements::Projections;
use crate::problem::Problem;

pub(super) struct DapMethod {
    problem: Arc<Problem>,
    settings: Projections,
    gradients: DiagonalGradients,
    outgrows_cache: bool,
}

impl DapMethod {
    pub(super) fn new(problem: Arc<Problem>, settings: Projections) -> Self {
        let gradients = DiagonalGradients::new(&problem);
        Self { gradients, outgrows_cache: outgrows_cache(&problem), problem, settings }
    }
}

impl BatchMethod for DapMethod {
    fn width(&self) -> usize {
        self.problem.variables()
    }

    fn batch(&self, context: BatchContext, _: &mut [f64]) -> Result<Box<dyn Batch + '_>> {
        let (problem, settings) = (&*self.problem, self.settings);
        let prefetcher = Prefetcher::new(problem, &self.gradients, self.outgrows_cache);
        Ok(Box::new(Steps {
            problem,
            settings,
            first_agent: context.agents.start,
            descent: Descent::new(problem, &self.gradients),
            selector: Selector::new(prefetcher, settings, context.backend),
            linearizer: Linearizer::new(problem, context.backend),
            warm_starts: vec![Vec::new(); context.agents.len()],
            scratch: Vec::new(),
        }))
    }
}

impl Batch for Steps<'_> {
    fn step(&mut self, round: &mut Round, rows: &mut [f64]) -> Option<Halt> {
        let members = self.first_agent..self.first_agent + self.warm_starts.len();
        for (agents, tile) in tiles(members.clone(), rows, self.problem.variables()) {
            // A lone tile's objectives are still in cache.
            if members.len() > TILE_AGENTS {
                self.selector.prefetcher.objectives(&agents);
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
