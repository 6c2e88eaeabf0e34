//! One agent of `admm`: what couples its local problem to its neighbours', by a link to each.

use serde::{Deserialize, Serialize};

use super::clock::Clock;
use super::link::Link;
use super::member::Setup;
use super::message::{self, Heard};
use super::scaling_rounds::ScalingRounds;
use crate::solver::splitting::adaptation::PenaltyRule;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::local::LocalProblem;
use crate::solver::splitting::partial_sums::PartialSums;
use crate::solver::splitting::restart::Epochs;

pub(super) struct AdmmAgent {
    pub state: State,
    scaling: ScalingRounds,
    pub rule: PenaltyRule,
    pub clock: Clock,
}

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    /// In the order of the neighbours' numbers.
    pub links: Vec<Link>,
    scaling_round: u64,
}

impl AdmmAgent {
    pub(super) fn new(
        local: &mut LocalProblem,
        setup: Setup,
        links: Vec<Link>,
        message: &mut [f64],
    ) -> Self {
        let (Setup { scaling, rule, .. }, state) = (setup, State { links, scaling_round: 0 });
        scaling.take(0, local, Vec::new(), message::write(message));
        Self { state, scaling, rule, clock: Clock::default() }
    }

    /// Steps 3 and 4 of the last iteration, now that the neighbours' messages are in, then step 1
    /// except in the semidefinite blocks. False if this is a scaling round instead.
    #[inline]
    pub(super) fn receive<'m>(
        &mut self,
        local: &mut LocalProblem,
        message: &mut [f64],
        heard: impl Iterator<Item = &'m [f64]>,
        scratch: &mut Scratch,
    ) -> bool {
        let heard = heard.map(message::read);
        if local.equilibration.is_some() {
            self.scale(local, message, heard);
            return false;
        }
        let (sent, done) = (message::write(message), local.state.steps);
        let (age, links) = (self.clock.anchor_age(Epochs::USUAL, done), &mut self.state.links);
        let mut differences = 0.0;
        for (link, heard) in links.iter_mut().zip(heard) {
            let own = link.gather(sent.variables, &mut scratch.rows);
            match (done, age) {
                (0, _) => link.start(own, heard.variables),
                (_, 0) => link.half_step(own, heard.variables, 0.5 * (*sent.scalar + heard.scalar)),
                _ => link.full_step(own, heard.variables, 1.0 / (age + 1) as f64),
            }
            differences += heard.scalar - *sent.scalar;
        }
        *sent.scalar += 0.5 * differences / links.len().max(1) as f64;
        local.step_blocks(age);
        true
    }

    fn scale<'m>(
        &mut self,
        local: &mut LocalProblem,
        message: &mut [f64],
        heard: impl Iterator<Item = Heard<'m>>,
    ) {
        let State { links, scaling_round: round } = &mut self.state;
        *round += 1;
        let (mut proposals, is_last) = (Vec::new(), *round >= self.scaling.last());
        for (link, heard) in links.iter_mut().zip(heard) {
            proposals.extend(link.variables().zip(heard.variables.iter().copied()));
            proposals.push((local.state.x.len(), heard.scalar));
            if is_last {
                link.set_units(message::read(message), heard);
            }
        }
        self.scaling.take(*round, local, proposals, message::write(message));
        if is_last {
            let next = message::write(message);
            next.variables.copy_from_slice(&local.state.x[..next.variables.len()]);
            *next.scalar = local.state.log_penalty;
        }
    }

    /// Step 2, once every block has its y. Absent if the numbers have overflowed.
    #[inline]
    pub(super) fn update(
        &mut self,
        local: &mut LocalProblem,
        message: &mut [f64],
        scratch: &mut Scratch,
    ) -> Option<()> {
        let (next, done, links) =
            (message::write(message), local.state.steps, &mut self.state.links);
        if self.clock.anchor_age(Epochs::USUAL, done) == 0 {
            local.restart(links, self.clock.damping(self.rule, done, done), scratch)?;
            *next.scalar = local.state.log_penalty;
        }
        local.minimize(scratch, |x, rhs| links.iter().for_each(|link| link.add_to_rhs(x, rhs)));
        next.variables.copy_from_slice(&local.state.x[..next.variables.len()]);
        Some(())
    }

    pub(super) fn add_consensus(&self, sums: &mut PartialSums) {
        self.state.links.iter().for_each(|link| link.add_to(sums));
    }

    pub(super) fn restore(&mut self, local: &mut LocalProblem, saved: State) -> Option<()> {
        let links = &self.state.links;
        let fits = saved.links.len() == links.len()
            && links.iter().zip(&saved.links).all(|(link, saved)| link.is_like(saved));
        self.state = fits.then_some(saved)?;
        if local.state.steps > 0 {
            // If this fails, so did the run that was saved, and it will take no further step.
            local.factorize(&self.state.links);
        }
        Some(())
    }
}
