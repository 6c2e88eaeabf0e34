//! How the iterations are grouped into rounds, and the rounds into epochs.

use serde::{Deserialize, Serialize};

use crate::solver::splitting::restart::Epochs;

/// In rounds.
pub(super) const EPOCHS: Epochs = Epochs { shortest: 10, warm_up: 16 };
/// In iterations.
const SHORTEST_ROUND: u64 = 4;
/// The least and the greatest factor by which rounds grow when they prove too short.
const GROWTH: [f64; 2] = [1.3, 2.0];
/// The share of a round that its window leaves out, while new mass is still where it was put.
const SETTLING: f64 = 0.15;

/// Round `first` begins at iteration `start`, and each lasts `length` iterations. An agent adopts
/// the greatest schedule that it hears of, so all come to have the same.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Schedule {
    length: u64,
    start: u64,
    first: u64,
}

impl Schedule {
    pub(super) const LEN: usize = 3;

    /// A first guess, for a network that a message has taken so many iterations to cross.
    pub(super) fn for_latency(iterations: u64) -> Self {
        Self { length: iterations.div_ceil(2).max(SHORTEST_ROUND), ..Self::default() }
    }

    pub(super) fn read(numbers: &[f64]) -> Self {
        let [length, start, first] = std::array::from_fn(|at| numbers[at] as u64);
        Self { length, start, first }
    }

    pub(super) fn numbers(self) -> [f64; Self::LEN] {
        [self.length, self.start, self.first].map(|number| number as f64)
    }

    /// The round that an iteration is in; absent before there is a schedule.
    pub(super) fn round(self, iteration: u64) -> Option<u64> {
        let rounds = iteration.saturating_sub(self.start).checked_div(self.length)?;
        Some(self.first.saturating_add(rounds))
    }

    /// The weight of the mass that is held once this iteration's messages are in. On a one-way ring
    /// the mass circles long before it mixes, and a smooth window averages the circling out.
    pub(super) fn weight(self, iteration: u64) -> f64 {
        let elapsed = iteration.saturating_sub(self.start).saturating_sub(1);
        let Some(phase) = elapsed.checked_rem(self.length) else { return 0.0 };
        let time = (phase as f64 + 1.0) / (self.length as f64 + 1.0);
        (time - SETTLING).max(0.0) * (1.0 - time).sqrt()
    }

    /// With longer rounds, from the one that this iteration is in: the more so, the greater the
    /// `excess` of the residual.
    pub(super) fn lengthened(self, iteration: u64, excess: f64) -> Self {
        let Some(first) = self.round(iteration) else { return self };
        let start = iteration - iteration.saturating_sub(self.start) % self.length;
        let growth = excess.sqrt().sqrt().clamp(GROWTH[0], GROWTH[1]);
        Self { length: (growth * self.length as f64).ceil() as u64, start, first }
    }
}
