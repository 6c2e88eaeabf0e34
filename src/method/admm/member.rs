//! The three ways in which an agent of the splitting reaches the others.

use super::agent::AdmmAgent;
use super::clock::Clock;
use super::link::Link;
use super::message;
use super::push::PushAgent;
use super::scaling_rounds::ScalingRounds;
use super::synchronizer::SynchronizedAgent;
use crate::linalg::prefetch;
use crate::method::change::Change;
use crate::method::inbox::{Inbox, Part, Parts};
use crate::network::Graph;
use crate::solver::splitting::adaptation::PenaltyRule;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::local::LocalProblem;
use crate::solver::splitting::partial_sums::{PartialSums, SUMS, VECTOR_SUMS};

#[derive(Clone, Copy)]
pub(super) enum Protocol {
    /// Every neighbour is heard in every iteration.
    Direct,
    /// Two-way links that fail or lag.
    Synchronized,
    /// One-way links.
    PushSum,
}

impl Protocol {
    /// Under local copies, which one-way links cannot have.
    pub(super) fn parts(self) -> Parts {
        let mut row = [&[Part::ByVariable][..], &message::PARTS].concat();
        if !matches!(self, Self::Direct) {
            row.extend(message::PARTS.into_iter().chain([Part::Whole(1)]));
        }
        let sums = [&[Part::Whole(SUMS)][..], &[Part::ByVariable; VECTOR_SUMS]].concat();
        Parts { sent: 1..row.len(), row, agreed: 0, sums }
    }

    pub(super) fn message_len(self, variables: usize) -> usize {
        match self {
            Self::Direct => message::len(variables),
            Self::Synchronized => SynchronizedAgent::message_len(variables),
            Self::PushSum => PushAgent::message_len(variables),
        }
    }
}

/// What an agent is told beside its own problem.
#[derive(Clone, Copy)]
pub(super) struct Setup {
    pub agent: usize,
    /// How many it holds.
    pub variables: usize,
    /// Absent if any link may appear.
    pub degrees: Option<Degrees>,
    pub scaling: ScalingRounds,
    pub rule: PenaltyRule,
}

/// How many agents it ever hears, and how many ever hear it.
#[derive(Clone, Copy, Default)]
pub(super) struct Degrees {
    pub senders: usize,
    pub receivers: usize,
}

impl Degrees {
    pub(super) fn of_agents(union: &Graph) -> Vec<Self> {
        let mut degrees = vec![Self::default(); union.agents()];
        for (from, to) in union.edges(true) {
            degrees[from as usize].receivers += 1;
            degrees[to as usize].senders += 1;
        }
        degrees
    }
}

/// An agent talks in every iteration, but may take a step of the splitting only in some.
pub(super) struct Member {
    pub local: LocalProblem,
    /// How many it holds.
    pub variables: usize,
    coupling: Coupling,
    /// It is in the middle of a step.
    pub is_stepping: bool,
}

enum Coupling {
    Direct(AdmmAgent),
    Synchronized(SynchronizedAgent),
    PushSum(Box<PushAgent>),
}

impl Member {
    /// Writes its first `message`.
    pub(super) fn new(
        protocol: Protocol,
        mut local: LocalProblem,
        setup: Setup,
        links: Vec<Link>,
        message: &mut [f64],
    ) -> Self {
        let coupling = match protocol {
            Protocol::Direct => Coupling::Direct(AdmmAgent::new(&mut local, setup, links, message)),
            Protocol::Synchronized => {
                Coupling::Synchronized(SynchronizedAgent::new(&mut local, setup, links, message))
            }
            Protocol::PushSum => {
                Coupling::PushSum(Box::new(PushAgent::new(&mut local, setup, message)))
            }
        };
        Self { local, variables: setup.variables, coupling, is_stepping: false }
    }

    /// Sends for the data of some agents, whose lists were sent for when they were `next`. A tiny
    /// agent would otherwise spend most of its step waiting for one short vector after another.
    pub(super) fn prefetch(current: &[Self], next: &[Self]) {
        for member in next {
            prefetch(&member.local.blocks);
            prefetch(member.links());
        }
        for member in current {
            member.local.prefetch();
            member.links().iter().for_each(Link::prefetch);
        }
    }

    fn links(&self) -> &[Link] {
        match &self.coupling {
            Coupling::Direct(agent) => &agent.state.links,
            Coupling::Synchronized(it) => &it.agent.state.links,
            Coupling::PushSum(_) => &[],
        }
    }

    /// Reads its inbox. If a step is due, takes it up to the semidefinite projections.
    #[inline]
    pub(super) fn receive(
        &mut self,
        inbox: Option<Inbox>,
        message: &mut [f64],
        scratch: &mut Scratch,
    ) {
        let local = &mut self.local;
        self.is_stepping = match (&mut self.coupling, inbox) {
            (Coupling::Direct(agent), Some(inbox)) => {
                agent.receive(local, message, inbox.messages().map(|heard| heard.2), scratch)
            }
            (Coupling::Synchronized(agent), Some(inbox)) => {
                agent.receive(local, &inbox, message, scratch)
            }
            (Coupling::PushSum(agent), inbox) => agent.receive(local, inbox.as_ref(), message),
            (_, None) => false,
        };
    }

    /// The rest of a step. Absent if the numbers have overflowed.
    #[inline]
    pub(super) fn update(&mut self, message: &mut [f64], scratch: &mut Scratch) -> Option<()> {
        match &mut self.coupling {
            Coupling::Direct(agent) => agent.update(&mut self.local, message, scratch),
            Coupling::Synchronized(agent) => agent.update(&mut self.local, message, scratch),
            Coupling::PushSum(agent) => agent.update(&mut self.local, message, scratch),
        }
    }

    /// Adds the terms of the constraints that couple it to others.
    pub(super) fn add_consensus(&self, sums: &mut PartialSums) {
        match &self.coupling {
            Coupling::Direct(agent) => agent.add_consensus(sums),
            Coupling::Synchronized(it) => it.agent.add_consensus(sums),
            Coupling::PushSum(agent) => agent.add_consensus(sums),
        }
    }

    fn clock(&self) -> &Clock {
        match &self.coupling {
            Coupling::Direct(agent) => &agent.clock,
            Coupling::Synchronized(it) => &it.agent.clock,
            Coupling::PushSum(agent) => &agent.clock,
        }
    }

    fn clock_mut(&mut self) -> &mut Clock {
        match &mut self.coupling {
            Coupling::Direct(agent) => &mut agent.clock,
            Coupling::Synchronized(it) => &mut it.agent.clock,
            Coupling::PushSum(agent) => &mut agent.clock,
        }
    }

    /// The steps on its clock.
    pub(super) fn progress(&self) -> u64 {
        if let Coupling::PushSum(agent) = &self.coupling {
            agent.rounds()
        } else {
            self.local.state.steps
        }
    }

    /// Whether it has yet to take a step on its present data.
    pub(super) fn is_waiting(&self) -> bool {
        self.local.state.steps == self.clock().changed_at
    }

    /// Its local problem has got other data. Without delays, it restarts and factorises at its next step.
    pub(super) fn begin_instant(&mut self, change: &Change, needs_factor: bool) {
        let (done, steps, mut first) = (self.progress(), self.local.state.steps, change.furthest);
        // If this fails, the next restart does too, and reports it.
        let factorizes = needs_factor && steps > 0;
        match &self.coupling {
            Coupling::Direct(_) => {}
            Coupling::Synchronized(it) => {
                _ = factorizes.then(|| self.local.factorize(&it.agent.state.links))
            }
            Coupling::PushSum(agent) => {
                first = PushAgent::first_round_after(first);
                factorizes.then(|| agent.factorize(&mut self.local));
            }
        }
        self.clock_mut().add_instant(done, first);
        self.clock_mut().changed_at = steps;
    }

    /// Only where every neighbour is heard in every iteration can a link get other variables, since
    /// no message is then on its way.
    pub(super) fn direct(&mut self) -> Option<(&mut AdmmAgent, &mut LocalProblem)> {
        let Coupling::Direct(agent) = &mut self.coupling else { return None };
        Some((agent, &mut self.local))
    }

    pub(super) fn save(&self) -> postcard::Result<Vec<u8>> {
        let front = (self.local.saved(), self.clock());
        match &self.coupling {
            Coupling::Direct(agent) => postcard::to_stdvec(&(front, &agent.state)),
            Coupling::Synchronized(it) => postcard::to_stdvec(&(front, &it.agent.state, &it.heard)),
            Coupling::PushSum(agent) => postcard::to_stdvec(&(front, &agent.state)),
        }
    }

    pub(super) fn restore(&mut self, saved: &[u8]) -> Option<()> {
        let ((local, clock), rest) = postcard::take_from_bytes(saved).ok()?;
        *self.clock_mut() = clock;
        self.local.restore(local)?;
        let local = &mut self.local;
        match &mut self.coupling {
            Coupling::Direct(agent) => agent.restore(local, postcard::from_bytes(rest).ok()?),
            Coupling::Synchronized(agent) => agent.restore(local, postcard::from_bytes(rest).ok()?),
            Coupling::PushSum(agent) => agent.restore(local, postcard::from_bytes(rest).ok()?),
        }
    }
}
