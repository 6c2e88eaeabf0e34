//! One agent on one-way links. It pushes mass in every iteration, and as each round begins:
//!
//! 1. z = the mean of all agents' q, as the last round's push-sum estimates it
//! 2. it takes `admm`'s step, with the one constraint x = z in place of links
//! 3. it adds the change in its q to its mass
//!
//! The mass always adds up to that of the q, so a fixed point is an exact optimum.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::consensus::Consensus;
use super::member::{Member, Setup};
use super::push_sum::{Links, PushSum};
use super::rounds::{Schedule, anchor_age};
use super::survey::Survey;
use crate::Result;
use crate::method::admm::partial_sums::PartialSums;
use crate::method::admm::units::Units;
use crate::method::inbox::Inbox;
use crate::problem::conic::ConicForm;
use crate::solver::splitting::adaptation::Displacement;
use crate::solver::splitting::block::{BlockState, Scratch};
use crate::solver::splitting::local::LocalProblem;
use crate::solver::splitting::restart::Plan;

/// A message starts with the lowest agent number heard of, which shows how long news takes, the
/// iteration in which it is due, and the schedule.
const LOWEST: usize = 0;
const DUE: usize = 1;
const SCHEDULE: Range<usize> = 2..2 + Schedule::LEN;
/// The logarithm of ρ over the blocks' penalties, at the start and when those are drawn to it.
const DISCOUNT: f64 = -1.2;
/// The share of `admm`'s change of deviations that is made: epochs are shorter, and say less.
const DEVIATION_SHARE: f64 = 0.5;

/// The part of a message with the consensus mass, whose tag is the announcement of the units.
fn mass_part(dimension: usize) -> Range<usize> {
    SCHEDULE.end..SCHEDULE.end + 1 + 2 * Consensus::mass_len(dimension)
}

/// The part with the survey, whose tag is the round at which it is read.
fn survey_part(dimension: usize) -> Range<usize> {
    let start = mass_part(dimension).end;
    start..start + 1 + Survey::len(dimension)
}

pub(super) struct PushAgent {
    local: LocalProblem,
    links: Links,
    plan: Plan,
    state: State,
    /// The iteration that it is in.
    iteration: u64,
}

#[derive(Serialize, Deserialize)]
struct State {
    consensus: Consensus,
    mass: PushSum,
    /// Present in the last round of an epoch.
    survey: Option<PushSum>,
    /// Levels count from that of these.
    units: Units,
    /// The level of the blocks' penalties.
    level: f64,
    lowest: usize,
    /// The least by which a message has been late; absent until one has come.
    delay: Option<u64>,
    schedule: Schedule,
    /// That of its last step.
    round: Option<u64>,
    steps: u64,
}

impl AsMut<LocalProblem> for PushAgent {
    fn as_mut(&mut self) -> &mut LocalProblem {
        &mut self.local
    }
}

impl Member for PushAgent {
    fn message(dimension: usize) -> Range<usize> {
        dimension..dimension + survey_part(dimension).end
    }

    fn new(form: ConicForm, setup: Setup, row: &mut [f64]) -> Result<Self> {
        let Setup { agent, degrees, plan } = setup;
        let x = &row[..form.dimension];
        let mut local = LocalProblem::new(form, x)?;
        let units = Units::of(local.magnitudes);
        local.start_afresh(units.level(), x, &mut Scratch::default());
        let state = State {
            consensus: Consensus::new(x, libm::exp(units.level() + DISCOUNT)),
            mass: PushSum::new(Consensus::mass_len(x.len()), units.announcement()),
            survey: None,
            units,
            level: 0.0,
            lowest: agent,
            delay: None,
            schedule: Schedule::default(),
            round: None,
            steps: 0,
        };
        let links = degrees.map_or(Links::Fresh, |it| Links::Known { receivers: it.receivers });
        Ok(Self { local, links, plan, state, iteration: 0 })
    }

    fn receive(&mut self, inbox: &Inbox, iteration: u64, row: &mut [f64]) -> bool {
        let dimension = self.local.dimension();
        self.iteration = iteration;
        self.read_news(inbox, &mut row[..dimension]);
        let State { consensus, mass, survey, schedule, round: last, .. } = &mut self.state;
        let weight = schedule.weight(iteration);
        mass.receive(self.links, inbox, mass_part(dimension), weight);
        if let Some(survey) = survey {
            survey.receive(self.links, inbox, survey_part(dimension), weight);
        }
        let Some(round) = schedule.round(iteration).filter(|&it| Some(it) != *last) else {
            self.send(&mut row[dimension..]);
            return false;
        };
        consensus.project(&mass.take_window());
        if self.restarts_at(round) {
            self.local.half_step();
        } else {
            self.local.full_step(1.0 / (anchor_age(round) + 1) as f64);
        }
        true
    }

    fn update(&mut self, row: &mut [f64], scratch: &mut Scratch) -> Option<()> {
        let (x, message) = row.split_at_mut(self.local.dimension());
        let round = self.state.schedule.round(self.iteration)?;
        let survey = self.state.survey.take().filter(|survey| survey.tag() == round as f64);
        if self.restarts_at(round) {
            if let Some(survey) = survey.and_then(|mut it| Survey::from_sums(&it.take_window())) {
                self.adapt(&survey, x, scratch);
            }
            self.local.set_anchor();
            self.state.consensus.set_anchor();
            self.factorize()?;
        }
        let State { consensus, mass, survey, .. } = &mut self.state;
        self.local.minimize(x, scratch, |x, rhs| consensus.add_to_rhs(x, rhs));
        let next = round.saturating_add(1);
        if anchor_age(next) == 0 {
            survey.insert(PushSum::new(Survey::len(x.len()), next as f64)).set_term(Survey::terms(
                &self.local,
                consensus,
                x,
                anchor_age(round),
                scratch,
            ));
            consensus.half_step(x);
        } else {
            consensus.full_step(x, 1.0 / (anchor_age(next) + 1) as f64);
        }
        mass.set_term(consensus.mass());
        self.state.round = Some(round);
        self.state.steps += 1;
        self.send(message);
        Some(())
    }

    fn steps(&self) -> u64 {
        self.state.steps
    }

    fn add_consensus(&self, sums: &mut PartialSums) {
        self.state.consensus.add_to(sums);
    }

    fn save(&self) -> Vec<u8> {
        postcard::to_stdvec(&(&self.state, self.local.states())).unwrap_or_default()
    }

    fn restore(&mut self, saved: &[u8]) -> Option<()> {
        let (state, blocks): (State, Vec<BlockState>) = postcard::from_bytes(saved).ok()?;
        let n = self.local.dimension();
        let fits = state.consensus.dimension() == n
            && state.mass.fits(Consensus::mass_len(n), mass_part(n))
            && state.survey.iter().all(|survey| survey.fits(Survey::len(n), survey_part(n)));
        self.state = fits.then_some(state)?;
        self.local.restore(blocks)?;
        // If this fails, so did the run that was saved, and it will take no further step.
        self.factorize();
        Some(())
    }
}

impl PushAgent {
    /// Notes the delays, and takes in what is flooded: the units, the lowest number and the schedule.
    fn read_news(&mut self, inbox: &Inbox, x: &mut [f64]) {
        let (state, tag) = (&mut self.state, mass_part(x.len()).start);
        let mut units = state.units;
        for (_, _, message) in inbox.messages() {
            // A row of iteration 0 announces nothing: it stands in for a message on its way.
            let Some(announced) = Units::announced_by(message[tag]) else { continue };
            units = units.merge(announced);
            let lowest = message[LOWEST] as usize;
            if lowest < state.lowest || state.delay.is_none() {
                state.schedule = state.schedule.max(Schedule::for_latency(self.iteration));
                state.lowest = state.lowest.min(lowest);
            }
            state.schedule = state.schedule.max(Schedule::read(&message[SCHEDULE]));
            let delay = self.iteration.saturating_sub(message[DUE] as u64);
            state.delay = Some(state.delay.unwrap_or(delay).min(delay));
        }
        if units != state.units {
            self.adopt(units, x);
        }
    }

    /// Mass in the wrong units would round the right mass away, so the sum starts again.
    fn adopt(&mut self, units: Units, x: &mut [f64]) {
        let state = &mut self.state;
        if units.level() != state.units.level() {
            if state.steps > 0 {
                x.fill(0.0);
            }
            self.local.start_afresh(units.level(), x, &mut Scratch::default());
            state.consensus = Consensus::new(x, libm::exp(units.level() + DISCOUNT));
            (state.level, state.round, state.survey) = (0.0, None, None);
        }
        state.units = units;
        state.mass = PushSum::new(Consensus::mass_len(x.len()), units.announcement());
        state.mass.set_term(state.consensus.mass());
    }

    /// Whether this round is in another epoch than the last step was.
    fn restarts_at(&self, round: u64) -> bool {
        let epoch = |round| round - anchor_age(round);
        self.state.round.map(epoch) != Some(epoch(round))
    }

    /// Lengthens the rounds or, if they were long enough, adapts the penalties.
    fn adapt(&mut self, survey: &Survey, x: &[f64], scratch: &mut Scratch) {
        let State { consensus, units, level, schedule, steps, .. } = &mut self.state;
        if let Some(excess) = survey.excess() {
            *schedule = schedule.lengthened(self.iteration, excess);
            return;
        }
        let mut damping = self.plan.damping(*steps);
        damping.deviations *= DEVIATION_SHARE;
        let mut whole = self.local.displacement();
        whole += Displacement::sum(consensus.displacements());
        let size = self.local.squared_size(scratch) + consensus.squared_size();
        let nearby = survey.rebalance(consensus, units.level(), damping) - DISCOUNT;
        if whole.is_significant(size) {
            *level = whole.next_level(*level, nearby, damping);
            self.local.rebalance(x, whole, units.level() + *level, damping, scratch);
        }
    }

    fn factorize(&mut self) -> Option<()> {
        self.local.factorize(None, |variable| self.state.consensus.penalty(variable))
    }

    fn send(&mut self, message: &mut [f64]) {
        let (state, dimension) = (&mut self.state, self.local.dimension());
        let delay = state.delay.unwrap_or(0);
        (message[LOWEST], message[DUE]) = (state.lowest as f64, self.iteration as f64 + 1.0);
        message[SCHEDULE].copy_from_slice(&state.schedule.numbers());
        state.mass.send(self.links, delay, &mut message[mass_part(dimension)]);
        if let Some(survey) = &mut state.survey {
            survey.send(self.links, delay, &mut message[survey_part(dimension)]);
        }
    }
}
