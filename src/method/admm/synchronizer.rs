//! `admm` itself on two-way links that fail or lag.
//!
//! An agent writes its message k + 1 once it has every neighbour's message k. So no neighbour is
//! ever more than one behind, and it is enough to keep repeating the last two messages.

use std::collections::BTreeMap;

use super::agent::{AdmmAgent, State};
use super::link::Link;
use super::member::Setup;
use super::message;
use crate::method::inbox::Inbox;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::local::LocalProblem;

pub(super) struct SynchronizedAgent {
    pub agent: AdmmAgent,
    /// The newest numbers from each neighbour.
    pub heard: BTreeMap<usize, Vec<f64>>,
}

/// What it sends: its last two messages of `admm`, and the number of the newer, counted from 1.
struct Repeated<Message, Number> {
    newer: Message,
    older: Message,
    number: Number,
}

fn read(numbers: &[f64]) -> Repeated<&[f64], f64> {
    let (messages, number) = numbers.split_at(numbers.len() - 1);
    let (newer, older) = messages.split_at(messages.len() / 2);
    Repeated { newer, older, number: number[0] }
}

fn write(numbers: &mut [f64]) -> Repeated<&mut [f64], &mut f64> {
    let (messages, number) = numbers.split_at_mut(numbers.len() - 1);
    let (newer, older) = messages.split_at_mut(messages.len() / 2);
    Repeated { newer, older, number: &mut number[0] }
}

impl SynchronizedAgent {
    pub(super) const fn message_len(variables: usize) -> usize {
        2 * message::len(variables) + 1
    }

    pub(super) fn new(
        local: &mut LocalProblem,
        setup: Setup,
        links: Vec<Link>,
        message: &mut [f64],
    ) -> Self {
        let first = write(message);
        *first.number = 1.0;
        Self { agent: AdmmAgent::new(local, setup, links, first.newer), heard: BTreeMap::new() }
    }

    pub(super) fn receive(
        &mut self,
        local: &mut LocalProblem,
        inbox: &Inbox,
        message: &mut [f64],
        scratch: &mut Scratch,
    ) -> bool {
        for (sender, numbers) in inbox.arrived() {
            numbers.clone_into(self.heard.entry(sender).or_default());
        }
        let own = write(message);
        let number = *own.number;
        let ready = self.heard.values().map(|it| read(it)).filter(|heard| heard.number >= number);
        if ready.clone().count() < self.agent.state.links.len() {
            return false;
        }
        own.older.copy_from_slice(own.newer);
        *own.number += 1.0;
        let heard =
            ready.map(|heard| if heard.number > number { heard.older } else { heard.newer });
        self.agent.receive(local, own.newer, heard, scratch)
    }

    pub(super) fn update(
        &mut self,
        local: &mut LocalProblem,
        message: &mut [f64],
        scratch: &mut Scratch,
    ) -> Option<()> {
        self.agent.update(local, write(message).newer, scratch)
    }

    pub(super) fn restore(
        &mut self,
        local: &mut LocalProblem,
        (state, heard): (State, BTreeMap<usize, Vec<f64>>),
    ) -> Option<()> {
        let fits = |numbers: &Vec<f64>| {
            state
                .links
                .iter()
                .any(|link| numbers.len() == Self::message_len(link.variables().count()))
        };
        self.heard = heard.values().all(fits).then_some(heard)?;
        self.agent.restore(local, state)
    }
}
