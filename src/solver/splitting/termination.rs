//! What the observer makes of the agents' estimates and multipliers: how nearly they are optimal,
//! and whether they prove the problem infeasible or unbounded. All of it is in equilibrated units.

use super::adaptation::ROUNDING;
use super::partial_sums::{SUMS, Sum, VECTOR_SUMS, VectorSum, rival};
use crate::linalg::vector::positive;
use crate::problem::NoSolution;

/// A problem is said to have no solution once any is shown to need an x, or multipliers, many times
/// larger than those in sight. Early on, a large solution may not have been reached yet.
const FIRST_HORIZON: f64 = 1e8;
const LAST_HORIZON: f64 = 1e4;
/// The steps after which the last horizon holds.
const HORIZON_STEPS: f64 = 2000.0;
/// The horizon of a proof of infeasibility that is worth waiting for.
const PROMISING_HORIZON: f64 = 2.0;
/// The relative violation at which estimates that run away count as feasible.
const NEARLY_FEASIBLE: f64 = 1e-2;
/// The dual errors are priced with their signs, as in the duality gap, and with this share of their
/// sizes. In full, rounding errors in the angles of a grid keep its residual above 1e-6.
const UNSIGNED_SHARE: f64 = 1e-3;
/// The share of the objective's unit at which its gradient counts as zero, as at the
/// minimum of ‖x‖².
const NEGLIGIBLE_GRADIENT: f64 = 1e-3;
/// Six digits of an objective below this share of its terms would be lost in rounding.
const BLURRED_OBJECTIVE: f64 = 1e-7;
/// An optimum of zero has no digits. It is measured against this share of the objective's unit. That
/// unit may come from a loose bound, so the measure exceeds one only as far as rounding requires.
const ZERO_OBJECTIVE: f64 = 1e-2;

#[derive(Default)]
pub(crate) struct Assessment {
    /// Absent while an agent has yet to take a step.
    pub residual: Option<f64>,
    pub no_solution: Option<NoSolution>,
}

/// `totals` holds all agents' partial sums, added up.
pub(crate) fn assess(totals: &[f64]) -> Assessment {
    if totals[Sum::Waiting as usize] > 0.0 {
        return Assessment::default();
    }
    let totals = Totals::new(totals);
    let infeasible = totals.shows_infeasible(totals.horizon()).then_some(NoSolution::Infeasible);
    // An objective may also fall for ever where nothing is feasible.
    let is_feasible = totals.get(Sum::SquaredRelativeViolation) < NEARLY_FEASIBLE.powi(2);
    let is_unbounded =
        totals.shows_unbounded() && is_feasible && !totals.shows_infeasible(PROMISING_HORIZON);
    let no_solution = infeasible.or(is_unbounded.then_some(NoSolution::Unbounded));
    Assessment { residual: Some(totals.residual()), no_solution }
}

/// An `error` in an objective that has this `value`, the sum of `terms` so large, and this `unit`.
pub(crate) fn relative_gap(error: f64, value: f64, terms: f64, unit: f64) -> f64 {
    let from_zero =
        (value.abs() + error) / 1f64.max(BLURRED_OBJECTIVE * unit).min(ZERO_OBJECTIVE * unit);
    from_zero.min(error / value.abs().max(BLURRED_OBJECTIVE * terms))
}

/// The sums that are one number, with the variables' share added to them.
struct Totals([f64; SUMS]);

impl Totals {
    fn new(totals: &[f64]) -> Self {
        let (mut sums, vectors) = (std::array::from_fn(|at| totals[at]), &totals[SUMS..]);
        let dimension = vectors.len() / VECTOR_SUMS;
        let offsets =
            sums[Sum::MarginTerms as usize] / f64::sqrt(sums[Sum::SquaredMultipliers as usize]);
        let mut add = |sum: Sum, value: f64| sums[sum as usize] += value;
        let mut priced = 0.0;
        for j in 0..dimension {
            let get = |sum: VectorSum| vectors[sum as usize * dimension + j];
            let [x, unit] = [VectorSum::Estimates, VectorSum::Units]
                .map(|sum| get(sum) / get(VectorSum::Holders));
            // Agents that have not heard from each other may each be at their own z, and far apart.
            let squares = get(VectorSum::SquaredEstimates);
            let rounding = (16.0 + get(VectorSum::Holders).sqrt()) * f64::EPSILON * squares;
            let spread =
                positive(squares - x * get(VectorSum::Estimates) - rounding) / (unit * unit);
            let stationarity = get(VectorSum::Gradient) + get(VectorSum::Normal);
            add(Sum::SquaredPrimalResidual, spread);
            add(Sum::SquaredRecessionError, spread);
            add(Sum::SquaredRelativeViolation, spread / (x / unit).powi(2).max(1.0));
            add(Sum::SquaredDualResidual, (stationarity * unit).powi(2));
            priced += stationarity * x;
            add(Sum::ResidualCost, UNSIGNED_SHARE * (stationarity * x).abs());
            let rival = rival([VectorSum::NormalTerms, VectorSum::RowTerms].map(get));
            let size = x.abs().max(unit * offsets.max(1.0)).max(rival);
            add(Sum::Reach, get(VectorSum::Normal).abs() * size);
        }
        add(Sum::ResidualCost, f64::abs(priced));
        Self(sums)
    }

    fn get(&self, sum: Sum) -> f64 {
        self.0[sum as usize]
    }

    fn objective_unit(&self) -> f64 {
        self.get(Sum::ObjectiveUnit) / self.get(Sum::Agents)
    }

    /// The largest of the relative primal residual, dual residual and duality gap.
    fn residual(&self) -> f64 {
        let primal = (self.get(Sum::SquaredPrimalResidual) / self.get(Sum::SquaredSize)).sqrt();
        if self.get(Sum::Objectives) == 0.0 {
            // With no objective, every feasible point is optimal.
            return primal;
        }
        let gradient = self.get(Sum::GradientNorms) + NEGLIGIBLE_GRADIENT * self.objective_unit();
        let dual = self.get(Sum::SquaredDualResidual).sqrt() / gradient;
        let [error, objective, terms] =
            [Sum::ResidualCost, Sum::Objective, Sum::ObjectiveTerms].map(|sum| self.get(sum));
        // A constant in the objective shows its size where a loose bound does not.
        let constant = Some(self.get(Sum::Constant).abs()).filter(|it| it.is_normal());
        let unit = self.objective_unit().min(constant.unwrap_or(f64::MAX));
        let gap = relative_gap(error, objective, terms, unit);
        if (primal + dual + gap).is_nan() { f64::INFINITY } else { primal.max(dual).max(gap) }
    }

    fn horizon(&self) -> f64 {
        let earliness = HORIZON_STEPS * self.get(Sum::Agents) / self.get(Sum::Steps);
        (LAST_HORIZON * earliness.powi(4)).clamp(LAST_HORIZON, FIRST_HORIZON)
    }

    /// Every feasible x has (Σ Aᵀy)ᵀx ≤ −margin, which rules out all that are within the horizon.
    fn shows_infeasible(&self, horizon: f64) -> bool {
        self.get(Sum::Margin)
            > horizon * self.get(Sum::Reach) + ROUNDING * self.get(Sum::MarginTerms)
    }

    /// An objective that is bounded below falls no further than the optimal multipliers' price of
    /// the offsets and violations, or than its curvature allows.
    fn shows_unbounded(&self) -> bool {
        let length = self.get(Sum::SquaredRecessionError).sqrt().max(1.0);
        let multipliers = self.objective_unit().max(self.get(Sum::GradientNorms));
        let multipliers = multipliers.max(self.get(Sum::SquaredMultipliers).sqrt());
        let fall = self.get(Sum::Constant).min(0.0) - self.get(Sum::Objective);
        fall > self.horizon() * (multipliers * length + self.get(Sum::Curvature))
    }
}
