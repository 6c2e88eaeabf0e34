//! ‖r‖₂

use super::*;
use crate::linalg::vector::{norm, normalize, scale};

#[derive(Clone, Default)]
pub(crate) struct L2;

impl Convex for L2 {
    fn properties(&self) -> Properties {
        Properties::new("l2", WithMagnitude, Domain::All).lipschitz()
    }

    fn value(&self, r: &[f64]) -> f64 {
        norm(r)
    }

    fn differentiate(&self, r: &mut [f64]) {
        normalize(r);
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        let bound = lifting.variable();
        lifting.require(BlockKind::SecondOrder, [&bound].into_iter().chain(r).cloned());
        bound
    }
}

impl Penalty for L2 {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        y.copy_from_slice(q);
        scale(y, (weight / factors[0] / norm(q)).min(1.0));
    }

    fn growth(&self) -> Growth {
        Growth { degree: Some(1.0), bend: 0.0, recession: BlockKind::Zero }
    }
}
