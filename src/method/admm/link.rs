//! One end of a link, which asks that x = z at both ends.
//!
//! With q = z + y here and z − y at the far end, every formula is symmetric in the two estimates.
//! So both ends hold the same z and penalties and opposite y, to the last bit, and nothing but the
//! agents' rows is ever sent.

use serde::{Deserialize, Serialize};

use super::metric::Metric;
use super::units::Units;
use crate::linalg::vector::{add_scaled, dot, scale};
use crate::solver::splitting::adaptation::{Balance, Displacement};
use crate::solver::splitting::restart::Damping;

/// The logarithm of a link's level over its two agents', at the start and when drawn to theirs.
const DISCOUNT: f64 = -1.2;

/// Each vector has an entry for each variable.
#[derive(Serialize, Deserialize)]
pub(super) struct Link {
    /// All that either end has announced. Levels count from theirs.
    #[serde(skip)]
    pub units: Units,
    /// With one, it stands for ρ, and `penalties` are its diagonal factor.
    #[serde(skip)]
    pub metric: Option<Metric>,
    level: f64,
    /// The mean of the levels that the two ends last broadcast.
    pub agents_level: f64,
    /// ρ
    pub penalties: Vec<f64>,
    pub z: Vec<f64>,
    /// The multiplier over ρ.
    pub y: Vec<f64>,
    anchor_z: Vec<f64>,
    anchor_y: Vec<f64>,
}

impl Link {
    /// Vectors that a link holds.
    pub(super) const VECTORS: usize = 5;

    pub(super) fn new(dimension: usize) -> Self {
        let zeros = || vec![0.0; dimension];
        let penalties = vec![libm::exp(DISCOUNT); dimension];
        Self {
            units: Units::default(),
            metric: None,
            level: DISCOUNT,
            agents_level: 0.0,
            penalties,
            z: zeros(),
            y: zeros(),
            anchor_z: zeros(),
            anchor_y: zeros(),
        }
    }

    /// Starts afresh if the news calls for other penalties, and says whether it did.
    pub(super) fn learn(&mut self, news: Units) -> bool {
        let units = self.units.merge(news);
        let is_outdated = units.level() != self.units.level();
        if is_outdated {
            *self = Self::new(self.z.len());
            self.penalties.fill(libm::exp(units.level() + DISCOUNT));
        }
        self.units = units;
        is_outdated
    }

    pub(super) fn fits(&self, dimension: usize) -> bool {
        let Self { penalties, z, y, anchor_z, anchor_y, .. } = self;
        [penalties, z, y, anchor_z, anchor_y].iter().all(|vector| vector.len() == dimension)
            && self.metric.as_ref().is_none_or(|metric| metric.fits(dimension))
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
    pub(super) fn half_step(&mut self, own: &[f64], heard: &[f64], agents_level: f64) {
        self.agents_level = agents_level;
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

    pub(super) fn displacement(&self) -> Displacement {
        let Some(metric) = &self.metric else {
            return Displacement::sum((0..self.z.len()).map(|at| self.displacement_of(at)));
        };
        let [primal, dual] = self.moves(metric).map(|moved| dot(&moved, &moved));
        Displacement { primal, dual, rows: self.z.len() as f64 }
    }

    /// ρy
    pub(super) fn multipliers(&self) -> impl Iterator<Item = f64> {
        let full = self.metric.as_ref().map(|metric| metric.times(&self.y));
        let diagonal = |at: usize| self.penalties[at] * self.y[at];
        (0..self.y.len()).map(move |at| full.as_ref().map_or_else(|| diagonal(at), |full| full[at]))
    }

    pub(super) fn squared_size(&self) -> f64 {
        let entries = self.penalties.iter().zip(&self.z).zip(&self.y);
        entries.map(|((penalty, z), y)| penalty * (z * z + y * y)).sum()
    }

    /// Adapts the penalties, and keeps the multipliers as they are.
    pub(super) fn rebalance(&mut self, damping: Damping) {
        let whole = self.displacement();
        if !whole.is_significant(self.squared_size()) {
            return;
        }
        let level = whole.next_level(self.level, self.agents_level + DISCOUNT, damping);
        if damping.has_metrics {
            self.rebalance_metric(level, damping);
        } else {
            self.rebalance_diagonal(level, whole, damping);
        }
        self.level = level;
    }

    fn rebalance_metric(&mut self, level: f64, damping: Damping) {
        let mut metric = self.metric.take().unwrap_or_else(|| Metric::new(&self.penalties));
        let (multipliers, [primal, dual]) = (metric.times(&self.y), self.moves(&metric));
        metric.dilate(primal, dual, damping);
        scale(&mut self.penalties, libm::exp(level - self.level));
        metric.set_diagonal(&self.penalties);
        self.y = metric.solve(&multipliers);
        self.metric = Some(metric);
    }

    fn rebalance_diagonal(&mut self, level: f64, whole: Displacement, damping: Damping) {
        let [old_common, new_common] =
            [self.level, level].map(|level| libm::exp(self.units.level() + level));
        let balance = Balance::new(whole, whole, damping);
        for variable in 0..self.z.len() {
            let old = self.penalties[variable];
            let new = new_common
                * balance.next_deviation(old / old_common, self.displacement_of(variable));
            self.y[variable] *= old / new;
            self.penalties[variable] = new;
        }
    }

    pub(super) fn set_anchor(&mut self) {
        self.anchor_z.copy_from_slice(&self.z);
        self.anchor_y.copy_from_slice(&self.y);
    }

    /// rhs += ρ(q′ − x)
    pub(super) fn add_to_rhs(&self, x: &[f64], rhs: &mut [f64]) {
        let targets = self.z.iter().zip(&self.y).map(|(z, y)| z - y);
        if let Some(metric) = &self.metric {
            let gaps: Vec<f64> = targets.zip(x).map(|(target, x)| target - x).collect();
            return add_scaled(rhs, 1.0, &metric.times(&gaps));
        }
        for (((rhs, penalty), target), x) in rhs.iter_mut().zip(&self.penalties).zip(targets).zip(x)
        {
            *rhs += penalty * (target - x);
        }
    }
}
