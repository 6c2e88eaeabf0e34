//! Sends for the agents' data ahead of its use, where a problem has outgrown the cache.

use std::ops::Range;

use super::descent::DiagonalGradients;
use crate::linalg::prefetch;
use crate::method::linearize::Pick;
use crate::problem::constraint::Constraint;
use crate::problem::{Affine, Problem};

/// About how many small constraints fit in a core's cache.
const CACHED_CONSTRAINTS: usize = 2000;

pub(super) struct Prefetcher<'p> {
    pub problem: &'p Problem,
    gradients: &'p DiagonalGradients,
    is_needed: bool,
    maps: Vec<&'p Affine>,
}

pub(super) fn outgrows_cache(problem: &Problem) -> bool {
    problem.agents.iter().map(|agent| agent.constraints.len()).sum::<usize>() > CACHED_CONSTRAINTS
}

impl<'p> Prefetcher<'p> {
    pub(super) fn new(
        problem: &'p Problem,
        gradients: &'p DiagonalGradients,
        is_needed: bool,
    ) -> Self {
        Self { problem, gradients, is_needed, maps: Vec::new() }
    }

    /// What step (7b) reads, unless it is contiguous already.
    pub(super) fn objectives(&mut self, agents: &Range<usize>) {
        if self.is_needed && !self.gradients.has_any(agents) {
            let agents = self.problem.agents(agents);
            self.maps.extend(agents.iter().flat_map(|agent| agent.objective.maps()));
            self.maps.drain(..).for_each(Affine::prefetch);
        }
    }

    /// What step (7c) reads. Each link of the chain of pointers is followed for all agents before
    /// the next, so that their cache misses overlap.
    pub(super) fn constraints(&mut self, picks: &[Pick<'p>]) {
        if !self.is_needed {
            return;
        }
        let picked = || picks.iter().filter_map(|pick| pick.constraint);
        picked().for_each(|constraint| prefetch(std::slice::from_ref(constraint)));
        for constraint in picked() {
            match constraint {
                Constraint::HalfSpace(half_space) => half_space.prefetch(),
                _ => self.maps.extend(constraint.map()),
            }
        }
        self.maps.drain(..).for_each(Affine::prefetch);
    }
}
