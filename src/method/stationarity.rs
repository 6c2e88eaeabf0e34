//! The residual of a method for smooth problems: the length of the shortest subgradient of the whole
//! objective within X0, as a share of the agents' own gradients now and at their starts. It needs
//! no known optimum, and has no unit.

use super::inbox::Part;
use super::requirements::{Feature, Requirements};
use crate::linalg::vector::{distance, norm};
use crate::problem::Problem;
use crate::problem::objective::{Objective, soft_threshold};

/// The proximal gradient step that is tried, as a share of ‖x̄‖. A shorter one drowns in rounding.
const TRIAL_STEP: f64 = 1e-2;

/// One agent's part in it.
pub(super) struct Stationarity<'a> {
    pub smooth: &'a Objective,
    /// Empty without an ℓ1 term.
    pub l1_weights: &'a [f64],
    pub scratch: &'a mut Vec<f64>,
}

impl Stationarity<'_> {
    pub(super) fn applies(requirements: &Requirements) -> bool {
        !requirements.takes(Feature::NonsmoothTerm) && !requirements.takes(Feature::Constraint)
    }

    /// The partial sums are x, the gradient, the ℓ1 weights, the gradients' size, and one.
    pub(super) fn len(dimension: usize) -> usize {
        3 * dimension + 2
    }

    pub(super) const PARTS: [Part; 4] =
        [Part::ByVariable, Part::ByVariable, Part::ByVariable, Part::Whole(2)];

    pub(super) fn gradient_norm(self, x: &[f64]) -> f64 {
        let mut gradient = vec![0.0; x.len()];
        self.smooth.subgradient(x, self.scratch, &mut gradient);
        norm(&gradient)
    }

    pub(super) fn partial_sums(self, x: &[f64], first_gradient: f64, sums: &mut [f64]) {
        sums.fill(0.0);
        let (estimate, rest) = sums.split_at_mut(x.len());
        let (gradient, rest) = rest.split_at_mut(x.len());
        let (l1_weights, scalars) = rest.split_at_mut(x.len());
        estimate.copy_from_slice(x);
        self.smooth.subgradient(x, self.scratch, gradient);
        l1_weights[..self.l1_weights.len()].copy_from_slice(self.l1_weights);
        scalars.copy_from_slice(&[first_gradient + norm(gradient) + norm(l1_weights), 1.0]);
    }

    pub(super) fn residual(problem: &Problem, totals: &[f64]) -> f64 {
        let (estimates, rest) = totals.split_at(problem.dimension);
        let (gradient, rest) = rest.split_at(problem.dimension);
        let (l1_weights, &[size, agents]) = rest.split_at(problem.dimension) else {
            return f64::NAN;
        };
        if size == 0.0 {
            return 0.0;
        }
        let holders =
            |variable| problem.holdings().map_or(agents, |it| it.holders(variable).len() as f64);
        let mean: Vec<f64> =
            (0..).zip(estimates).map(|(variable, sum)| sum / holders(variable)).collect();
        // At the origin, X0 and the ℓ1 term look alike on every small scale.
        let reach = (TRIAL_STEP * norm(&mean)).max(1e-100);
        let step = |((x, g), l1): ((&f64, &f64), &f64)| {
            soft_threshold(x - reach * (g / size), reach * (l1 / size))
        };
        let mut moved: Vec<f64> = mean.iter().zip(gradient).zip(l1_weights).map(step).collect();
        problem.project(&mut moved);
        distance(&moved, &mean) / reach
    }
}
