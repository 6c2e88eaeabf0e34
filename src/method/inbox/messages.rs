//! What an agent has heard.

use std::ops::Range;

use ndarray::{Array1, ArrayView1};

use super::delivery::Links;
use crate::linalg::combine;
use crate::linalg::vector::add_scaled;
use crate::network::Mixing;

/// The messages that one agent has in one iteration, its own among them, as the network's faults
/// have left them. A `part` is a position in the list that [`Method::send`](crate::Method::send)
/// returns; one past its end is a panic.
pub struct Inbox<'a> {
    pub(super) agent: u32,
    pub(super) links: Links<'a>,
    /// The message in slot s starts at s · `stride`.
    pub(super) numbers: &'a [f64],
    pub(super) stride: usize,
    pub(super) len: usize,
    pub(super) mixing: &'a Mixing,
    /// Absent if each link brings one message, sent in this iteration.
    pub(super) arrivals: Option<&'a [Arrival]>,
    pub(crate) parts: &'a [Range<usize>],
}

/// A message that has just arrived, and the share of it that was pushed along its link.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub share: f64,
    pub slot: u32,
}

impl<'a> Inbox<'a> {
    /// Σ_j W_k\[i\]\[j\] m_j, with the scenario's weights, whose rows sum to one. Under delay,
    /// m_j is the newest message that has arrived from j, or j's first before any has.
    pub fn average(&self, part: usize) -> Array1<f64> {
        let (Links { weights, slots, .. }, part) = (self.links, &self.parts[part]);
        let mut average = vec![0.0; part.len()];
        combine(&mut average, weights, slots, &self.numbers[part.start..], self.stride);
        average.into()
    }

    /// Σ_j m_j / (1 + the out-degree of j): the shares that were pushed to this agent, with the one
    /// that it kept. Under delay, each share comes exactly once, when it arrives.
    pub fn sum(&self, part: usize) -> Array1<f64> {
        let part = &self.parts[part];
        let mut sum = vec![0.0; part.len()];
        self.each_share(|share, message| add_scaled(&mut sum, share, &message[part.clone()]));
        sum.into()
    }

    /// Visits the terms of `sum`: each share with its whole message.
    pub(crate) fn each_share(&self, mut visit: impl FnMut(f64, &[f64])) {
        let add = |Arrival { share, slot }| visit(share, self.message(slot));
        match self.arrivals {
            Some(arrivals) => arrivals.iter().copied().for_each(add),
            None => {
                let (Links { senders, slots, .. }, shares) = (self.links, self.mixing.shares());
                let arrival = |(&j, &slot)| Arrival { share: shares[j as usize], slot };
                senders.iter().zip(slots).map(arrival).for_each(add);
            }
        }
    }

    /// Each in-neighbour's number, its weight W_k\[i\]\[j\], and that part of its message.
    pub fn neighbors(
        &self,
        part: usize,
    ) -> impl Iterator<Item = (usize, f64, ArrayView1<'a, f64>)> {
        let part = &self.parts[part];
        self.messages()
            .map(|(sender, weight, message)| (sender, weight, message[part.clone()].into()))
    }

    /// As `average`, for the front of the whole message.
    #[inline]
    pub(crate) fn mix(&self, out: &mut [f64]) {
        combine(out, self.links.weights, self.links.slots, self.numbers, self.stride);
    }

    /// As `neighbors`, with whole messages.
    pub(crate) fn messages(&self) -> impl Iterator<Item = (usize, f64, &'a [f64])> {
        let Links { senders, weights, slots } = self.links;
        let others = senders.iter().zip(weights).zip(slots).filter(|link| *link.0.0 != self.agent);
        others.map(|((&sender, &weight), &slot)| (sender as usize, weight, self.message(slot)))
    }

    fn message(&self, slot: u32) -> &'a [f64] {
        &self.numbers[slot as usize * self.stride..][..self.len]
    }
}
