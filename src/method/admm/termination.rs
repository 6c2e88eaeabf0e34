//! What the observer makes of the agents' estimates and multipliers: how nearly they are optimal,
//! and whether they prove the problem infeasible or unbounded.

use super::partial_sums::{SUMS, Sum};
use crate::linalg::vector::norm;
use crate::method::batch::Residuals;
use crate::method::halt::Halt;
use crate::problem::NoSolution;

/// A problem is said to have no solution once any is shown to need an x, or multipliers, many times
/// larger than those in sight. Early on, a large solution may not have been reached yet.
const FIRST_HORIZON: f64 = 1e8;
const LAST_HORIZON: f64 = 1e4;
/// The horizon of a proof of infeasibility that is worth waiting for.
const SUSPICION: f64 = 2.0;
/// The iterations after which the last horizon holds.
const HORIZON_ITERATIONS: f64 = 2000.0;
/// A sum that is below this share of its terms may be rounding error.
const CANCELLATION: f64 = 1e-11;
/// The share of its data's scale at which an objective's gradient counts as zero.
const NEGLIGIBLE: f64 = 1e-3;
/// The objective counts as zero below this share of the least that the data make it vary by,
const NEGLIGIBLE_OBJECTIVE: f64 = 1e-2;
/// and below this share of its terms, which rounding would blur.
const BLURRED_OBJECTIVE: f64 = 1e-6;

/// `totals` holds all agents' partial sums, added up.
pub(super) fn check(totals: &[f64]) -> Residuals {
    let totals = Totals::new(totals);
    let infeasible = totals.shows_infeasible(totals.horizon()).then_some(NoSolution::Infeasible);
    // An objective may also fall for ever where nothing is feasible, so a budding proof of that waits.
    let is_unbounded = totals.shows_unbounded() && !totals.shows_infeasible(SUSPICION);
    let diagnosis =
        infeasible.or(is_unbounded.then_some(NoSolution::Unbounded)).map(Halt::NoSolution);
    Residuals { residual: Some(totals.residual()), diagnosis }
}

struct Totals<'a> {
    sums: &'a [f64],
    mean: Vec<f64>,
    gradient: &'a [f64],
    normal: &'a [f64],
}

impl<'a> Totals<'a> {
    fn new(totals: &'a [f64]) -> Self {
        let (sums, vectors) = totals.split_at(SUMS);
        let (estimates, vectors) = vectors.split_at(vectors.len() / 3);
        let (gradient, normal) = vectors.split_at(estimates.len());
        let mean = estimates.iter().map(|sum| sum / sums[Sum::Agents as usize]).collect();
        Self { sums, mean, gradient, normal }
    }

    fn get(&self, sum: Sum) -> f64 {
        self.sums[sum as usize]
    }

    fn objective(&self) -> f64 {
        self.get(Sum::Objective)
    }

    /// A mean of the agents' least values, in which the least of all weighs most.
    fn harmonic_mean(&self, inverses: Sum, count: Sum) -> Option<f64> {
        Some(self.get(count) / self.get(inverses)).filter(|mean| mean.is_normal())
    }

    fn least_slope(&self) -> f64 {
        self.get(Sum::Slopes) * self.harmonic_mean(Sum::InverseSlope, Sum::Slopes).unwrap_or(0.0)
    }

    /// The finest length in the data. It stands in for ‖x‖ where that is zero.
    fn length(&self) -> f64 {
        let balance = Some(self.least_slope() / self.get(Sum::LeastCurvature));
        let lengths = [self.harmonic_mean(Sum::InverseLength, Sum::Lengths), balance];
        lengths.into_iter().flatten().filter(|it| it.is_normal()).reduce(f64::min).unwrap_or(1.0)
    }

    /// The size of the objective's gradient, as the data suggest before any x is known.
    fn gradient_scale(&self) -> f64 {
        self.least_slope() + self.get(Sum::LeastCurvature) * self.length()
    }

    /// The largest of the relative primal residual, dual residual and duality gap.
    fn residual(&self) -> f64 {
        let residual = (self.get(Sum::SquaredPrimalResidual) / self.get(Sum::Agents)).sqrt();
        let primal = residual / norm(&self.mean).max(self.length());
        let negligible = NEGLIGIBLE * self.gradient_scale();
        if negligible == 0.0 {
            // With no objective, every feasible point is optimal.
            return primal;
        }
        let stationarity: Vec<f64> =
            self.gradient.iter().zip(self.normal).map(|(a, b)| a + b).collect();
        let dual = norm(&stationarity) / (self.get(Sum::GradientNorms) + negligible);
        let dual_cost: f64 =
            stationarity.iter().zip(&self.mean).map(|(entry, x)| (entry * x).abs()).sum();
        let floor = NEGLIGIBLE_OBJECTIVE * self.length() + BLURRED_OBJECTIVE * norm(&self.mean);
        let unit = self.objective().abs().max(floor * self.gradient_scale());
        let gap = (self.get(Sum::ResidualCost) + dual_cost) / unit;
        if (primal + dual + gap).is_nan() { f64::INFINITY } else { primal.max(dual).max(gap) }
    }

    fn horizon(&self) -> f64 {
        let earliness = HORIZON_ITERATIONS * self.get(Sum::Agents) / self.get(Sum::Iterations);
        (LAST_HORIZON * earliness.powi(4)).clamp(LAST_HORIZON, FIRST_HORIZON)
    }

    /// Every feasible x has (Σ Aᵀy)ᵀx ≤ −margin, which rules out all that are within the horizon.
    fn shows_infeasible(&self, horizon: f64) -> bool {
        let offsets = self.get(Sum::MarginTerms) / self.get(Sum::SquaredMultipliers).sqrt();
        let length = self.length().max(offsets);
        let reach =
            self.normal.iter().zip(&self.mean).map(|(entry, x)| entry.abs() * x.abs().max(length));
        self.get(Sum::Margin)
            > horizon * reach.sum::<f64>() + CANCELLATION * self.get(Sum::MarginTerms)
    }

    /// An objective that is bounded below falls no further than the optimal multipliers' price of
    /// the offsets and violations, or than its curvature allows.
    fn shows_unbounded(&self) -> bool {
        let length = self.get(Sum::SquaredRecessionError).sqrt().max(self.length());
        let multipliers = self
            .gradient_scale()
            .max(self.get(Sum::GradientNorms))
            .max(self.get(Sum::SquaredMultipliers).sqrt());
        -self.objective() > self.horizon() * (multipliers * length + self.get(Sum::Curvature))
    }
}
