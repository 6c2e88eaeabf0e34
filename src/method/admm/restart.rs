//! When the splitting restarts. It depends on the iteration alone, so all agents restart together.

const SHORTEST_EPOCH: u64 = 25;
/// After this many iterations, epochs double in length whenever the run does.
const WARM_UP: u64 = 32 * SHORTEST_EPOCH;

/// How many iterations old the anchor is once `done` are over; zero calls for a new one.
pub(super) fn anchor_age(done: u64) -> u64 {
    let doublings = (done / WARM_UP).checked_ilog2().map_or(0, |log| log + 1);
    done % (SHORTEST_EPOCH << doublings)
}

/// Whether the last iteration dropped an anchor, other than the first.
pub(super) fn has_just_restarted(done: u64) -> bool {
    done > 1 && anchor_age(done - 1) == 0
}

/// The share of a full change that the penalties make at a restart. Both shares have a finite sum
/// over all restarts, so the penalties settle.
#[derive(Clone, Copy)]
pub(super) struct Damping {
    pub levels: f64,
    pub deviations: f64,
}

impl Damping {
    pub(super) fn after(done: u64) -> Self {
        let share = WARM_UP as f64 / done as f64;
        Self { levels: (8.0 * share).min(1.0), deviations: share.min(1.0) }
    }
}
