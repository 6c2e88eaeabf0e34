//! When the splitting restarts. It depends on the iteration alone, so all agents restart together.

use crate::network::Network;

const SHORTEST_EPOCH: u64 = 25;
/// After this many iterations, epochs double in length whenever the run does.
const WARM_UP: u64 = 32 * SHORTEST_EPOCH;

/// How many iterations old the anchor is once `done` are over; zero calls for a new one.
pub(crate) fn anchor_age(done: u64) -> u64 {
    let doublings = (done / WARM_UP).checked_ilog2().map_or(0, |log| log + 1);
    done % (SHORTEST_EPOCH << doublings)
}

/// Whether the last iteration dropped an anchor, other than the first.
pub(crate) fn has_just_restarted(done: u64) -> bool {
    done > 1 && anchor_age(done - 1) == 0
}

/// The share of a full change that the penalties make at a restart. Each share has a finite sum
/// over all restarts, so the penalties settle.
#[derive(Clone, Copy)]
pub(crate) struct Damping {
    pub levels: f64,
    pub deviations: f64,
    pub shapes: f64,
    /// Links have full matrices for penalties.
    pub has_metrics: bool,
    /// Levels no longer fall.
    pub is_settling: bool,
}

impl Damping {
    pub(crate) fn after(done: u64) -> Self {
        let [levels, shapes, deviations] =
            [8.0, 4.0, 1.0].map(|delay| (delay * (WARM_UP as f64 / done as f64)).min(1.0));
        Self { levels, deviations, shapes, has_metrics: false, is_settling: false }
    }
}

/// What all agents do about a run that outlasts the warm-up. It follows from the sizes of the
/// network and of x, and from nobody's data.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    /// Absent if full matrices cost too much.
    metrics_after: Option<u64>,
    settles_after: u64,
}

impl Plan {
    pub(crate) const ALONE: Self = Self { metrics_after: None, settles_after: 4 * WARM_UP };

    pub(crate) fn new(network: &Network, dimension: usize) -> Self {
        /// The work of a restart: one eigendecomposition for each end of a link.
        const AFFORDABLE: f64 = 5e8;
        /// The dearer they are, the longer a run goes without them, as most runs need none.
        const WORK_PER_ITERATION: f64 = 2e5;
        /// A larger network needs longer to find its levels.
        const PATIENCE_PER_AGENT: u64 = 400;
        let patience = 2 * WARM_UP + PATIENCE_PER_AGENT * network.agents as u64;
        let work = network.links() * (dimension as f64 + 20.0).powi(3);
        Self {
            metrics_after: (work <= AFFORDABLE)
                .then(|| WARM_UP.max((work / WORK_PER_ITERATION) as u64)),
            settles_after: patience.max(Self::ALONE.settles_after),
        }
    }

    pub(crate) fn damping(self, done: u64) -> Damping {
        Damping {
            has_metrics: self.metrics_after.is_some_and(|after| done >= after),
            is_settling: done >= self.settles_after,
            ..Damping::after(done)
        }
    }
}
