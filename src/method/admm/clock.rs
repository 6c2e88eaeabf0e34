//! When an agent restarts, and how far its penalties move, as the instants go by.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::solver::splitting::adaptation::{Damping, PenaltyRule};
use crate::solver::splitting::restart::Epochs;

/// Epochs count from the start of each instant. Both ends of a link must restart at the same step,
/// though one may be behind. So an instant starts, for all, at a step that nobody had taken when the
/// data changed.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Clock {
    /// The first step of each instant that is not over, with the length of the one before. There is
    /// none until the data change.
    instants: VecDeque<(u64, u64)>,
    /// How many steps the agent had taken when they last did.
    pub changed_at: u64,
}

impl Clock {
    /// For an agent that has `done` so many steps on this clock.
    pub(super) fn add_instant(&mut self, done: u64, first: u64) {
        while self.instants.get(1).is_some_and(|next| next.0 < done) {
            self.instants.pop_front();
        }
        let last = self.instants.back().map_or(0, |last| last.0);
        if last < first {
            self.instants.push_back((first, first - last));
        }
    }

    /// Whether the data have changed since the last restart before this step.
    pub(super) fn has_changed(&self, done: u64) -> bool {
        self.instants.back().is_some_and(|last| last.0 >= done)
    }

    #[inline]
    pub(super) fn anchor_age(&self, epochs: Epochs, done: u64) -> u64 {
        epochs.anchor_age(done - self.instant_of(done).map_or(0, |it| it.0))
    }

    /// `steps` are the agent's own, in all.
    pub(super) fn damping(&self, rule: PenaltyRule, done: u64, steps: u64) -> Option<Damping> {
        match self.instant_of(done) {
            Some((first, last)) => rule.damping_in_time(steps, done - first, last),
            None => rule.damping(steps),
        }
    }

    #[inline]
    fn instant_of(&self, done: u64) -> Option<(u64, u64)> {
        self.instants.iter().copied().rfind(|it| it.0 <= done)
    }
}
