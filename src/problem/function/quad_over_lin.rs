//! ‖x‖²/y for r = (y, x) with y > 0. Outside, y counts by its size, so that the value stays finite
//! near the origin.

use super::*;
use crate::linalg::vector::{dot, scale};
use crate::problem::cone::PowerCone;

pub(crate) struct QuadOverLin;

impl Convex for QuadOverLin {
    fn properties(&self) -> Properties {
        Properties::new("quad_over_lin", WithMagnitude, Domain::Definite(1))
            .first(Decreasing)
            .smooth()
    }

    fn value(&self, r: &[f64]) -> f64 {
        let squares = dot(&r[1..], &r[1..]);
        if squares == 0.0 { 0.0 } else { squares / r[0].abs() }
    }

    fn differentiate(&self, r: &mut [f64]) {
        let (value, y) = (self.value(r), r[0]);
        scale(r, 2.0 / y);
        r[0] = -value / y;
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        let bound = lifting.variable();
        lifting.require(BlockKind::Power(PowerCone(0.5)), [&bound].into_iter().chain(r).cloned());
        bound
    }
}
