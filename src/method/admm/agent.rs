//! One agent of `admm`: its local problem, coupled to its neighbours by a link to each.

use serde::{Deserialize, Serialize};

use super::link::Link;
use super::metric::Metric;
use super::partial_sums::PartialSums;
use super::units::Units;
use crate::Result;
use crate::linalg::vector::distance;
use crate::problem::conic::ConicForm;
use crate::solver::splitting::block::{BlockState, Scratch};
use crate::solver::splitting::cones::Cones;
use crate::solver::splitting::local::LocalProblem;
use crate::solver::splitting::restart::{Plan, anchor_age, has_just_restarted};

/// An agent broadcasts x, then a running average of the penalty levels around it. Whenever it
/// has learnt something of the problem's units, it announces those in place of the average.
pub(super) const fn message_len(dimension: usize) -> usize {
    dimension + 1
}

pub(super) struct AdmmAgent {
    pub local: LocalProblem,
    /// In the order of the neighbours' numbers.
    links: Vec<Link>,
    state: State,
    /// Levels count from that of these.
    units: Units,
    pending: Pending,
    plan: Plan,
}

/// What news of the units leaves to be done later in the same iteration.
#[derive(Default)]
struct Pending {
    announcement: bool,
    anchor: bool,
    factorization: bool,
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
    pub(super) fn new(
        form: ConicForm,
        neighbors: usize,
        message: &mut [f64],
        plan: Plan,
    ) -> Result<Self> {
        let dimension = form.dimension;
        let local = LocalProblem::new(form, &message[..dimension])?;
        message[dimension] = Units::of(local.magnitudes).announcement();
        Ok(Self {
            local,
            links: (0..neighbors).map(|_| Link::new(dimension)).collect(),
            state: State::default(),
            units: Units::default(),
            pending: Pending::default(),
            plan,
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
        let (x, last) = message.split_at_mut(dimension);
        let said = Units::announced_by(last[0]);
        let own_level = if said.is_some() { self.state.level } else { last[0] };
        let announced = self.units.merge(said.unwrap_or_default());
        let age = anchor_age(done);
        let weight = 1.0 / (age + 1) as f64;
        let (mut units, mut level_gaps, mut squared_disagreement) = (announced, 0.0, 0.0);
        for (link, heard) in self.links.iter_mut().zip(heard) {
            let (heard, heard_level) = (&heard[..dimension], heard[dimension]);
            let (mut agents_level, mut is_fresh) = (0.5 * (own_level + heard_level), false);
            if let Some(news) =
                said.into_iter().chain(Units::announced_by(heard_level)).reduce(Units::merge)
            {
                (agents_level, is_fresh) = (link.agents_level, link.learn(news));
                units = units.merge(news);
            } else {
                level_gaps += heard_level - own_level;
            }
            self.pending.factorization |= is_fresh;
            match (done, age) {
                (0, _) => link.start(x, heard),
                _ if is_fresh => {}
                (_, 0) => link.half_step(x, heard, agents_level),
                _ => link.full_step(x, heard, weight),
            }
            if age == 0 {
                squared_disagreement += distance(x, heard).powi(2);
            }
        }
        last[0] = own_level + 0.5 * level_gaps / self.links.len().max(1) as f64;
        self.pending.announcement = units != announced;
        if std::mem::replace(&mut self.units, units).level() != units.level() {
            self.start_afresh(x, &mut last[0]);
        }
        if age == 0 {
            self.state.squared_disagreement = squared_disagreement;
        }
        if age == 0 || self.pending.anchor {
            self.local.half_step();
        } else {
            self.local.full_step(weight);
        }
    }

    /// Steps under penalties in the wrong units may have thrown x anywhere, so it goes too.
    fn start_afresh(&mut self, x: &mut [f64], nearby_level: &mut f64) {
        if self.state.iterations > 0 {
            x.fill(0.0);
        }
        (self.state.level, *nearby_level) = (0.0, 0.0);
        self.local.start_afresh(self.units.level(), x, &mut Scratch::default());
        (self.pending.anchor, self.pending.factorization) = (true, true);
    }

    /// Step 2, once every block has its y. Absent if the numbers have overflowed.
    pub(super) fn update(&mut self, message: &mut [f64], scratch: &mut Scratch) -> Option<()> {
        let (nearby_level, x) = message.split_last_mut()?;
        let pending = std::mem::take(&mut self.pending);
        if anchor_age(self.state.iterations) == 0 {
            if self.state.iterations > 0 && !pending.anchor {
                self.rebalance(x, nearby_level, scratch);
            }
            self.local.set_anchor();
            self.links.iter_mut().for_each(Link::set_anchor);
            self.factorize()?;
        } else if pending.factorization {
            if pending.anchor {
                self.local.set_anchor();
            }
            self.factorize()?;
        }
        if pending.announcement {
            *nearby_level = self.units.announcement();
        }
        let links = &self.links;
        self.local
            .minimize(x, scratch, |x, rhs| links.iter().for_each(|link| link.add_to_rhs(x, rhs)));
        self.state.iterations += 1;
        Some(())
    }

    fn rebalance(&mut self, x: &[f64], nearby_level: &mut f64, scratch: &mut Scratch) {
        let (damping, level) = (self.plan.damping(self.state.iterations), &mut self.state.level);
        let mut whole = self.local.displacement();
        self.links.iter().for_each(|link| whole += link.displacement());
        let size = self.local.squared_size(scratch)
            + self.links.iter().map(Link::squared_size).sum::<f64>();
        if whole.is_significant(size) {
            *level = whole.next_level(*level, *nearby_level, damping);
            *nearby_level = *level;
            self.local.rebalance(x, whole, self.units.level() + *level, damping, scratch);
        }
        self.links.iter_mut().for_each(|link| link.rebalance(damping));
    }

    fn factorize(&mut self) -> Option<()> {
        let full = self.links.iter().filter_map(|link| link.metric.as_ref()).map(Metric::matrix);
        let diagonal = || self.links.iter().filter(|link| link.metric.is_none());
        self.local.factorize(full.reduce(|sum, matrix| sum + matrix), |variable| {
            diagonal().map(|link| link.penalties[variable]).sum()
        })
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
        self.add_links(&mut sums);
    }

    pub(super) fn add_links(&self, sums: &mut PartialSums) {
        for link in &self.links {
            sums.add_consensus(&link.z, link.multipliers());
        }
    }

    pub(super) fn save(&self) -> Vec<u8> {
        let of_links: Vec<_> = self.links.iter().map(|link| (link.units, &link.metric)).collect();
        postcard::to_stdvec(&(self.state, self.local.states(), &self.links, (self.units, of_links)))
            .unwrap_or_default()
    }

    pub(super) fn restore(&mut self, saved: &[u8]) -> Option<()> {
        let ((state, blocks, mut links), rest): ((State, Vec<BlockState>, Vec<Link>), _) =
            postcard::take_from_bytes(saved).ok()?;
        // What the first release saved ends here: it knew no units and no metrics.
        let (units, of_links): (Units, Vec<(Units, Option<Metric>)>) =
            if rest.is_empty() { Default::default() } else { postcard::from_bytes(rest).ok()? };
        self.units = units;
        links.iter_mut().zip(of_links).for_each(|(link, saved)| (link.units, link.metric) = saved);
        let fits = |link: &Link| link.fits(self.local.dimension());
        (links.len() == self.links.len() && links.iter().all(fits)).then_some(())?;
        (self.state, self.links) = (state, links);
        self.local.restore(blocks)?;
        // If this fails, so did the run that was saved, and it will take no further step.
        self.factorize();
        Some(())
    }
}
