//! Σ ln(1 + exp r), through `libm`, whose bits do not depend on the platform.

use super::*;
use crate::linalg::sigmoid;
use crate::linalg::vector::positive;

#[derive(Clone, Default)]
pub(crate) struct Logistic;

impl Convex for Logistic {
    fn properties(&self) -> Properties {
        Properties::new("logistic", Increasing, Domain::All).separable().smooth().lipschitz()
    }

    fn value(&self, r: &[f64]) -> f64 {
        r.iter().map(|&r| positive(r) + libm::log1p(libm::exp(-r.abs()))).sum()
    }

    fn differentiate(&self, r: &mut [f64]) {
        sigmoid(r);
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        // ln(1 + exp r) ≤ t exactly if exp(−t) + exp(r − t) ≤ 1.
        let one = Expression::constant(1.0);
        Expression::sum(r.iter().map(|r| {
            let (bound, share) = (lifting.variable(), lifting.variable());
            lifting.require(BlockKind::Exponential, [&bound * -1.0, one.clone(), &one - &share]);
            lifting.require(BlockKind::Exponential, [r - &bound, one.clone(), share]);
            bound
        }))
    }
}

impl Penalty for Logistic {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        each_row(factors, q, y, |q, factor| {
            weight / factor * logistic_derivative(q / factor, weight / (factor * factor))
        });
    }

    fn growth(&self) -> Growth {
        Growth { degree: None, bend: 1.0, recession: BlockKind::Nonpositive }
    }
}

/// The derivative of ln(1 + exp r) at the r with r + weight · derivative = q.
fn logistic_derivative(q: f64, weight: f64) -> f64 {
    // The equation is symmetric about r = 0. Below zero it is convex, so Newton's method falls
    // to the root from above without overshooting.
    if q > 0.5 * weight {
        return 1.0 - logistic_derivative(weight - q, weight);
    }
    let mut r = q.min(0.0);
    loop {
        let odds = libm::exp(r);
        let derivative = odds / (1.0 + odds);
        let fall = (r + weight * derivative - q) / (1.0 + weight * derivative * (1.0 - derivative));
        if fall > 1e-8 && r - fall < r {
            r -= fall;
        } else {
            return derivative - fall * derivative * (1.0 - derivative);
        }
    }
}
