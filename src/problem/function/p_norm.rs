//! (Σ |r|ᵖ)^(1/p) for p > 1. For p < 1 it is minus that, and an entry below zero counts as zero.

use libm::pow;

use super::*;
use crate::linalg::vector::positive;
use crate::problem::penalty::require_power;

/// p
pub(crate) struct PNorm(pub f64);

impl Convex for PNorm {
    fn properties(&self) -> Properties {
        if self.0 > 1.0 {
            Properties::new("pnorm", WithMagnitude, Domain::All).lipschitz()
        } else {
            Properties::new("pnorm", Decreasing, Domain::Positive).smooth()
        }
    }

    fn value(&self, r: &[f64]) -> f64 {
        let sizes = r.iter().map(|&r| if self.0 > 1.0 { r.abs() } else { positive(r) });
        // In units of the entry with the greatest power, nothing overflows.
        let unit =
            sizes.clone().reduce(if self.0 > 0.0 { f64::max } else { f64::min }).unwrap_or(0.0);
        let sum =
            if unit.is_normal() { sizes.map(|size| pow(size / unit, self.0)).sum() } else { 1.0 };
        (self.0 - 1.0).signum() * unit * pow(sum, 1.0 / self.0)
    }

    fn differentiate(&self, r: &mut [f64]) {
        let value = self.value(r);
        for r in r.iter_mut().filter(|r| **r != 0.0) {
            *r = pow((*r / value).abs(), self.0 - 1.0).copysign(*r * value);
        }
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        let bound = lifting.variable();
        let shares = Expression::sum(r.iter().map(|r| {
            let share = lifting.variable();
            require_power(self.0, [&share, &bound, r], lifting);
            share
        }));
        lifting.require(BlockKind::Zero, [&shares - &bound]);
        &bound * (self.0 - 1.0).signum()
    }
}
