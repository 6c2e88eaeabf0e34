//! The parts of a message on one-way links.

use std::ops::Range;

use super::consensus::Consensus;
use super::progress::Progress;
use super::rounds::Schedule;
use crate::method::admm::message;

/// Where each part lies.
pub(super) struct Layout {
    /// The lowest agent number heard of, which shows how long a message takes to reach everyone.
    pub lowest: usize,
    /// The iteration in which the message is due.
    pub due: usize,
    pub scaling_round: usize,
    pub schedule: Range<usize>,
    /// Of the variables and the objective.
    pub units: Range<usize>,
    /// The push-sum for z, with its rounding errors.
    pub mass: Range<usize>,
    /// The push-sum of an epoch's progress, whose tag is the round at which it is read.
    pub progress: Range<usize>,
}

impl Layout {
    pub(super) fn new(variables: usize) -> Self {
        let mut end = 3;
        let mut next = |len: usize| {
            end += len;
            end - len..end
        };
        Self {
            lowest: 0,
            due: 1,
            scaling_round: 2,
            schedule: next(Schedule::LEN),
            units: next(message::len(variables)),
            mass: next(1 + 2 * Consensus::mass_len(variables)),
            progress: next(1 + Progress::len(variables)),
        }
    }
}
