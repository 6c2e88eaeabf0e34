//! Push-sum that loses no mass, and needs no acknowledgement.
//!
//! An agent broadcasts the running sum of the shares that it has pushed. A receiver adds what that
//! sum has gained since it last heard it, so a link that is down or late only holds its mass.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::linalg::vector::{add_scaled, scale};
use crate::method::inbox::Inbox;

/// What an agent keeps, for each share that it pushes. Mass that waits less travels faster.
const KEPT: f64 = 0.4;
/// What it keeps besides, for each iteration that all messages are late. Mass spreads along a ring
/// only as far as its travel times differ, and a constant delay adds nothing to that.
const KEPT_BY_DELAY: f64 = 0.5;

/// What an agent knows of who hears it.
#[derive(Clone, Copy)]
pub(super) enum Links {
    /// How many ever do.
    Known { receivers: usize },
    /// Anyone may. A running sum for each would hold nearly all the mass, so the agent splits it
    /// among those who hear it in this iteration, as in plain push-sum.
    Fresh,
}

/// Its part of a message is a tag, the running sums and, if there is room, their rounding errors.
/// With those, a share is as accurate after any number of iterations as in the first.
#[derive(Serialize, Deserialize)]
pub(super) struct PushSum {
    /// Mass with another tag belongs to another sum, and is ignored.
    tag: f64,
    held: Vec<f64>,
    /// This agent's term of the sum.
    term: Vec<f64>,
    /// Σ weight · held and Σ weight, over the round so far.
    window: Vec<f64>,
    weights: f64,
    /// The last running sums from each sender.
    heard: BTreeMap<usize, Vec<f64>>,
}

impl PushSum {
    pub(super) fn new(len: usize, tag: f64) -> Self {
        let zeros = || vec![0.0; len];
        Self {
            tag,
            held: zeros(),
            term: zeros(),
            window: zeros(),
            weights: 0.0,
            heard: BTreeMap::new(),
        }
    }

    pub(super) fn tag(&self) -> f64 {
        self.tag
    }

    pub(super) fn fits(&self, len: usize, part: Range<usize>) -> bool {
        [&self.held, &self.term, &self.window].iter().all(|vector| vector.len() == len)
            && self.heard.values().all(|sums| 1 + sums.len() == part.len())
    }

    /// Changes this agent's term, and with it the mass of the whole network.
    pub(super) fn set_term(&mut self, term: impl Iterator<Item = f64>) {
        for ((held, old), new) in self.held.iter_mut().zip(&mut self.term).zip(term) {
            *held += new - *old;
            *old = new;
        }
    }

    /// Takes the mass in `part` of the messages. `weight` is this iteration's in the window.
    pub(super) fn receive(&mut self, links: Links, inbox: &Inbox, part: Range<usize>, weight: f64) {
        if let Links::Known { .. } = links {
            inbox.arrived().for_each(|(sender, message)| self.hear(sender, &message[part.clone()]));
        } else {
            inbox.each_share(|share, message| {
                if message[part.start] == self.tag {
                    add_scaled(
                        &mut self.held,
                        share,
                        &message[part.start + 1..][..self.term.len()],
                    );
                }
            });
        }
        add_scaled(&mut self.window, weight, &self.held);
        self.weights += weight;
    }

    /// Takes what a sender's running sums have gained since they were last heard.
    fn hear(&mut self, sender: usize, part: &[f64]) {
        let Some((_, sums)) = part.split_first().filter(|(tag, _)| **tag == self.tag) else {
            return;
        };
        let (last, len) =
            (self.heard.entry(sender).or_insert_with(|| vec![0.0; sums.len()]), self.held.len());
        for (sums, last) in sums.chunks(len).zip(last.chunks_mut(len)) {
            for ((held, sum), last) in self.held.iter_mut().zip(sums).zip(last) {
                *held += sum - std::mem::replace(last, *sum);
            }
        }
    }

    /// Pushes its shares, by updating its part of the agent's last message. `delay` is the least
    /// that the agent has seen.
    pub(super) fn send(&mut self, links: Links, delay: u64, part: &mut [f64]) {
        if part[0] != self.tag {
            part.fill(0.0);
            part[0] = self.tag;
        }
        let (sums, errors) = part[1..].split_at_mut(self.held.len());
        let Links::Known { receivers } = links else {
            sums.copy_from_slice(&self.held);
            return self.held.fill(0.0);
        };
        let (receivers, mut errors) = (receivers as f64, errors.iter_mut());
        let fraction = 1.0 / (receivers + KEPT + KEPT_BY_DELAY * delay as f64);
        for (sum, held) in sums.iter_mut().zip(&mut self.held) {
            let (share, last) = (fraction * *held, *sum);
            *held -= receivers * share;
            *sum += share;
            if let Some(error) = errors.next() {
                // Knuth's two-sum.
                let gain = *sum - last;
                *error += (last - (*sum - gain)) + (share - gain);
            }
        }
    }

    /// Ends a round, and gives the mass held on average. The ratio of two of its entries estimates
    /// that of their sums over all agents.
    pub(super) fn take_window(&mut self) -> Vec<f64> {
        let mut mean = std::mem::replace(&mut self.window, vec![0.0; self.held.len()]);
        scale(&mut mean, 1.0 / std::mem::take(&mut self.weights).max(f64::MIN_POSITIVE));
        mean
    }
}

#[test]
fn mass_is_conserved_through_losses_and_changing_terms() {
    let mut random = crate::random::Stream::new(1, crate::random::Purpose::Steps, 0, 0);
    let receivers: [&[usize]; 4] = [&[1, 2], &[2], &[3], &[0, 1, 2]];
    let (mut agents, mut parts) = (receivers.map(|_| PushSum::new(1, 1.0)), [[0.0; 3]; 4]);
    for iteration in 0..1000 {
        for (from, to) in receivers.iter().enumerate() {
            agents[from].set_term(std::iter::once(random.uniform()));
            agents[from].send(Links::Known { receivers: to.len() }, 1, &mut parts[from]);
        }
        // Most messages are lost, and then the last ones all arrive.
        for (from, to) in receivers.iter().enumerate() {
            let reached = to.iter().filter(|_| iteration == 999 || random.uniform() < 0.3);
            reached.for_each(|&to| agents[to].hear(from, &parts[from]));
        }
    }
    let excess: f64 = agents.iter().map(|it| it.held[0] - it.term[0]).sum();
    assert!(excess.abs() < 1e-13, "{excess}");
}
