//! When the splitting restarts. It depends on the iteration alone, so all agents restart together.

const SHORTEST_EPOCH: u64 = 25;
/// After this many iterations, epochs double in length whenever the run does.
const WARM_UP: u64 = 32 * SHORTEST_EPOCH;

/// How many iterations old the anchor is once `done` are over; zero calls for a new one.
pub(crate) fn anchor_age(done: u64) -> u64 {
    let doublings = (done / WARM_UP).checked_ilog2().map_or(0, |log| log + 1);
    done % (SHORTEST_EPOCH << doublings)
}

/// The share of a full change that the penalties make at a restart. Each share has a finite sum
/// over all restarts, so the penalties settle.
#[derive(Clone, Copy)]
pub(crate) struct Damping {
    pub common: f64,
    pub relative: f64,
    pub shapes: f64,
    /// Links have full matrices for penalties.
    pub has_metrics: bool,
    /// Common penalties that are low no longer fall.
    pub is_settling: bool,
    /// The logarithm of the largest constant in the agent's units. The solution may be so far away,
    /// and a common penalty may fall that much further.
    pub headroom: f64,
}

impl Damping {
    pub(crate) fn after(done: u64) -> Self {
        let [common, shapes, relative] =
            [8.0, 4.0, 1.0].map(|delay| (delay * (WARM_UP as f64 / done as f64)).min(1.0));
        Self { common, relative, shapes, has_metrics: false, is_settling: false, headroom: 0.0 }
    }
}

/// What all agents do about a run that outlasts the warm-up. It follows from the sizes of the
/// network and of x, and from nobody's data.
#[derive(Clone, Copy)]
pub(crate) struct Safeguards {
    /// Absent if full matrices cost too much.
    metrics_after: Option<u64>,
    settles_after: u64,
}

impl Safeguards {
    pub(crate) const ALONE: Self = Self { metrics_after: None, settles_after: 4 * WARM_UP };

    /// `links` counts both directions, and each carries up to `dimension` variables.
    pub(crate) fn new(agents: usize, links: f64, dimension: usize) -> Self {
        /// The work of a restart: one eigendecomposition for each end of a link.
        const AFFORDABLE: f64 = 5e8;
        /// The dearer they are, the longer a run goes without them, as most runs need none.
        const WORK_PER_ITERATION: f64 = 2e5;
        /// By then the diagonal penalties have found their size.
        const EARLIEST: u64 = 8 * SHORTEST_EPOCH;
        /// A larger network needs longer to find its penalties.
        const PATIENCE_PER_AGENT: u64 = 400;
        let patience = 2 * WARM_UP + PATIENCE_PER_AGENT * agents as u64;
        let work = links * (dimension as f64 + 20.0).powi(3);
        Self {
            metrics_after: (work <= AFFORDABLE)
                .then(|| EARLIEST.max((work / WORK_PER_ITERATION) as u64)),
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
