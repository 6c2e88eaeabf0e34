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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_hold_each_agent_that_is_awake_with_its_own_row() {
        let asleep: Vec<bool> = (0..40).map(|agent| agent % 7 < 2 || agent == 36).collect();
        for (asleep, width) in
            [(&asleep[..], 1), (&asleep, RUN_NUMBERS / 3), (&[], RUN_NUMBERS + 1)]
        {
            let mut rows: Vec<f64> = (7..37).flat_map(|agent| vec![agent as f64; width]).collect();
            let mut seen = Vec::new();
            for (run, rows) in awake_runs(asleep, 7..37, &mut rows, width) {
                assert!(rows.iter().step_by(width).map(|&x| x as usize).eq(run.clone()));
                seen.extend(run);
            }
            assert!((7..37).filter(|&agent| asleep.get(agent) != Some(&true)).eq(seen));
        }
    }
}
