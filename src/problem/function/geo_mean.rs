//! −Π rʷ for r ≥ 0. An entry below zero counts as zero.

use super::*;
use crate::linalg::vector::positive;
use crate::problem::cone::PowerCone;

/// The weights w, which are positive and add up to one.
pub(crate) struct NegativeGeoMean(pub Vec<f64>);

impl Convex for NegativeGeoMean {
    fn properties(&self) -> Properties {
        Properties::new("geo_mean", Decreasing, Domain::Positive).smooth()
    }

    fn value(&self, r: &[f64]) -> f64 {
        -r.iter().zip(&self.0).map(|(&r, &weight)| libm::pow(positive(r), weight)).product::<f64>()
    }

    fn differentiate(&self, r: &mut [f64]) {
        let value = self.value(r);
        r.iter_mut().zip(&self.0).for_each(|(r, weight)| *r = value * weight / *r);
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        if let [only] = r {
            let bound = lifting.variable();
            lifting.require(BlockKind::Nonpositive, [only * -1.0, &bound - only]);
            return &bound * -1.0;
        }
        &mean(r, &self.0, lifting) * -1.0
    }
}

/// At most the mean of the means of two halves.
fn mean(r: &[Expression], weights: &[f64], lifting: &mut Lifting) -> Expression {
    if let [only] = r {
        return only.clone();
    }
    let (half, bound) = (r.len() / 2, lifting.variable());
    let share = weights[..half].iter().sum::<f64>() / weights.iter().sum::<f64>();
    let [left, right] =
        [0..half, half..r.len()].map(|part| mean(&r[part.clone()], &weights[part], lifting));
    lifting.require(BlockKind::Power(PowerCone(share)), [left, right, bound.clone()]);
    bound
}
