//! ½‖r‖²

use super::*;
use crate::linalg::vector::dot;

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
        half_square(r, Expression::size(r), lifting)
    }
}

impl Penalty for Squares {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        each_row(factors, q, y, |q, factor| q * weight / (weight + factor * factor));
    }

    fn growth(&self) -> Growth {
        Growth { degree: Some(2), bend: 0.0, recession: BlockKind::Zero }
    }
}

/// For any s > 0, ½‖r‖² ≤ st is ‖(r, t − s/2)‖ ≤ t + s/2. The entries are of one size if s is that of r.
pub(super) fn half_square(r: &[Expression], size: f64, lifting: &mut Lifting) -> Expression {
    let bound = lifting.variable();
    let sides = [0.5, -0.5].map(|shift| Expression::constant(shift * size) + &bound);
    lifting.require(BlockKind::SecondOrder, sides.iter().chain(r).cloned());
    &bound * size
}
