//! Sends for the agents' data ahead of its use, where a problem has outgrown the cache.

use std::ops::Range;

use crate::method::inbox::Inboxes;
use crate::method::linearize::Pick;
use crate::problem::{Affine, Problem};

/// About how many small constraints fit in a core's cache.
const CACHED_CONSTRAINTS: usize = 2000;

pub(super) struct Prefetcher<'p> {
    pub problem: &'p Problem,
    is_needed: bool,
    maps: Vec<&'p Affine>,
}

pub(super) fn outgrows_cache(problem: &Problem) -> bool {
    problem.agents.iter().map(|agent| agent.constraints.len()).sum::<usize>() > CACHED_CONSTRAINTS
}

impl<'p> Prefetcher<'p> {
    pub(super) fn new(problem: &'p Problem, is_needed: bool) -> Self {
        Self { problem, is_needed, maps: Vec::new() }
    }

    /// What steps (7a) and (7b) read.
    pub(super) fn inputs(&mut self, inboxes: &Inboxes, agents: Range<usize>) {
        if self.is_needed {
            inboxes.prefetch(agents.clone());
            self.fetch(
                self.problem.agents(&agents).iter().flat_map(|agent| agent.objective.maps()),
            );
        }
    }

    /// What step (7c) reads.
    pub(super) fn constraints(&mut self, picks: &[Pick]) {
        let problem = self.problem;
        let map = |pick: &Pick| problem.agent(pick.agent).constraints.get(pick.constraint)?.map();
        if self.is_needed {
            self.fetch(picks.iter().filter_map(map));
        }
    }

    /// Follows all the pointers first and then sends for all the data, so that the cache misses of
    /// different agents overlap.
    fn fetch(&mut self, maps: impl Iterator<Item = &'p Affine>) {
        self.maps.extend(maps);
        self.maps.drain(..).for_each(Affine::prefetch);
    }
}
