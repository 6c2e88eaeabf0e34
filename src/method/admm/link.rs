//! One end of a link, which asks that x = z at both ends.
//!
//! With q = z + y here and z − y at the far end, every formula is symmetric in the two estimates.
//! So both ends hold the same z and penalties and opposite y, to the last bit, and nothing but the
//! agents' rows is ever sent.

use serde::{Deserialize, Serialize};

use super::message::Heard;
use super::metric::Metric;
use crate::linalg::prefetch;
use crate::linalg::vector::{dot, scale};
use crate::solver::splitting::adaptation::{Balance, DISCOUNT, Damping, Displacement, START};
use crate::solver::splitting::partial_sums::PartialSums;
use crate::solver::splitting::restart::Coupling;
use crate::solver::splitting::system::DensePenalty;

/// Each vector has an entry for each variable that the link carries.
#[derive(Serialize, Deserialize)]
pub(super) struct Link {
    /// Those variables, among the agent's own. Absent if it carries them all.
    shared: Option<Vec<usize>>,
    /// With one, it stands for ρ, and `penalties` are its diagonal factor.
    metric: Option<Box<Metric>>,
    /// The logarithm of the factor that all its penalties have over their `bases`.
    log_penalty: f64,
    /// The mean of the log penalties that the two ends last broadcast.
    agents_log_penalty: f64,
    /// The objective's unit over the square of each variable's.
    bases: Vec<f64>,
    /// ρ
    penalties: Vec<f64>,
    z: Vec<f64>,
    /// The multiplier over ρ.
    y: Vec<f64>,
    anchor_z: Vec<f64>,
    anchor_y: Vec<f64>,
}

impl Link {
    /// Vectors that a link holds.
    pub(super) const VECTORS: usize = 6;

    pub(super) fn new(shared: Option<Vec<usize>>, dimension: usize) -> Self {
        let len = shared.as_ref().map_or(dimension, Vec::len);
        let [bases, penalties, z, y, anchor_z, anchor_y] =
            [(); Self::VECTORS].map(|()| vec![0.0; len]);
        let (log_penalty, agents_log_penalty) = (START + DISCOUNT, START);
        Self {
            shared,
            metric: None,
            log_penalty,
            agents_log_penalty,
            bases,
            penalties,
            z,
            y,
            anchor_z,
            anchor_y,
        }
    }

    pub(super) fn prefetch(&self) {
        let Self { shared, penalties, z, y, anchor_z, anchor_y, .. } = self;
        [penalties, z, y, anchor_z, anchor_y].into_iter().for_each(|it| prefetch(it));
        shared.iter().for_each(|it| prefetch(it));
    }

    pub(super) fn variables(&self) -> impl Iterator<Item = usize> {
        (0..self.z.len()).map(|at| self.shared.as_ref().map_or(at, |shared| shared[at]))
    }

    /// The entries of one of the agent's vectors that the link carries.
    #[inline]
    pub(super) fn gather<'v>(&self, own: &'v [f64], scratch: &'v mut Vec<f64>) -> &'v [f64] {
        let Some(shared) = &self.shared else { return own };
        scratch.clear();
        scratch.extend(shared.iter().map(|&j| own[j]));
        scratch
    }

    /// Starts the penalties from the geometric mean of the units that the two ends have sent.
    pub(super) fn set_units(&mut self, sent: Heard, heard: Heard) {
        let objective = (sent.scalar * heard.scalar).sqrt();
        let units = self.variables().zip(heard.variables);
        self.bases = units.map(|(j, heard)| objective / (sent.variables[j] * heard)).collect();
        self.penalties = self.bases.iter().map(|base| base * libm::exp(self.log_penalty)).collect();
    }

    /// Whether a saved link can be this one.
    pub(super) fn is_like(&self, saved: &Self) -> bool {
        let Self { shared, metric, bases, penalties, z, y, anchor_z, anchor_y, .. } = saved;
        [bases, penalties, z, y, anchor_z, anchor_y].iter().all(|it| it.len() == self.z.len())
            && metric.as_ref().is_none_or(|metric| metric.fits(z.len()))
            && *shared == self.shared
    }

    /// Takes over from the link `before` to the same neighbour. `place` gives a variable's among those
    /// that the agent held, and `base` that of one which the link did not carry.
    pub(super) fn take_over(
        &mut self,
        before: Option<Self>,
        place: impl Fn(usize) -> Option<usize>,
        base: impl Fn(usize) -> f64,
    ) {
        let mut old = before.unwrap_or_else(|| Self::new(Some(Vec::new()), 0));
        if self.variables().map(&place).eq(old.variables().map(Some)) {
            *self = Self { shared: self.shared.take(), ..old };
            return;
        }
        if let Some(metric) = old.metric.take() {
            old.y = metric.times(&old.y).iter().zip(&old.penalties).map(|it| it.0 / it.1).collect();
        }
        (self.log_penalty, self.agents_log_penalty) = (old.log_penalty, old.agents_log_penalty);
        let carried = Vec::from_iter(old.variables());
        for (at, j) in Vec::from_iter(self.variables()).into_iter().enumerate() {
            let kept = place(j).and_then(|place| carried.binary_search(&place).ok());
            let new = (base(j), base(j) * libm::exp(self.log_penalty), 0.0);
            (self.bases[at], self.penalties[at], self.y[at]) =
                kept.map_or(new, |it| (old.bases[it], old.penalties[it], old.y[it]));
        }
    }

    pub(super) fn start(&mut self, own: &[f64], heard: &[f64]) {
        for ((z, own), heard) in self.z.iter_mut().zip(own).zip(heard) {
            *z = 0.5 * (own + heard);
        }
    }

    /// q += 2(x − z) at both ends, then a share `weight` of the way to the anchor.
    pub(super) fn full_step(&mut self, own: &[f64], heard: &[f64], weight: f64) {
        let estimates = || own.iter().zip(heard);
        for ((z, anchor), (own, heard)) in self.z.iter_mut().zip(&self.anchor_z).zip(estimates()) {
            let reflected = (own + heard) - *z;
            *z = reflected + weight * (anchor - reflected);
        }
        for ((y, anchor), (own, heard)) in self.y.iter_mut().zip(&self.anchor_y).zip(estimates()) {
            let reflected = *y + (own - heard);
            *y = reflected + weight * (anchor - reflected);
        }
    }

    /// q += x − z at both ends: the plain ADMM step, from which a restart sets out.
    pub(super) fn half_step(&mut self, own: &[f64], heard: &[f64], agents_log_penalty: f64) {
        self.agents_log_penalty = agents_log_penalty;
        self.start(own, heard);
        for ((y, own), heard) in self.y.iter_mut().zip(own).zip(heard) {
            *y += 0.5 * (own - heard);
        }
    }

    fn displacement_of(&self, variable: usize) -> Displacement {
        let (z, y) = (
            self.z[variable] - self.anchor_z[variable],
            self.y[variable] - self.anchor_y[variable],
        );
        let penalty = self.penalties[variable];
        Displacement { primal: penalty * z * z, dual: penalty * y * y, rows: 1.0 }
    }

    /// How far z and y have moved since the anchor, in the metric's scaling.
    fn moves(&self, metric: &Metric) -> [Vec<f64>; 2] {
        [(&self.z, &self.anchor_z), (&self.y, &self.anchor_y)].map(|(now, anchor)| {
            metric.scaled(&now.iter().zip(anchor).map(|(now, then)| now - then).collect::<Vec<_>>())
        })
    }

    fn displacement(&self) -> Displacement {
        let Some(metric) = &self.metric else {
            return Displacement::sum((0..self.z.len()).map(|at| self.displacement_of(at)));
        };
        let [primal, dual] = self.moves(metric).map(|moved| dot(&moved, &moved));
        Displacement { primal, dual, rows: self.z.len() as f64 }
    }

    pub(super) fn add_to(&self, sums: &mut PartialSums) {
        let full = self.metric.as_ref().map(|metric| metric.times(&self.y));
        let multiplier =
            |at: usize| full.as_ref().map_or(self.penalties[at] * self.y[at], |it| it[at]);
        sums.add_consensus(
            self.variables().enumerate().map(|(at, j)| (j, self.z[at], multiplier(at))),
        );
    }

    fn size(&self) -> Displacement {
        let entries = self.penalties.iter().map(|it| it.sqrt()).zip(&self.z).zip(&self.y);
        Displacement::sum(entries.map(|((root, z), y)| Displacement::of_row(root * z, root * y)))
    }

    /// Adapts the penalties, and keeps the multipliers as they are.
    fn rebalance(&mut self, damping: Damping) {
        if let Some(metric) = self.metric.take_if(|_| !damping.is_late) {
            for y in [&mut self.y, &mut self.anchor_y] {
                *y = metric.times(y).iter().zip(&self.penalties).map(|(y, rho)| y / rho).collect();
            }
        }
        let nearby = self.agents_log_penalty + DISCOUNT;
        let next = self.displacement().adapt(self.size(), self.log_penalty, nearby, damping);
        let Some((whole, log_penalty)) = next else { return };
        if self.metric.is_some() || damping.starts_metric(log_penalty) {
            self.rebalance_metric(log_penalty, damping);
        } else {
            self.rebalance_diagonal(log_penalty, whole, damping);
        }
        self.log_penalty = log_penalty;
    }

    fn rebalance_metric(&mut self, log_penalty: f64, damping: Damping) {
        let mut metric =
            self.metric.take().unwrap_or_else(|| Box::new(Metric::new(&self.penalties)));
        let (multipliers, [primal, dual]) = (metric.times(&self.y), self.moves(&metric));
        metric.dilate(primal, dual, damping);
        scale(&mut self.penalties, libm::exp(log_penalty - self.log_penalty));
        metric.set_diagonal(&self.penalties);
        self.y = metric.solve(&multipliers);
        self.metric = Some(metric);
    }

    fn rebalance_diagonal(&mut self, log_penalty: f64, whole: Displacement, damping: Damping) {
        let [old_common, new_common] = [self.log_penalty, log_penalty].map(libm::exp);
        let balance = Balance::new(whole, whole, damping);
        for variable in 0..self.z.len() {
            let (old, base) = (self.penalties[variable], self.bases[variable]);
            let moved = self.displacement_of(variable);
            let new = base * new_common * balance.next_relative(old / (base * old_common), moved);
            self.y[variable] *= old / new;
            self.penalties[variable] = new;
        }
    }

    /// rhs += ρ(q′ − x)
    #[inline]
    pub(super) fn add_to_rhs(&self, x: &[f64], rhs: &mut [f64]) {
        let targets = self.z.iter().zip(&self.y).map(|(z, y)| z - y);
        match (&self.metric, &self.shared) {
            (Some(metric), _) => {
                let gaps: Vec<f64> =
                    targets.zip(self.variables()).map(|(it, j)| it - x[j]).collect();
                self.variables().zip(metric.times(&gaps)).for_each(|(j, pull)| rhs[j] += pull);
            }
            (None, Some(shared)) => {
                for ((&j, penalty), target) in shared.iter().zip(&self.penalties).zip(targets) {
                    rhs[j] += penalty * (target - x[j]);
                }
            }
            (None, None) => {
                for (((rhs, penalty), target), x) in
                    rhs.iter_mut().zip(&self.penalties).zip(targets).zip(x)
                {
                    *rhs += penalty * (target - x);
                }
            }
        }
    }
}

impl Coupling for Vec<Link> {
    fn displacement(&self) -> Displacement {
        Displacement::sum(self.iter().map(Link::displacement))
    }

    fn size(&self) -> Displacement {
        Displacement::sum(self.iter().map(Link::size))
    }

    fn rebalance(&mut self, damping: Damping) -> Option<f64> {
        self.iter_mut().for_each(|link| link.rebalance(damping));
        let total = self.iter().map(|link| link.agents_log_penalty).reduce(|a, b| a + b)?;
        Some(total / self.len() as f64)
    }

    fn set_anchor(&mut self) {
        for link in self {
            link.anchor_z.copy_from_slice(&link.z);
            link.anchor_y.copy_from_slice(&link.y);
        }
    }

    fn add_penalty(&self, diagonal: &mut [f64], dense: &mut Vec<DensePenalty>) {
        for link in self {
            match &link.metric {
                Some(metric) => dense.push((link.variables().collect(), metric.matrix())),
                None => link.variables().zip(&link.penalties).for_each(|(j, it)| diagonal[j] += it),
            }
        }
    }
}
