//! Σ r² where |r| ≤ M, and 2M|r| − M² beyond.

use super::*;
use crate::linalg::vector::clamp;

/// M
#[derive(Clone)]
pub(crate) struct Huber(pub f64);

impl Convex for Huber {
    fn properties(&self) -> Properties {
        Properties::new("huber", WithMagnitude, Domain::All)
            .separable()
            .smooth()
            .lipschitz()
            .of(self.0)
    }

    fn value(&self, r: &[f64]) -> f64 {
        r.iter()
            .map(|&r| (r, clamp(r, -self.0, self.0)))
            .map(|(r, near)| near * (2.0 * r - near))
            .sum()
    }

    fn differentiate(&self, r: &mut [f64]) {
        r.iter_mut().for_each(|r| *r = 2.0 * clamp(*r, -self.0, self.0));
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        // M² times the least u² + 2|r/M − u|.
        Expression::sum(r.iter().map(|r| {
            let near = [lifting.variable()];
            let far = L1.epigraph(&[&(r * (1.0 / self.0)) - &near[0]], lifting);
            &(Squares.epigraph(&near, lifting) + &far) * (2.0 * self.0 * self.0)
        }))
    }
}

impl Penalty for Huber {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        each_row(factors, q, y, |q, factor| {
            let steepest = 2.0 * weight * self.0 / factor;
            clamp(q * weight / (weight + 0.5 * factor * factor), -steepest, steepest)
        });
    }

    fn growth(&self) -> Growth {
        Growth { degree: None, bend: self.0, recession: BlockKind::Zero }
    }
}
