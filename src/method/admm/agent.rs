//! One agent of `admm`: its local problem, coupled to its neighbours by a link to each.

use serde::{Deserialize, Serialize};

use super::block::{BlockState, Scratch};
use super::cones::Cones;
use super::link::Link;
use super::local::LocalProblem;
use super::partial_sums::PartialSums;
use super::restart::{Damping, anchor_age, has_just_restarted};
use crate::Result;
use crate::linalg::vector::distance;
use crate::problem::conic::ConicForm;

/// An agent broadcasts x, then a running average of the penalty levels around it.
pub(super) const fn message_len(dimension: usize) -> usize {
    dimension + 1
}

pub(super) struct AdmmAgent {
    pub local: LocalProblem,
    /// In the order of the neighbours' numbers.
    links: Vec<Link>,
    state: State,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct State {
    iterations: u64,
    /// The level of the blocks' penalties.
    level: f64,
    /// Σ‖x − x′‖² over the links, at the last restart.
    squared_disagreement: f64,
}

impl AsMut<LocalProblem> for AdmmAgent {
    fn as_mut(&mut self) -> &mut LocalProblem {
        &mut self.local
    }
}

impl AdmmAgent {
    pub(super) fn new(form: ConicForm, neighbors: usize, message: &[f64]) -> Result<Self> {
        let x = &message[..form.dimension];
        Ok(Self {
            local: LocalProblem::new(form, x)?,
            links: (0..neighbors).map(|_| Link::new(x.len())).collect(),
            state: State::default(),
        })
    }

    pub(super) fn iterations(&self) -> u64 {
        self.state.iterations
    }

    /// Steps 3 and 4 of the last iteration, now that the neighbours' messages are in, then step 1
    /// except in the semidefinite blocks.
    pub(super) fn receive<'m>(
        &mut self,
        message: &mut [f64],
        heard: impl Iterator<Item = &'m [f64]>,
    ) {
        let (dimension, done) = (self.local.dimension(), self.state.iterations);
        let (x, own_level) = (&message[..dimension], message[dimension]);
        let age = anchor_age(done);
        let weight = 1.0 / (age + 1) as f64;
        let (mut level_gaps, mut squared_disagreement) = (0.0, 0.0);
        for (link, heard) in self.links.iter_mut().zip(heard) {
            let (heard, heard_level) = (&heard[..dimension], heard[dimension]);
            level_gaps += heard_level - own_level;
            match (done, age) {
                (0, _) => link.start(x, heard),
                (_, 0) => {
                    link.half_step(x, heard, 0.5 * (own_level + heard_level));
                    squared_disagreement += distance(x, heard).powi(2);
                }
                _ => link.full_step(x, heard, weight),
            }
        }
        message[dimension] += 0.5 * level_gaps / self.links.len().max(1) as f64;
        if age == 0 {
            self.state.squared_disagreement = squared_disagreement;
            self.local.half_step();
        } else {
            self.local.full_step(weight);
        }
    }

    /// Step 2, once every block has its y. Absent if the numbers have overflowed.
    pub(super) fn update(&mut self, message: &mut [f64], scratch: &mut Scratch) -> Option<()> {
        let (nearby_level, x) = message.split_last_mut()?;
        if anchor_age(self.state.iterations) == 0 {
            if self.state.iterations > 0 {
                self.rebalance(x, nearby_level, scratch);
            }
            self.local.set_anchor();
            self.links.iter_mut().for_each(Link::set_anchor);
            self.factorize()?;
        }
        let links = &self.links;
        self.local
            .minimize(x, scratch, |x, rhs| links.iter().for_each(|link| link.add_to_rhs(x, rhs)));
        self.state.iterations += 1;
        Some(())
    }

    fn rebalance(&mut self, x: &[f64], nearby_level: &mut f64, scratch: &mut Scratch) {
        let (damping, level) = (Damping::after(self.state.iterations), &mut self.state.level);
        let mut whole = self.local.displacement();
        self.links.iter().for_each(|link| whole += link.displacement());
        let size = self.local.squared_size(scratch)
            + self.links.iter().map(Link::squared_size).sum::<f64>();
        if whole.is_significant(size) {
            *level = whole.next_level(*level, *nearby_level, damping);
            *nearby_level = *level;
            self.local.rebalance(x, whole, *level, damping, scratch);
        }
        self.links.iter_mut().for_each(|link| link.rebalance(damping));
    }

    fn factorize(&mut self) -> Option<()> {
        let links = &self.links;
        self.local.factorize(|variable| links.iter().map(|link| link.penalties[variable]).sum())
    }

    pub(super) fn write_partial_sums(
        &self,
        message: &[f64],
        out: &mut [f64],
        cones: &mut Cones,
        scratch: &mut Scratch,
    ) {
        let State { iterations, squared_disagreement, .. } = self.state;
        let mut sums = PartialSums::new(&message[..self.local.dimension()], iterations, out);
        let disagreement = has_just_restarted(iterations).then_some(squared_disagreement);
        sums.add_local(&self.local, disagreement, cones, scratch);
        for link in &self.links {
            sums.add_consensus(&link.z, link.penalties.iter().zip(&link.y).map(|(rho, y)| rho * y));
        }
    }

    pub(super) fn save(&self) -> Vec<u8> {
        postcard::to_stdvec(&(self.state, self.local.states(), &self.links)).unwrap_or_default()
    }

    pub(super) fn restore(&mut self, saved: &[u8]) -> Option<()> {
        let (state, blocks, links): (State, Vec<BlockState>, Vec<Link>) =
            postcard::from_bytes(saved).ok()?;
        let fits = |link: &Link| link.fits(self.local.dimension());
        (links.len() == self.links.len() && links.iter().all(fits)).then_some(())?;
        (self.state, self.links) = (state, links);
        self.local.restore(blocks)?;
        // If this fails, so did the run that was saved, and it will take no further step.
        self.factorize();
        Some(())
    }
}
