//! DAP on the batch layer: its agents step tile by tile.

use std::sync::Arc;

use super::descent::{Descent, DiagonalGradients};
use super::prefetch::{Prefetcher, outgrows_cache};
use super::projector::Projector;
use super::selection::Selector;
use super::step::Steps;
use super::tiles::{TILE_AGENTS, tiles};
use crate::Result;
use crate::method::batch::{Batch, BatchContext, BatchMethod, Round};
use crate::method::change::{BatchMemory, Change, recall};
use crate::method::halt::Halt;
use crate::method::linearize::Linearizer;
use crate::method::requirements::{Projections, Selection};
use crate::problem::Problem;

pub(super) struct DapMethod {
    problem: Arc<Problem>,
    settings: Projections,
    gradients: DiagonalGradients,
    outgrows_cache: bool,
    needs_projector: bool,
}

impl DapMethod {
    pub(super) fn new(problem: Arc<Problem>, settings: Projections, needs_projector: bool) -> Self {
        let gradients = DiagonalGradients::new(&problem);
        let outgrows_cache = outgrows_cache(&problem);
        Self { problem, settings, gradients, outgrows_cache, needs_projector }
    }

    fn steps(&self, context: &BatchContext, warm_starts: Vec<Vec<f64>>) -> Steps<'_> {
        let (problem, settings) = (&*self.problem, self.settings);
        let prefetcher = Prefetcher::new(problem, &self.gradients, self.outgrows_cache);
        let projector = || Projector::new(problem, settings.relaxation, context.backend);
        Steps {
            problem,
            settings,
            first_agent: context.agents.start,
            descent: Descent::new(problem, &self.gradients),
            selector: Selector::new(prefetcher, settings, context.backend),
            linearizer: Linearizer::new(problem, context.backend),
            projector: self.needs_projector.then(projector),
            warm_starts,
            scratch: Vec::new(),
        }
    }
}

impl BatchMethod for DapMethod {
    fn width(&self) -> usize {
        self.problem.variables()
    }

    fn slowness(&self) -> Option<&'static str> {
        self.needs_projector
            .then_some("its projections are conic solves, which take minutes in all")
    }

    fn batch(&self, context: BatchContext, _: &mut [f64]) -> Result<Box<dyn Batch + '_>> {
        Ok(Box::new(self.steps(&context, vec![Vec::new(); context.agents.len()])))
    }

    fn go_on(
        &self,
        context: BatchContext,
        warm_starts: BatchMemory,
        _: &Change,
        _: &mut [f64],
    ) -> Result<Box<dyn Batch + '_>> {
        Ok(Box::new(self.steps(&context, recall(warm_starts)?)))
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
        let projecting = self.projector.as_mut().and_then(Projector::take_halt);
        match projecting {
            None => self.linearizer.halt.take(),
            halt => Halt::first(self.linearizer.halt.take(), halt),
        }
    }

    fn oracle_calls(&self, member: usize) -> Option<usize> {
        let count = self.problem.constraint_count(self.first_agent + member);
        let Projections { selection, constraints_per_step, .. } = self.settings;
        let seen = if selection == Selection::MostViolated { count } else { count.min(1) };
        Some(1 + constraints_per_step * seen)
    }

    fn into_memory(self: Box<Self>) -> BatchMemory {
        Box::new(self.warm_starts)
    }

    fn save(&self, member: usize) -> postcard::Result<Vec<u8>> {
        postcard::to_stdvec(&self.warm_starts[member])
    }

    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()> {
        self.warm_starts[member] = postcard::from_bytes(saved).ok()?;
        Some(())
    }
}
