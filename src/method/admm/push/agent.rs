//! One agent on one-way links. It pushes mass in every iteration, and as each round begins:
//!
//! 1. z = the mean of all agents' q, as the last round's push-sum estimates it
//! 2. it takes `admm`'s step, with the one constraint x = z in place of links
//! 3. it adds the change in its q to its mass
//!
//! The mass always adds up to that of the q, so a fixed point is an exact optimum.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::consensus::Consensus;
use super::layout::Layout;
use super::progress::Progress;
use super::push_sum::{Links, PushSum};
use super::rounds::{EPOCHS, Schedule};
use crate::method::admm::clock::Clock;
use crate::method::admm::member::Setup;
use crate::method::admm::message;
use crate::method::inbox::Inbox;
use crate::solver::splitting::adaptation::Damping;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::local::LocalProblem;
use crate::solver::splitting::partial_sums::PartialSums;

pub(crate) struct PushAgent {
    setup: Setup,
    layout: Layout,
    pub state: State,
    /// It counts rounds.
    pub(in super::super) clock: Clock,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct State {
    iteration: u64,
    scaling_round: u64,
    /// Each sender's newest scaling round and units, until the agent has settled its own.
    heard_units: BTreeMap<usize, (u64, Vec<f64>)>,
    consensus: Consensus,
    mass: PushSum,
    /// Present in the last round of an epoch.
    progress: Option<PushSum>,
    lowest: usize,
    /// The least by which a message has been late; absent until one has come.
    delay: Option<u64>,
    schedule: Schedule,
    /// That of its last step.
    round: Option<u64>,
}

impl PushAgent {
    pub(crate) fn message_len(variables: usize) -> usize {
        Layout::new(variables).progress.end
    }

    pub(in super::super) fn new(
        local: &mut LocalProblem,
        setup: Setup,
        message: &mut [f64],
    ) -> Self {
        let (n, layout) = (setup.variables, Layout::new(setup.variables));
        setup.scaling.take(
            0,
            local,
            Vec::new(),
            message::write(&mut message[layout.units.clone()]),
        );
        let state = State {
            iteration: 0,
            scaling_round: 0,
            heard_units: BTreeMap::new(),
            consensus: Consensus::new(&local.state.x[..n]),
            mass: PushSum::new(Consensus::mass_len(n), 1.0),
            progress: None,
            lowest: setup.agent,
            delay: None,
            schedule: Schedule::default(),
            round: None,
        };
        let mut agent = Self { setup, layout, state, clock: Clock::default() };
        agent.send(message);
        agent
    }

    /// With no inbox it is asleep. If a step is due, takes it up to the semidefinite projections
    /// and says so.
    pub(crate) fn receive(
        &mut self,
        local: &mut LocalProblem,
        inbox: Option<&Inbox>,
        message: &mut [f64],
    ) -> bool {
        self.state.iteration += 1;
        let Some(inbox) = inbox else { return false };
        self.follow_schedule(inbox);
        if local.equilibration.is_some() {
            self.scale(local, inbox, message);
        }
        let (links, layout) = (self.links(), &self.layout);
        let State { iteration, consensus, mass, progress, schedule, round: last, .. } =
            &mut self.state;
        let weight = schedule.weight(*iteration);
        mass.receive(links, inbox, layout.mass.clone(), weight);
        if let Some(progress) = progress {
            progress.receive(links, inbox, layout.progress.clone(), weight);
        }
        let round = schedule.round(*iteration).filter(|&round| Some(round) != *last);
        let Some(round) = round.filter(|_| local.equilibration.is_none()) else {
            self.send(message);
            return false;
        };
        consensus.project(&mass.take_window());
        local.step_blocks(if self.restarts_at(round) {
            0
        } else {
            self.clock.anchor_age(EPOCHS, round)
        });
        true
    }

    pub(crate) fn update(
        &mut self,
        local: &mut LocalProblem,
        message: &mut [f64],
        scratch: &mut Scratch,
    ) -> Option<()> {
        let round = self.state.schedule.round(self.state.iteration)?;
        let sums = self.state.progress.take().filter(|sums| sums.tag() == round as f64);
        if self.restarts_at(round) {
            let progress = sums.and_then(|mut it| Progress::from_sums(&it.take_window()));
            let damping = progress.and_then(|it| self.review(it, round, local.state.steps));
            local.restart(&mut self.state.consensus, damping, scratch)?;
        }
        let State { consensus, mass, progress, .. } = &mut self.state;
        local.minimize(scratch, |x, rhs| consensus.add_to_rhs(x, rhs));
        let next = round.saturating_add(1);
        if self.clock.anchor_age(EPOCHS, next) == 0 {
            let sums = PushSum::new(Progress::len(self.setup.variables), next as f64);
            progress.insert(sums).set_term(Progress::terms(
                local,
                consensus,
                self.clock.anchor_age(EPOCHS, round),
                scratch,
            ));
            consensus.half_step(&local.state.x);
        } else {
            consensus
                .full_step(&local.state.x, 1.0 / (self.clock.anchor_age(EPOCHS, next) + 1) as f64);
        }
        mass.set_term(consensus.mass());
        self.state.round = Some(round);
        self.send(message);
        Some(())
    }

    /// The rounds that are over.
    pub(crate) fn rounds(&self) -> u64 {
        self.state.round.map_or(0, |round| round + 1)
    }

    /// An epoch's last round must know that it is the last, so an instant begins with one that is due.
    pub(crate) fn first_round_after(furthest: u64) -> u64 {
        (furthest + 1).next_multiple_of(EPOCHS.shortest)
    }

    pub(crate) fn factorize(&self, local: &mut LocalProblem) -> Option<()> {
        local.factorize(&self.state.consensus)
    }

    pub(crate) fn add_consensus(&self, sums: &mut PartialSums) {
        self.state.consensus.add_to(sums);
    }

    pub(crate) fn restore(&mut self, local: &mut LocalProblem, saved: State) -> Option<()> {
        let (n, layout) = (self.setup.variables, &self.layout);
        let fits = saved.consensus.dimension() == n
            && saved.heard_units.values().all(|heard| heard.1.len() == layout.units.len())
            && saved.mass.fits(Consensus::mass_len(n), layout.mass.clone())
            && saved.progress.iter().all(|it| it.fits(Progress::len(n), layout.progress.clone()));
        self.state = fits.then_some(saved)?;
        if local.state.steps > 0 {
            // If this fails, so did the run that was saved, and it will take no further step.
            local.factorize(&self.state.consensus);
        }
        Some(())
    }

    fn links(&self) -> Links {
        self.setup.degrees.map_or(Links::Fresh, |it| Links::Known { receivers: it.receivers })
    }

    /// Notes the delays, and takes in what is flooded: the lowest number and the schedule.
    fn follow_schedule(&mut self, inbox: &Inbox) {
        let (state, layout) = (&mut self.state, &self.layout);
        for (_, message) in inbox.arrived() {
            let lowest = message[layout.lowest] as usize;
            if lowest < state.lowest || state.delay.is_none() {
                state.schedule = state.schedule.max(Schedule::for_latency(state.iteration));
                state.lowest = state.lowest.min(lowest);
            }
            state.schedule = state.schedule.max(Schedule::read(&message[layout.schedule.clone()]));
            let delay = state.iteration.saturating_sub(message[layout.due] as u64);
            state.delay = Some(state.delay.unwrap_or(delay).min(delay));
        }
    }

    /// Takes a scaling round once every sender has taken the last one. If anyone may be a sender,
    /// to have heard one is enough.
    fn scale(&mut self, local: &mut LocalProblem, inbox: &Inbox, message: &mut [f64]) {
        let (Setup { degrees, scaling, .. }, layout) = (self.setup, &self.layout);
        let State { scaling_round: round, heard_units, consensus, mass, .. } = &mut self.state;
        for (sender, heard) in inbox.arrived() {
            let units = heard[layout.units.clone()].to_vec();
            heard_units.insert(sender, (heard[layout.scaling_round] as u64, units));
        }
        let ready = heard_units.values().filter(|heard| heard.0 >= *round).count();
        if degrees.map_or(heard_units.is_empty(), |it| ready < it.senders) {
            return;
        }
        let mut proposals = Vec::new();
        for heard in heard_units.values().map(|heard| message::read(&heard.1)) {
            proposals.extend(heard.variables.iter().copied().enumerate());
            proposals.push((local.state.x.len(), heard.scalar));
        }
        *round += 1;
        scaling.take(*round, local, proposals, message::write(&mut message[layout.units.clone()]));
        if degrees.is_none() || local.equilibration.is_none() {
            heard_units.clear();
        }
        if local.equilibration.is_none() {
            consensus.set_units(&local.state.units);
            mass.set_term(consensus.mass());
        }
    }

    /// Whether this round is in another epoch than the last step was.
    fn restarts_at(&self, round: u64) -> bool {
        let epoch = |round| round - self.clock.anchor_age(EPOCHS, round);
        self.state.round.map(epoch) != Some(epoch(round))
    }

    /// Lengthens the rounds or, if they were long enough, lets the penalties adapt.
    fn review(&mut self, progress: Progress, round: u64, steps: u64) -> Option<Damping> {
        let State { iteration, consensus, schedule, .. } = &mut self.state;
        if let Some(excess) = progress.excess().filter(|_| !self.clock.has_changed(round)) {
            *schedule = schedule.lengthened(*iteration, excess);
            return None;
        }
        consensus.progress = Some(progress);
        self.clock.damping(self.setup.rule, round, steps).map(Damping::on_one_way_links)
    }

    fn send(&mut self, message: &mut [f64]) {
        let (links, layout, state) = (self.links(), &self.layout, &mut self.state);
        let delay = state.delay.unwrap_or(0);
        message[layout.lowest] = state.lowest as f64;
        message[layout.due] = state.iteration as f64 + 1.0;
        message[layout.scaling_round] = state.scaling_round as f64;
        message[layout.schedule.clone()].copy_from_slice(&state.schedule.numbers());
        state.mass.send(links, delay, &mut message[layout.mass.clone()]);
        if let Some(progress) = &mut state.progress {
            progress.send(links, delay, &mut message[layout.progress.clone()]);
        }
    }
}
