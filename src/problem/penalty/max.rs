//! The largest entry of r.

use super::*;
use crate::problem::cone::onto_scaled_simplex;

#[derive(Clone, Default)]
pub(crate) struct Max;

impl Convex for Max {
    fn properties(&self) -> Properties {
        Properties::new("max_affine", Increasing, Domain::All).lipschitz()
    }

    fn value(&self, r: &[f64]) -> f64 {
        r.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    fn differentiate(&self, r: &mut [f64]) {
        let largest = self.value(r);
        let first = r.iter().position(|&r| r == largest);
        r.iter_mut().enumerate().for_each(|(row, r)| *r = f64::from(Some(row) == first));
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        lifting.maximum(r)
    }
}

impl Penalty for Max {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        onto_scaled_simplex(weight / factors[0], q, y);
    }

    fn growth(&self) -> Growth {
        Growth { degree: Some(1.0), bend: 0.0, recession: BlockKind::Nonpositive }
    }
}
