//! Σ exp r

use libm::exp;

use super::*;

#[derive(Clone)]
pub(crate) struct Exp;

impl Convex for Exp {
    fn properties(&self) -> Properties {
        Properties::new("exp", Increasing, Domain::All).separable().smooth()
    }

    fn value(&self, r: &[f64]) -> f64 {
        r.iter().map(|&r| exp(r)).sum()
    }

    fn differentiate(&self, r: &mut [f64]) {
        r.iter_mut().for_each(|r| *r = exp(*r));
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        // exp r is s exp(r − ln s), and s is the size that a bound allows.
        let size = if lifting.allowance > 0.0 { lifting.allowance } else { 1.0 };
        Expression::sum(r.iter().map(|r| {
            let (bound, shifted) = (lifting.variable(), r - &Expression::constant(libm::log(size)));
            lifting.require(
                BlockKind::Exponential,
                [shifted, Expression::constant(1.0), bound.clone()],
            );
            &bound * size
        }))
    }
}

impl Penalty for Exp {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        each_row(factors, q, y, |q, factor| {
            by_newton(weight, (q, factor), f64::NEG_INFINITY, |z| (exp(z), exp(z)))
        });
    }

    fn growth(&self) -> Growth {
        Growth { degree: None, bend: 1.0, recession: BlockKind::Nonpositive }
    }
}
