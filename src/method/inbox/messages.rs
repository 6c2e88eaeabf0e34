//! What an agent has heard.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ndarray::{Array1, ArrayView1};

use super::delay::Queue;
use super::delivery::{Links, Ragged};
use super::layout::Part;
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
    /// Absent unless messages are delayed.
    pub(super) queue: Option<&'a Queue>,
    pub(crate) parts: &'a [Range<usize>],
    pub(crate) own: &'a [f64],
    /// Under local copies, in place of `stride` and `len`: where the message in each slot ends.
    pub(super) ragged: Option<(&'a Ragged<'a>, &'a [usize])>,
    /// Something was asked for that has no meaning under local copies.
    pub(crate) was_misused: AtomicBool,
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
    ///
    /// Under local copies each variable is averaged over its holders, and the weights of the other
    /// links go to the agent itself.
    pub fn average(&self, part: usize) -> Array1<f64> {
        let (Links { weights, slots, .. }, range) = (self.links, &self.parts[part]);
        let mut average = vec![0.0; range.len()];
        if let Some((ragged, _)) = self.ragged {
            self.average_by_variable(ragged, part, &mut average);
            return average.into();
        }
        combine(&mut average, weights, slots, &self.numbers[range.start..], self.stride);
        average.into()
    }

    /// Σ_j m_j / (1 + the out-degree of j): the shares that were pushed to this agent, with the one
    /// that it kept. Under delay, each share comes exactly once, when it arrives.
    pub fn sum(&self, part: usize) -> Array1<f64> {
        let part = &self.parts[part];
        let mut sum = vec![0.0; part.len()];
        if self.has_whole_messages() {
            self.each_share(|share, message| add_scaled(&mut sum, share, &message[part.clone()]));
        }
        sum.into()
    }

    /// The agent's own part as it went out: compressed, and before any fault.
    pub fn own(&self, part: usize) -> ArrayView1<'a, f64> {
        self.own[self.parts[part].clone()].into()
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
        let (part, is_whole) = (&self.parts[part], self.has_whole_messages());
        self.messages()
            .filter(move |_| is_whole)
            .map(|(sender, weight, message)| (sender, weight, message[part.clone()].into()))
    }

    /// As `average`, for the front of the whole message.
    #[inline]
    pub(crate) fn mix(&self, out: &mut [f64]) {
        match self.ragged {
            Some((ragged, _)) => self.average_by_variable(ragged, 0, out),
            None => combine(out, self.links.weights, self.links.slots, self.numbers, self.stride),
        }
    }

    /// As `neighbors`, with whole messages.
    pub(crate) fn messages(&self) -> impl Iterator<Item = (usize, f64, &'a [f64])> {
        let Links { senders, weights, slots } = self.links;
        let others = senders.iter().zip(weights).zip(slots).filter(|link| *link.0.0 != self.agent);
        others.map(|((&sender, &weight), &slot)| (sender as usize, weight, self.message(slot)))
    }

    /// As `messages`, without the stand-ins for first messages that are still on their way.
    pub(crate) fn arrived(&self) -> impl Iterator<Item = (usize, &'a [f64])> {
        let has_come =
            |sender: usize| self.queue.is_none_or(|it| it.newest(sender as u32).is_some());
        self.messages().filter(move |heard| has_come(heard.0)).map(|heard| (heard.0, heard.2))
    }

    fn message(&self, slot: u32) -> &'a [f64] {
        let slot = slot as usize;
        match self.ragged {
            Some((_, ends)) => {
                &self.numbers[slot.checked_sub(1).map_or(0, |last| ends[last])..ends[slot]]
            }
            None => &self.numbers[slot * self.stride..][..self.len],
        }
    }

    fn has_whole_messages(&self) -> bool {
        self.was_misused.store(self.ragged.is_some(), Relaxed);
        self.ragged.is_none()
    }

    /// x_i + Σ_j W_ij (x_j − x_i), in the entries that each link carries.
    fn average_by_variable(
        &self,
        Ragged { layout, sent, .. }: &Ragged,
        part: usize,
        out: &mut [f64],
    ) {
        let (Links { senders, slots, .. }, parts) = (self.links, &layout.parts[sent.clone()]);
        let own = self.message(slots[senders.partition_point(|&sender| sender < self.agent)]);
        let own = &own[Part::range(parts, part, layout.variables(self.agent as usize))];
        out.copy_from_slice(own);
        for (sender, weight, message) in self.messages() {
            let carried =
                layout.copies.map_or(&[][..], |it| it.shared.on(sender, self.agent as usize).0);
            for (at, heard) in message[Part::range(parts, part, carried.len())].iter().enumerate() {
                let at = if parts[part] == Part::ByVariable { carried[at] as usize } else { at };
                out[at] += weight * (heard - own[at]);
            }
        }
    }
}
