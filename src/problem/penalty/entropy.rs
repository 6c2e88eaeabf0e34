//! Σ r ln r for r ≥ 0. An entry below zero counts as zero.

use libm::log;

use super::*;

#[derive(Clone)]
pub(crate) struct NegativeEntropy;

impl Convex for NegativeEntropy {
    fn properties(&self) -> Properties {
        Properties::new("entr", Neither, Domain::Positive).separable().smooth()
    }

    fn value(&self, r: &[f64]) -> f64 {
        r.iter().map(|&r| if r <= 0.0 { 0.0 } else { r * log(r) }).sum()
    }

    fn differentiate(&self, r: &mut [f64]) {
        r.iter_mut().for_each(|r| *r = log(*r) + 1.0);
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        Expression::sum(r.iter().map(|r| {
            let bound = lifting.variable();
            lifting.require(
                BlockKind::Exponential,
                [&bound * -1.0, r.clone(), Expression::constant(1.0)],
            );
            bound
        }))
    }
}

impl Penalty for NegativeEntropy {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        each_row(factors, q, y, |q, factor| {
            by_newton(weight, (q, factor), 0.0, |z| (log(z) + 1.0, 1.0 / z))
        });
    }

    fn growth(&self) -> Growth {
        Growth { degree: None, bend: 0.0, recession: BlockKind::Zero }
    }
}
