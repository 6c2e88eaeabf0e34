//! How another thread watches a run, and stops it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

/// A handle on a run. Its clones are handles on the same run.
#[derive(Clone, Debug, Default)]
pub struct Control {
    pub(crate) cancelled: Arc<AtomicBool>,
    counts: Arc<Counts>,
}

#[derive(Debug, Default)]
struct Counts {
    trials_done: AtomicU64,
    iterations: AtomicU64,
    iterations_of_trials_done: AtomicU64,
    pilot_iterations: AtomicU64,
}

impl Control {
    /// Asks the run to stop. Its trials then end as [`Interrupted`](crate::Status::Interrupted), and
    /// a run in a folder can be resumed.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Whether the run has been asked to stop.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// How many trials have ended.
    pub fn trials_done(&self) -> u64 {
        self.counts.trials_done.load(Relaxed)
    }

    /// Iterations so far, over all trials.
    pub fn iterations(&self) -> u64 {
        self.counts.iterations.load(Relaxed)
    }

    /// Iterations so far in the pilot runs of `stepsize = "auto"`.
    pub fn pilot_iterations(&self) -> u64 {
        self.counts.pilot_iterations.load(Relaxed)
    }

    pub(crate) fn count_pilot_iterations(&self, more: u64) {
        self.counts.pilot_iterations.fetch_add(more, Relaxed);
    }

    /// Iterations so far, over the trials that are under way.
    pub(crate) fn running_iterations(&self) -> u64 {
        self.iterations().saturating_sub(self.counts.iterations_of_trials_done.load(Relaxed))
    }

    pub(crate) fn count_iterations(&self, more: u64) {
        self.counts.iterations.fetch_add(more, Relaxed);
    }

    pub(crate) fn count_trial(&self, iterations: u64) {
        self.counts.iterations_of_trials_done.fetch_add(iterations, Relaxed);
        self.counts.trials_done.fetch_add(1, Relaxed);
    }
}
