//! One agent's end of the constraint x = z, where z is the mean of all agents' q, weighted by ρ.

use serde::{Deserialize, Serialize};

use super::progress::Progress;
use crate::solver::equilibration::Units;
use crate::solver::splitting::adaptation::{DISCOUNT, Damping, Displacement, START};
use crate::solver::splitting::partial_sums::PartialSums;
use crate::solver::splitting::restart::Coupling;
use crate::solver::splitting::system::DensePenalty;

/// An agent that has held little mass lets z go this many times as far as z or q last did.
/// Without the limit, long outages on a ring make it diverge.
const EXPANSION: f64 = 1.1;

#[derive(Serialize, Deserialize)]
pub(super) struct Consensus {
    variables: Vec<Variable>,
    /// How far z went in the last round.
    last_move: f64,
    /// How the epoch went, from its end until the restart has used it.
    #[serde(skip)]
    pub progress: Option<Progress>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Variable {
    /// The objective's unit over the square of the variable's.
    base: f64,
    /// ρ
    penalty: f64,
    /// The estimate of ρ's mean over the agents.
    mean_penalty: f64,
    q: f64,
    z: f64,
    /// The multiplier over ρ, which is q − z until q takes its next step.
    y: f64,
    anchor_z: f64,
    anchor_y: f64,
}

impl Consensus {
    /// The length of an agent's mass.
    pub(super) const fn mass_len(dimension: usize) -> usize {
        1 + 2 * dimension
    }

    /// It has no penalties until it is given its units.
    pub(super) fn new(x: &[f64]) -> Self {
        let variable = |&z| Variable { q: z, z, anchor_z: z, ..Variable::default() };
        Self { variables: x.iter().map(variable).collect(), last_move: 0.0, progress: None }
    }

    pub(super) fn set_units(&mut self, units: &Units) {
        for (it, unit) in self.variables.iter_mut().zip(&units.variables) {
            it.base = units.objective / (unit * unit);
            it.penalty = it.base * libm::exp(START + DISCOUNT);
            it.mean_penalty = it.penalty;
        }
    }

    pub(super) fn dimension(&self) -> usize {
        self.variables.len()
    }

    /// One, and then ρq and ρ for each variable.
    pub(super) fn mass(&self) -> impl Iterator<Item = f64> {
        let pairs = self.variables.iter().flat_map(|it| [it.penalty * it.q, it.penalty]);
        std::iter::once(1.0).chain(pairs)
    }

    /// z = Σρq / Σρ, from the mass that the agent has held on average.
    pub(super) fn project(&mut self, mass: &[f64]) {
        let (count, pairs) = (mass[0], mass[1..].as_chunks().0);
        let mut moves = vec![0.0; pairs.len()];
        for ((it, &[sum, weight]), way) in self.variables.iter_mut().zip(pairs).zip(&mut moves) {
            // A fall in the penalties takes weight away before the mass has mixed.
            if count.is_normal() && weight > f64::MIN_POSITIVE {
                (*way, it.mean_penalty) = ((sum - it.z * weight) / weight, weight / count);
            }
        }
        // Where little mass has come, a change in one q outweighs it and the estimate overshoots.
        let length = self.norm(moves.iter().copied());
        let own_step = self.norm(self.variables.iter().map(|it| it.q - (it.z + it.y)));
        let radius = EXPANSION * own_step.max(self.last_move);
        let share = if radius > 0.0 { (radius / length).max(count).min(1.0) } else { 1.0 };
        for (it, way) in self.variables.iter_mut().zip(moves) {
            it.z += share * way;
            it.y = it.q - it.z;
        }
        self.last_move = share * length;
    }

    fn norm(&self, entries: impl Iterator<Item = f64>) -> f64 {
        let squares = self.variables.iter().zip(entries).map(|(it, v)| it.penalty * v * v);
        squares.sum::<f64>().sqrt()
    }

    /// q += x − z: the plain ADMM step, from which a restart sets out.
    pub(super) fn half_step(&mut self, x: &[f64]) {
        self.variables.iter_mut().zip(x).for_each(|(it, x)| it.q = x + it.y);
    }

    /// q += 2(x − z), then a share `weight` of the way to the anchor.
    pub(super) fn full_step(&mut self, x: &[f64], weight: f64) {
        for (it, x) in self.variables.iter_mut().zip(x) {
            let reflected = (2.0 * x - it.z) + it.y;
            it.q = reflected + weight * ((it.anchor_z + it.anchor_y) - reflected);
        }
    }

    /// Of each variable.
    pub(super) fn displacements(&self) -> impl Iterator<Item = Displacement> {
        self.variables.iter().map(|it| {
            let root = it.penalty.sqrt();
            Displacement::of_row(root * (it.z - it.anchor_z), root * (it.y - it.anchor_y))
        })
    }

    pub(super) fn squared_residual(&self, x: &[f64]) -> f64 {
        self.norm(self.variables.iter().zip(x).map(|(it, x)| x - it.z)).powi(2)
    }

    /// The mean of all agents' ρ, in the agent's units.
    pub(super) fn mean_penalties(&self) -> impl Iterator<Item = f64> {
        self.variables.iter().map(|it| it.mean_penalty / it.base)
    }

    /// They are given in the agent's units. Keeps the multipliers as they are.
    pub(super) fn set_penalties(&mut self, penalties: &[f64]) {
        for (it, penalty) in self.variables.iter_mut().zip(penalties) {
            it.y *= it.penalty / (penalty * it.base);
            it.penalty = penalty * it.base;
        }
    }

    /// rhs += ρ((2z − q) − x)
    pub(super) fn add_to_rhs(&self, x: &[f64], rhs: &mut [f64]) {
        for ((rhs, it), x) in rhs.iter_mut().zip(&self.variables).zip(x) {
            *rhs += it.penalty * ((it.z - it.y) - x);
        }
    }

    pub(super) fn add_to(&self, sums: &mut PartialSums) {
        let variables = self.variables.iter().enumerate();
        sums.add_consensus(variables.map(|(j, it)| (j, it.z, it.penalty * it.y)));
    }
}

impl Coupling for Consensus {
    fn displacement(&self) -> Displacement {
        Displacement::sum(self.displacements())
    }

    fn size(&self) -> Displacement {
        Displacement::sum(
            self.variables
                .iter()
                .map(|it| Displacement::of_row(it.penalty.sqrt() * it.z, it.penalty.sqrt() * it.y)),
        )
    }

    fn rebalance(&mut self, damping: Damping) -> Option<f64> {
        Some(self.progress.take()?.rebalance(self, damping) - DISCOUNT)
    }

    fn set_anchor(&mut self) {
        self.variables.iter_mut().for_each(|it| (it.anchor_z, it.anchor_y) = (it.z, it.y));
    }

    fn add_penalty(&self, diagonal: &mut [f64], _: &mut Vec<DensePenalty>) {
        diagonal.iter_mut().zip(&self.variables).for_each(|(sum, it)| *sum += it.penalty);
    }
}
