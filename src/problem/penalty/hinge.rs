//! Σ max(r, 0)

use super::*;
use crate::linalg::vector::positive;

#[derive(Clone, Default)]
pub(crate) struct Hinge;

impl Convex for Hinge {
    fn properties(&self) -> Properties {
        Properties::new("hinge", Increasing, Domain::All).separable().lipschitz()
    }

    fn value(&self, r: &[f64]) -> f64 {
        r.iter().map(|&r| positive(r)).sum()
    }

    fn differentiate(&self, r: &mut [f64]) {
        r.iter_mut().for_each(|r| *r = f64::from(*r > 0.0));
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        Expression::sum(r.iter().map(|r| lifting.maximum([r, &Expression::default()])))
    }
}

impl Penalty for Hinge {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        each_row(factors, q, y, |q, factor| positive(q).min(weight / factor));
    }

    fn growth(&self) -> Growth {
        Growth { degree: Some(1.0), bend: 0.0, recession: BlockKind::Nonpositive }
    }
}
