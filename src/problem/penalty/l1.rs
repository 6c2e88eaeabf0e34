//! ‖r‖₁

use super::*;

#[derive(Clone, Default)]
pub(crate) struct L1;

impl Convex for L1 {
    fn properties(&self) -> Properties {
        Properties::new("l1", WithMagnitude, Domain::All).separable().lipschitz()
    }

    fn value(&self, r: &[f64]) -> f64 {
        r.iter().map(|r| r.abs()).sum()
    }

    fn differentiate(&self, r: &mut [f64]) {
        r.iter_mut().filter(|r| **r != 0.0).for_each(|r| *r = r.signum());
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        Expression::sum(r.iter().map(|r| lifting.maximum([r, &(r * -1.0)])))
    }
}

impl Penalty for L1 {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        each_row(factors, q, y, |q, factor| q.max(-weight / factor).min(weight / factor));
    }

    fn growth(&self) -> Growth {
        Growth { degree: Some(1.0), bend: 0.0, recession: BlockKind::Zero }
    }
}
