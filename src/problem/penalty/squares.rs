//! ½‖r‖²

use super::{Growth, Penalty, each_row};
use crate::linalg::vector::dot;
use crate::problem::conic::BlockKind;
use crate::problem::function::{Convex, Properties};
use crate::problem::lifting::{Expression, Lifting};

#[derive(Clone, Default)]
pub(crate) struct Squares;

impl Convex for Squares {
    fn properties(&self) -> Properties {
        Properties {
            name: "least_squares",
            is_separable: true,
            is_smooth: true,
            is_lipschitz: false,
        }
    }

    fn value(&self, r: &[f64]) -> f64 {
        0.5 * dot(r, r)
    }

    fn differentiate(&self, _is_the_gradient: &mut [f64]) {}

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        // For any s > 0, ½‖r‖² ≤ st is ‖(r, t − s/2)‖ ≤ t + s/2. This s keeps the entries of one size.
        let size = r.iter().map(|r| r.constant * r.constant).sum::<f64>().sqrt();
        let (size, bound) = (if size.is_normal() { size } else { 1.0 }, lifting.variable());
        let sides = [0.5, -0.5].map(|shift| Expression::constant(shift * size) + &bound);
        lifting.require(BlockKind::SecondOrder, sides.iter().chain(r).cloned());
        &bound * size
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
