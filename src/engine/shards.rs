//! Shares a process's agents among threads.

use std::ops::Range;

use rayon::prelude::*;

use crate::Result;
use crate::method::{Layout, Part};

/// Nanoseconds of work in an iteration that repay handing it to a thread.
const WORTH_A_THREAD: f64 = 40_000.0;
/// With this many agents in each, more shards than threads cost nothing and even out the load.
const ROOMY_SHARD: usize = 512;
const MOST_SHARDS_A_THREAD: usize = 16;

pub(super) fn threads_worth_using(effort: f64, threads: usize) -> usize {
    ((effort / WORTH_A_THREAD) as usize).clamp(1, threads)
}

/// A worker for each run of consecutive agents.
pub(super) struct Shards<W> {
    pub workers: Vec<(Range<usize>, W)>,
}

impl<W: Send> Shards<W> {
    pub(super) fn new(
        held: Range<usize>,
        threads: usize,
        mut worker: impl FnMut(Range<usize>) -> W,
    ) -> Self {
        let each = if threads == 1 {
            1
        } else {
            (held.len() / threads / ROOMY_SHARD).clamp(1, MOST_SHARDS_A_THREAD)
        };
        let size = held.len().div_ceil(threads * each).max(1);
        let ranges = held.clone().step_by(size).map(|first| first..held.end.min(first + size));
        Self { workers: ranges.map(|agents| (agents.clone(), worker(agents))).collect() }
    }

    /// Makes each worker from an `earlier` one of the same agents, and their `rows`.
    pub(super) fn from_each<E: Send>(
        earlier: Vec<(Range<usize>, E)>,
        mut rows: &mut [f64],
        layout: Layout,
        worker: impl Fn(Range<usize>, E, &mut [f64]) -> W + Sync,
    ) -> Self {
        let parts: Vec<_> =
            earlier.iter().flat_map(|it| rows.split_off_mut(..layout.len(&it.0))).collect();
        let make = |((agents, it), rows): ((Range<usize>, E), _)| {
            (agents.clone(), worker(agents, it, rows))
        };
        Self { workers: earlier.into_par_iter().zip(parts).map(make).collect() }
    }

    /// Gives each worker its agents and their part of `out`, which has `width` numbers an agent.
    #[inline]
    pub(super) fn each(
        &mut self,
        out: &mut [f64],
        width: usize,
        work: impl Fn(&Range<usize>, &mut W, &mut [f64]) + Sync,
    ) {
        self.each_in(out, Layout::new(None, &[Part::Whole(width)]), work);
    }

    #[inline]
    pub(super) fn each_in(
        &mut self,
        mut out: &mut [f64],
        layout: Layout,
        work: impl Fn(&Range<usize>, &mut W, &mut [f64]) + Sync,
    ) {
        if let [(agents, worker)] = &mut self.workers[..] {
            return work(agents, worker, &mut out[..layout.len(agents)]);
        }
        let parts: Vec<_> =
            self.workers.iter().flat_map(|it| out.split_off_mut(..layout.len(&it.0))).collect();
        let parts = self.workers.par_iter_mut().zip(parts).with_max_len(1);
        parts.for_each(|((agents, worker), out)| work(agents, worker, out));
    }
}

impl<W> Shards<Result<W>> {
    pub(super) fn unless_failed(self) -> Result<Shards<W>> {
        let workers = self.workers.into_iter().map(|(agents, worker)| Ok((agents, worker?)));
        Ok(Shards { workers: workers.collect::<Result<_>>()? })
    }
}
