//! `admm` itself on two-way links that fail or lag.
//!
//! An agent takes step k + 1 once it has every neighbour's message of step k. So no neighbour is
//! ever more than a step behind, and it is enough to keep repeating the last two messages.

use std::collections::BTreeMap;
use std::ops::Range;

use super::member::{Member, Setup};
use crate::Result;
use crate::method::admm::agent::{AdmmAgent, message_len};
use crate::method::admm::partial_sums::PartialSums;
use crate::method::inbox::Inbox;
use crate::problem::conic::ConicForm;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::local::LocalProblem;

/// Its row is its message of step k, that of step k − 1, and k.
pub(super) struct SynchronizedAgent {
    agent: AdmmAgent,
    neighbors: usize,
    /// The newest row from each neighbour.
    heard: BTreeMap<usize, Vec<f64>>,
}

impl AsMut<LocalProblem> for SynchronizedAgent {
    fn as_mut(&mut self) -> &mut LocalProblem {
        self.agent.as_mut()
    }
}

impl Member for SynchronizedAgent {
    fn message(dimension: usize) -> Range<usize> {
        0..2 * message_len(dimension) + 1
    }

    fn new(form: ConicForm, setup: Setup, row: &mut [f64]) -> Result<Self> {
        let (neighbors, len) = (setup.degrees.unwrap_or_default().senders, row.len() / 2);
        let agent = AdmmAgent::new(form, neighbors, &mut row[..len], setup.plan)?;
        Ok(Self { agent, neighbors, heard: BTreeMap::new() })
    }

    fn receive(&mut self, inbox: &Inbox, _: u64, row: &mut [f64]) -> bool {
        for (sender, _, message) in inbox.messages() {
            message.clone_into(self.heard.entry(sender).or_default());
        }
        let len = row.len() / 2;
        let step = row[2 * len];
        let ready = self.heard.values().filter(|heard| heard[2 * len] >= step);
        if ready.clone().count() < self.neighbors {
            return false;
        }
        row.copy_within(..len, len);
        row[2 * len] += 1.0;
        let messages =
            ready.map(|heard| &heard[if heard[2 * len] > step { len..2 * len } else { 0..len }]);
        self.agent.receive(&mut row[..len], messages);
        true
    }

    fn update(&mut self, row: &mut [f64], scratch: &mut Scratch) -> Option<()> {
        let len = row.len() / 2;
        self.agent.update(&mut row[..len], scratch)
    }

    fn steps(&self) -> u64 {
        self.agent.iterations()
    }

    fn add_consensus(&self, sums: &mut PartialSums) {
        self.agent.add_links(sums);
    }

    fn save(&self) -> Vec<u8> {
        postcard::to_stdvec(&(&self.heard, self.agent.save())).unwrap_or_default()
    }

    fn restore(&mut self, saved: &[u8]) -> Option<()> {
        let agent: Vec<u8>;
        (self.heard, agent) = postcard::from_bytes(saved).ok()?;
        let len = Self::message(self.agent.local.dimension()).len();
        self.heard.values().all(|heard| heard.len() == len).then_some(())?;
        self.agent.restore(&agent)
    }
}
