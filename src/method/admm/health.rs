//! What the observer makes of the agents' estimates and multipliers: how nearly they are optimal,
//! and whether they prove the problem hopeless.

use super::tally::{SUMS, Sum};
use crate::linalg::vector::norm;
use crate::method::{Halt, Residuals};

/// A problem is called hopeless once any solution is shown to need an x, or multipliers, many times
/// larger than those in sight. Early on, a large solution may not have been reached yet.
const FIRST_HORIZON: f64 = 1e8;
const LAST_HORIZON: f64 = 1e4;
/// The iterations after which the last horizon holds.
const PATIENCE: f64 = 2000.0;
/// A sum that is below this share of its terms may be rounding error.
const CANCELLATION: f64 = 1e-11;
/// The share of its data's scale at which an objective's slope counts as flat.
const FLAT: f64 = 1e-3;

/// All agents' tallies, added up.
pub(super) struct Totals<'a> {
    sums: &'a [f64],
    mean: Vec<f64>,
    gradient: &'a [f64],
    reaction: &'a [f64],
}

impl<'a> Totals<'a> {
    pub(super) fn new(totals: &'a [f64]) -> Self {
        let (sums, vectors) = totals.split_at(SUMS);
        let (estimates, vectors) = vectors.split_at(vectors.len() / 3);
        let (gradient, reaction) = vectors.split_at(estimates.len());
        let mean = estimates.iter().map(|sum| sum / sums[Sum::Agents as usize]).collect();
        Self { sums, mean, gradient, reaction }
    }

    fn get(&self, sum: Sum) -> f64 {
        self.sums[sum as usize]
    }

    fn objective(&self) -> f64 {
        self.get(Sum::Objective)
    }

    pub(super) fn health(&self) -> Residuals {
        let infeasible = self.shows_infeasible().then_some(Halt::Infeasible);
        let diagnosis = infeasible.or(self.shows_unbounded().then_some(Halt::Unbounded));
        Residuals { residual: Some(self.residual()), diagnosis }
    }

    /// The largest of the relative primal residual, dual residual and duality gap.
    fn residual(&self) -> f64 {
        let misfit = (self.get(Sum::SquaredMisfit) / self.get(Sum::Agents)).sqrt();
        let primal = misfit / norm(&self.mean).max(1.0);
        let flat = FLAT * self.get(Sum::DataSlope);
        if flat == 0.0 {
            // With no objective, every feasible point is optimal.
            return primal;
        }
        let imbalance: Vec<f64> =
            self.gradient.iter().zip(self.reaction).map(|(a, b)| a + b).collect();
        let dual = norm(&imbalance) / (self.get(Sum::Slope) + flat);
        let imbalance_value: f64 =
            imbalance.iter().zip(&self.mean).map(|(force, x)| (force * x).abs()).sum();
        let unit = self.objective().abs().max(self.get(Sum::DataSlope).min(1.0));
        let gap = (self.get(Sum::MisfitValue) + imbalance_value) / unit;
        if (primal + dual + gap).is_nan() { f64::INFINITY } else { primal.max(dual).max(gap) }
    }

    fn horizon(&self) -> f64 {
        let earliness = PATIENCE * self.get(Sum::Agents) / self.get(Sum::Iterations);
        (LAST_HORIZON * earliness.powi(4)).clamp(LAST_HORIZON, FIRST_HORIZON)
    }

    /// Every feasible x has (Σ Aᵀy)ᵀx ≤ −margin, which rules out all that are within the horizon.
    fn shows_infeasible(&self) -> bool {
        let reach =
            self.reaction.iter().zip(&self.mean).map(|(force, x)| force.abs() * x.abs().max(1.0));
        self.get(Sum::Margin)
            > self.horizon() * reach.sum::<f64>() + CANCELLATION * self.get(Sum::MarginTerms)
    }

    /// An objective that is bounded below falls no further than the optimal multipliers' price of
    /// the offsets and violations, or than its curvature allows.
    fn shows_unbounded(&self) -> bool {
        let length = self.get(Sum::SquaredStray).sqrt().max(1.0);
        let price = self.get(Sum::DataSlope).max(self.get(Sum::SquaredPrices).sqrt());
        -self.objective() > self.horizon() * (price * length + self.get(Sum::Curvature))
    }
}
