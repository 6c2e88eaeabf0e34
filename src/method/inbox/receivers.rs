//! Sleep, noise, quantisation and delay, as each agent meets them.

use std::ops::Range;

use super::delay::{Message, Queue};
use super::delivery::{Delivery, Links};
use super::messages::{Arrival, Inbox};
use crate::linalg::combine_each;
use crate::network::Faults;
use crate::random::{Purpose, Stream};

/// The receiving ends of a batch's links: all that the faults remember between iterations.
pub(crate) struct Receivers {
    first_agent: usize,
    /// The part of a row that is sent.
    message: Range<usize>,
    faults: Faults,
    /// One for each member, if messages are distorted. They are apart from the agents' own streams,
    /// so that noise does not change which constraints are drawn.
    pub noise: Vec<Stream>,
    /// One for each member, if messages are delayed.
    pub queues: Vec<Queue>,
    /// Under local copies, how many numbers have been sent to each member.
    pub counts: Vec<u64>,
    received: Received,
}

/// One agent's messages, as it gets them.
#[derive(Default)]
struct Received {
    numbers: Vec<f64>,
    /// For each link, the slot of its message.
    slots: Vec<u32>,
    arrivals: Vec<Arrival>,
    /// Where the message in each slot ends.
    ends: Vec<usize>,
}

/// The inboxes of a batch in one iteration.
pub(crate) struct Inboxes<'a> {
    pub iteration: u64,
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
        is_ragged: bool,
        stream: impl Fn(Purpose, usize) -> Stream,
    ) -> Self {
        let streams = |needed: bool, purpose| {
            agents
                .clone()
                .filter(|_| needed)
                .map(|agent| stream(purpose, agent))
                .collect::<Vec<_>>()
        };
        let delays = streams(faults.delay_messages(), Purpose::Delays);
        Self {
            first_agent: agents.start,
            message,
            faults,
            noise: streams(faults.distort_messages(), Purpose::Noise),
            queues: delays.into_iter().map(Queue::new).collect(),
            counts: vec![0; if is_ragged { agents.len() } else { 0 }],
            received: Received::default(),
        }
    }

    pub(crate) fn message_len(&self) -> usize {
        self.message.len()
    }

    /// Whether messages can be read where their senders wrote them.
    #[inline]
    fn is_in_place(&self) -> bool {
        self.noise.is_empty() && self.queues.is_empty() && self.counts.is_empty()
    }

    fn receive(&mut self, agent: usize, iteration: u64, delivery: &Delivery) {
        let Self { first_agent, message, faults, noise, queues, counts, received } = self;
        let (mut noise, queue) =
            (noise.get_mut(agent - *first_agent), queues.get_mut(agent - *first_agent));
        let Links { senders, slots, .. } = delivery.links(agent);
        let links = || senders.iter().copied().zip(slots.iter().copied());
        let append = |rows: &[f64], sender: u32, slot: u32, out: &mut Vec<f64>| {
            let row = &rows[delivery.span(slot as usize)];
            match delivery.ragged {
                Some(it) => {
                    it.layout.each_sent(&it.sent, (sender as usize, agent), |at| out.push(row[at]))
                }
                None => out.extend_from_slice(&row[message.clone()]),
            }
        };
        let mut transmit = |sender: u32, slot: u32, out: &mut Vec<f64>| {
            let start = out.len();
            append(delivery.rows, sender, slot, out);
            if sender as usize == agent {
                return;
            }
            if let Some(count) = counts.get_mut(agent - *first_agent) {
                *count += (out.len() - start) as u64;
            }
            if let Some(stream) = &mut noise {
                out[start..]
                    .iter_mut()
                    .for_each(|number| *number = faults.distort(*number, stream));
            }
        };
        received.clear();
        let Some(queue) = queue else {
            return links()
                .for_each(|(sender, slot)| received.push_link(|out| transmit(sender, slot, out)));
        };

        for (sender, slot) in links() {
            let mut numbers = Vec::new();
            transmit(sender, slot, &mut numbers);
            let share = delivery.mixing.shares()[sender as usize];
            let delays =
                if sender as usize == agent { 0..=0 } else { faults.delay[0]..=faults.delay[1] };
            queue.push(Message { sender, sent: iteration, share, numbers }, delays);
        }
        queue.take_arrivals(iteration, |arrived| received.push_arrival(arrived));
        for (sender, slot) in links() {
            received.push_link(|out| match queue.newest(sender) {
                Some(newest) => out.extend_from_slice(newest),
                None => append(delivery.starts, sender, slot, out),
            });
        }
    }
}

impl Received {
    fn clear(&mut self) {
        self.numbers.clear();
        self.slots.clear();
        self.arrivals.clear();
        self.ends.clear();
    }

    #[inline]
    fn push_link(&mut self, append: impl FnOnce(&mut Vec<f64>)) {
        self.slots.push(self.ends.len() as u32);
        append(&mut self.numbers);
        self.ends.push(self.numbers.len());
    }

    fn push_arrival(&mut self, message: &Message) {
        self.arrivals.push(Arrival { share: message.share, slot: self.ends.len() as u32 });
        self.numbers.extend_from_slice(&message.numbers);
        self.ends.push(self.numbers.len());
    }
}

impl Inboxes<'_> {
    /// Absent for an agent that sleeps, and so keeps its row and its state. Open each only once.
    #[inline]
    pub(crate) fn open(&mut self, agent: usize) -> Option<Inbox<'_>> {
        if self.is_asleep(agent) {
            return None;
        }
        let Self { iteration, delivery, receivers, .. } = self;
        let as_sent = Inbox {
            agent: agent as u32,
            links: delivery.links(agent),
            numbers: &delivery.rows[receivers.message.start..],
            stride: delivery.width,
            len: receivers.message.len(),
            mixing: delivery.mixing,
            arrivals: None,
            queue: None,
            parts: &[],
            own: &[],
            ragged: None,
            was_misused: false.into(),
        };
        if receivers.is_in_place() {
            return Some(as_sent);
        }
        receivers.receive(agent, *iteration, delivery);
        let Received { numbers, slots, arrivals, ends, .. } = &receivers.received;
        Some(Inbox {
            links: Links { slots, ..as_sent.links },
            numbers,
            stride: as_sent.len,
            arrivals: Some(&arrivals[..]).filter(|_| !receivers.queues.is_empty()),
            ragged: delivery.ragged.map(|ragged| (ragged, &ends[..])),
            queue: receivers.queues.get(agent - receivers.first_agent),
            ..as_sent
        })
    }

    #[inline]
    pub(crate) fn is_asleep(&self, agent: usize) -> bool {
        self.asleep.get(agent) == Some(&true)
    }

    /// Opens the inboxes of some agents that are awake, and mixes each into its row of `rows`.
    #[inline]
    pub(crate) fn mix(&mut self, agents: Range<usize>, rows: &mut [f64]) {
        let (Delivery { rows: sent, width, .. }, message) =
            (self.delivery, &self.receivers.message);
        if self.receivers.is_in_place() {
            let weights = self.delivery.weights(agents);
            return combine_each(rows, message.len(), weights, &sent[message.start..], width);
        }
        for (agent, row) in agents.clone().zip(rows.chunks_exact_mut(rows.len() / agents.len())) {
            if let Some(inbox) = self.open(agent) {
                inbox.mix(row);
            }
        }
    }
}
