//! x ln(x/y) for r = (y, x) ≥ 0. Outside, x counts as zero and y by its size, so that the value
//! stays finite near the origin.

use libm::log;

use super::*;

pub(crate) struct RelativeEntropy {
    /// With y − x added, which makes it the Kullback–Leibler divergence.
    pub is_divergence: bool,
}

impl Convex for RelativeEntropy {
    fn properties(&self) -> Properties {
        let of_y = if self.is_divergence { Neither } else { Decreasing };
        Properties::new("rel_entr", Neither, Domain::Positive)
            .first(of_y)
            .smooth()
            .nonnegative(self.is_divergence)
    }

    fn value(&self, r: &[f64]) -> f64 {
        let entropy = if r[1] <= 0.0 { 0.0 } else { r[1] * log(r[1] / r[0].abs()) };
        if self.is_divergence { entropy + (r[0] - r[1]) } else { entropy }
    }

    fn differentiate(&self, r: &mut [f64]) {
        let (ratio, shift) = (r[1] / r[0], f64::from(self.is_divergence));
        r.copy_from_slice(&[shift - ratio, log(ratio) + 1.0 - shift]);
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        let bound = lifting.variable();
        let shift = &(&r[0] - &r[1]) * f64::from(self.is_divergence);
        lifting.require(BlockKind::Exponential, [&shift - &bound, r[1].clone(), r[0].clone()]);
        bound
    }
}
