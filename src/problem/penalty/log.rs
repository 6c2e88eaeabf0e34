//! −Σ ln r, which is infinite unless r > 0.

use super::*;
use crate::linalg::vector::positive;

#[derive(Clone)]
pub(crate) struct NegativeLog;

impl Convex for NegativeLog {
    fn properties(&self) -> Properties {
        Properties::new("log", Decreasing, Domain::Positive).separable().smooth()
    }

    fn value(&self, r: &[f64]) -> f64 {
        r.iter().map(|&r| -libm::log(positive(r))).sum()
    }

    fn differentiate(&self, r: &mut [f64]) {
        r.iter_mut().for_each(|r| *r = -1.0 / *r);
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        // −ln r is −ln(r/s) − ln s, and s is the size that a bound asks of r.
        let log_size = Expression::constant((-lifting.allowance).clamp(0.0, 300.0));
        Expression::sum(r.iter().map(|r| {
            let (bound, scaled) = (lifting.variable(), r * libm::exp(-log_size.constant));
            lifting.require(
                BlockKind::Exponential,
                [&(&bound * -1.0) - &log_size, Expression::constant(1.0), scaled],
            );
            bound
        }))
    }
}

impl Penalty for NegativeLog {
    fn multiplier(&self, weight: f64, _: &[f64], q: &[f64], y: &mut [f64]) {
        // A factor only adds a constant to the logarithm.
        for (y, &q) in y.iter_mut().zip(q) {
            let radical = (q * q + 4.0 * weight).sqrt();
            *y = if q > 0.0 { -2.0 * weight / (q + radical) } else { 0.5 * (q - radical) };
        }
    }

    fn growth(&self) -> Growth {
        Growth { degree: None, bend: 0.0, recession: BlockKind::Zero }
    }
}
