//! ½‖r‖²

use super::*;
use crate::linalg::vector::dot;
use crate::problem::function::QuadOverLin;

#[derive(Clone, Default)]
pub(crate) struct Squares;

impl Convex for Squares {
    fn properties(&self) -> Properties {
        Properties::new("least_squares", WithMagnitude, Domain::All).separable().smooth()
    }

    fn value(&self, r: &[f64]) -> f64 {
        0.5 * dot(r, r)
    }

    fn differentiate(&self, _is_the_gradient: &mut [f64]) {}

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        QuadOverLin.epigraph(&[&[Expression::constant(2.0)], r].concat(), lifting)
    }
}

impl Penalty for Squares {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        each_row(factors, q, y, |q, factor| q * weight / (weight + factor * factor));
    }

    fn growth(&self) -> Growth {
        Growth { degree: Some(2.0), bend: 0.0, recession: BlockKind::Zero }
    }
}
