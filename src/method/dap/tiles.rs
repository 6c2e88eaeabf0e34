//! Cuts a batch into pieces whose rows stay in cache.

use std::ops::Range;

/// Agents taken through all three steps together. They are enough to fill the SIMD lanes, and for
/// their drawn constraints to arrive from memory in time.
pub(super) const TILE_AGENTS: usize = 128;

/// Numbers taken through steps (7a) and (7b) together.
const RUN_NUMBERS: usize = 2048;

/// The tiles of some agents, each with its rows.
pub(super) fn tiles(
    agents: Range<usize>,
    rows: &mut [f64],
    width: usize,
) -> impl Iterator<Item = (Range<usize>, &mut [f64])> {
    let tile = move |first: usize| first..agents.end.min(first + TILE_AGENTS);
    (agents.start..).step_by(TILE_AGENTS).map(tile).zip(rows.chunks_mut(TILE_AGENTS * width))
}

/// Short runs of consecutive agents that are awake, each with its rows. `asleep` is empty if nobody
/// ever sleeps.
pub(super) fn awake_runs<'r>(
    asleep: &[bool],
    mut agents: Range<usize>,
    mut rows: &'r mut [f64],
    width: usize,
) -> impl Iterator<Item = (Range<usize>, &'r mut [f64])> {
    std::iter::from_fn(move || {
        let first = agents.clone().find(|&agent| asleep.get(agent) != Some(&true))?;
        let longest = first..agents.end.min(first + RUN_NUMBERS.div_ceil(width));
        let sleeper = asleep.get(longest.clone()).and_then(|run| run.iter().position(|&is| is));
        let run = first..sleeper.map_or(longest.end, |count| first + count);
        rows.split_off_mut(..(first - agents.start) * width)?;
        agents.start = run.end;
        rows.split_off_mut(..run.len() * width).map(|rows| (run, rows))
    })
}
