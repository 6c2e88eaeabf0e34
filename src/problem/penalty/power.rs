//! Σ rᵖ for r ≥ 0, or minus that if 0 < p < 1. An entry below zero counts as zero.

use libm::pow;

use super::*;
use crate::linalg::vector::positive;
use crate::problem::cone::PowerCone;

#[derive(Clone)]
pub(crate) struct Power {
    /// Neither zero nor one.
    pub exponent: f64,
    /// It is Σ |r|ᵖ for any r, with p > 1.
    pub is_even: bool,
}

impl Power {
    fn sign(&self) -> f64 {
        (self.exponent * (self.exponent - 1.0)).signum()
    }

    fn base(&self, r: f64) -> f64 {
        if self.is_even { r.abs() } else { positive(r) }
    }

    fn derivative(&self, base: f64) -> f64 {
        self.sign() * self.exponent * pow(base, self.exponent - 1.0)
    }
}

impl Convex for Power {
    fn properties(&self) -> Properties {
        let (monotonicity, domain) = match self.exponent > 1.0 {
            true if self.is_even => (WithMagnitude, Domain::All),
            true => (Neither, Domain::Nonnegative),
            false => (Decreasing, Domain::Positive),
        };
        Properties::new("power", monotonicity, domain)
            .separable()
            .smooth()
            .nonnegative(self.sign() > 0.0)
            .of(self.exponent)
    }

    fn value(&self, r: &[f64]) -> f64 {
        self.sign() * r.iter().map(|&r| pow(self.base(r), self.exponent)).sum::<f64>()
    }

    fn differentiate(&self, r: &mut [f64]) {
        r.iter_mut().for_each(|r| *r = r.signum() * self.derivative(self.base(*r)));
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        if self.exponent > 1.0 && !self.is_even {
            lifting.require(BlockKind::Nonpositive, r.iter().map(|r| r * -1.0));
        }
        Expression::sum(r.iter().map(|r| {
            let bound = lifting.variable();
            require_power(self.exponent, [&bound, &Expression::constant(1.0), r], lifting);
            &bound * self.sign()
        }))
    }
}

impl Penalty for Power {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        let derivatives = |z: f64| {
            let first = self.derivative(z);
            (first, (self.exponent - 1.0) * first / z)
        };
        each_row(factors, q, y, |q, factor| match self.exponent > 1.0 {
            true if self.base(q) == 0.0 => q,
            true => q.signum() * by_newton(weight, (q.abs(), factor), 0.0, derivatives),
            false => by_newton(weight, (q, factor), 0.0, derivatives),
        });
    }

    fn growth(&self) -> Growth {
        Growth { degree: Some(self.exponent), bend: 0.0, recession: BlockKind::Zero }
    }
}

/// `bound` is at least unit · |r/unit|ᵖ, or at most that if 0 < p < 1.
pub(crate) fn require_power(p: f64, [bound, unit, r]: [&Expression; 3], lifting: &mut Lifting) {
    let (share, rows) = match p {
        1.0.. => (1.0 / p, [bound, unit, r]),
        0.0.. => (p, [r, unit, bound]),
        _ => (1.0 / (1.0 - p), [bound, r, unit]),
    };
    lifting.require(BlockKind::Power(PowerCone(share)), rows.map(Clone::clone));
}
