//! The messages that are on their way to one agent.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::random::Stream;

#[derive(Serialize, Deserialize)]
pub(crate) struct Queue {
    /// Apart from the other streams, so that delays change no other draw.
    stream: Stream,
    /// Each with the iteration in which it arrives.
    in_transit: Vec<(u64, Message)>,
    /// From each sender, of those that have arrived.
    newest: BTreeMap<u32, Message>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Message {
    pub sender: u32,
    pub sent: u64,
    /// 1 / (1 + the sender's out-degree) when it was sent.
    pub share: f64,
    pub numbers: Vec<f64>,
}

impl Queue {
    pub(super) fn new(stream: Stream) -> Self {
        Self { stream, in_transit: Vec::new(), newest: BTreeMap::new() }
    }

    pub(super) fn push(&mut self, message: Message, delays: RangeInclusive<u32>) {
        let choices = (delays.end() - delays.start()) as usize + 1;
        let delay = u64::from(*delays.start()) + self.stream.below(choices) as u64;
        self.in_transit.push((message.sent.saturating_add(delay), message));
    }

    /// Visits each message exactly once, in the first iteration that it is due and asked for.
    pub(super) fn take_arrivals(&mut self, iteration: u64, mut visit: impl FnMut(&Message)) {
        for (_, message) in self.in_transit.extract_if(.., |entry| entry.0 <= iteration) {
            visit(&message);
            // A later message may have overtaken this one.
            if self.newest.get(&message.sender).is_none_or(|known| known.sent < message.sent) {
                self.newest.insert(message.sender, message);
            }
        }
    }

    pub(super) fn newest(&self, sender: u32) -> Option<&[f64]> {
        self.newest.get(&sender).map(|message| &message.numbers[..])
    }

    /// Whether a queue from a checkpoint holds only messages of the length that their sender gives.
    pub(crate) fn has_lengths(&self, len: impl Fn(usize) -> usize) -> bool {
        let mut messages = self.in_transit.iter().map(|entry| &entry.1).chain(self.newest.values());
        messages.all(|message| message.numbers.len() == len(message.sender as usize))
    }
}
