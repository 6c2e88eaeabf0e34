//! What an agent has heard. Sleep, noise and quantisation are applied here, for every method.

use std::ops::Range;

use ndarray::{Array1, ArrayView1};

use super::delivery::{Delivery, Links};
use crate::linalg::vector::add_scaled;
use crate::linalg::{combine, prefetch};
use crate::network::{Faults, Mixing};
use crate::random::Stream;

/// The messages that one agent has in one iteration, its own among them, as the network's faults
/// have left them. A `part` is a position in the list that [`Method::send`](super::Method::send)
/// returns; one past its end is a panic.
pub struct Inbox<'a> {
    agent: u32,
    links: Links<'a>,
    /// The message in slot s starts at s · `stride`.
    numbers: &'a [f64],
    stride: usize,
    len: usize,
    mixing: &'a Mixing,
    pub(super) parts: &'a [Range<usize>],
}

impl<'a> Inbox<'a> {
    /// Σ_j W_k\[i\]\[j\] m_j, with the scenario's weights, whose rows sum to one.
    pub fn average(&self, part: usize) -> Array1<f64> {
        let (Links { weights, slots, .. }, part) = (self.links, &self.parts[part]);
        let mut average = vec![0.0; part.len()];
        combine(&mut average, weights, slots, &self.numbers[part.start..], self.stride);
        average.into()
    }

    /// Σ_j m_j / (1 + the out-degree of j): the shares that were pushed to this agent, with the one
    /// that it kept. Over all agents, nothing is lost or counted twice.
    pub fn sum(&self, part: usize) -> Array1<f64> {
        let (shares, part) = (self.mixing.shares(), &self.parts[part]);
        let mut sum = vec![0.0; part.len()];
        for (&sender, &slot) in self.links.senders.iter().zip(self.links.slots) {
            add_scaled(&mut sum, shares[sender as usize], &self.message(slot)[part.clone()]);
        }
        sum.into()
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

/// The receiving ends of a batch's links: all that the faults remember between iterations.
pub(crate) struct Receivers {
    first_agent: usize,
    /// The part of a row that is sent.
    message: Range<usize>,
    faults: Faults,
    /// One for each member, if messages are distorted. They are apart from the agents' own streams,
    /// so that noise does not change which constraints are drawn.
    pub noise: Vec<Stream>,
    /// One agent's messages as it gets them, and their slots.
    received: Vec<f64>,
    slots: Vec<u32>,
}

/// The inboxes of a batch in one iteration.
pub(crate) struct Inboxes<'a> {
    pub delivery: Delivery<'a>,
    /// Empty if nobody ever sleeps.
    pub asleep: &'a [bool],
    pub receivers: &'a mut Receivers,
}

impl Receivers {
    pub(crate) fn new(
        agents: Range<usize>,
        message: Range<usize>,
        faults: Faults,
        noise: impl Fn(usize) -> Stream,
    ) -> Self {
        Self {
            first_agent: agents.start,
            message,
            faults,
            noise: agents.filter(|_| faults.distort_messages()).map(noise).collect(),
            received: Vec::new(),
            slots: Vec::new(),
        }
    }

    fn receive(&mut self, agent: usize, delivery: &Delivery) {
        let links = delivery.links(agent);
        self.received.clear();
        for (&sender, &slot) in links.senders.iter().zip(links.slots) {
            let sent = &delivery.row(slot)[self.message.clone()];
            match self.noise.get_mut(agent - self.first_agent) {
                Some(stream) if sender as usize != agent => {
                    let distorted = sent.iter().map(|&number| self.faults.distort(number, stream));
                    self.received.extend(distorted);
                }
                _ => self.received.extend_from_slice(sent),
            }
        }
        self.slots.clear();
        self.slots.extend(0..links.slots.len() as u32);
    }
}

impl Inboxes<'_> {
    /// Absent for an agent that sleeps, and so keeps its row and its state. Open each only once.
    #[inline]
    pub(crate) fn open(&mut self, agent: usize) -> Option<Inbox<'_>> {
        if self.is_asleep(agent) {
            return None;
        }
        let Self { delivery, receivers, .. } = self;
        let as_sent = Inbox {
            agent: agent as u32,
            links: delivery.links(agent),
            numbers: &delivery.rows[receivers.message.start..],
            stride: delivery.width,
            len: receivers.message.len(),
            mixing: delivery.mixing,
            parts: &[],
        };
        if receivers.noise.is_empty() {
            return Some(as_sent);
        }
        receivers.receive(agent, delivery);
        let links = Links { slots: &receivers.slots, ..as_sent.links };
        Some(Inbox { links, numbers: &receivers.received, stride: as_sent.len, ..as_sent })
    }

    #[inline]
    pub(crate) fn is_asleep(&self, agent: usize) -> bool {
        self.asleep.get(agent) == Some(&true)
    }

    /// Says that these agents' inboxes are about to be opened.
    pub(crate) fn prefetch(&self, agents: Range<usize>) {
        let slots = agents.flat_map(|agent| self.delivery.links(agent).slots);
        slots.for_each(|&slot| prefetch(self.delivery.row(slot)));
    }
}
