//! When the splitting restarts. It depends on the iteration alone, so all agents restart together.

const SHORTEST_EPOCH: u64 = 25;
/// After this many iterations, epochs double in length whenever the run does.
const YOUTH: u64 = 32 * SHORTEST_EPOCH;

/// How many iterations old the anchor is once `done` are over; zero calls for a new one.
pub(super) fn anchor_age(done: u64) -> u64 {
    let doublings = (done / YOUTH).checked_ilog2().map_or(0, |log| log + 1);
    done % (SHORTEST_EPOCH << doublings)
}

/// Whether the last iteration dropped an anchor, other than the first.
pub(super) fn has_just_restarted(done: u64) -> bool {
    done > 1 && anchor_age(done - 1) == 0
}

/// The share of a full change that the penalties make at a restart. Both shares have a finite sum
/// over all restarts, so the penalties settle.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub levels: f64,
    pub deviations: f64,
}

impl Pace {
    pub(super) fn after(done: u64) -> Self {
        let youth = YOUTH as f64 / done as f64;
        Self { levels: (8.0 * youth).min(1.0), deviations: youth.min(1.0) }
    }
}
