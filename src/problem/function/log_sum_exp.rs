//! ln Σ exp r

use libm::{exp, log};

use super::*;
use crate::problem::penalty::{Exp, Max};

pub(crate) struct LogSumExp;

impl Convex for LogSumExp {
    fn properties(&self) -> Properties {
        Properties::new("log_sum_exp", Increasing, Domain::All).smooth().lipschitz()
    }

    fn value(&self, r: &[f64]) -> f64 {
        let top = Max.value(r);
        if top.is_finite() { top + log(r.iter().map(|r| exp(r - top)).sum()) } else { top }
    }

    fn differentiate(&self, r: &mut [f64]) {
        let value = self.value(r);
        r.iter_mut().for_each(|r| *r = exp(*r - value));
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        let bound = lifting.variable();
        let total = Exp.epigraph(&r.iter().map(|r| r - &bound).collect::<Vec<_>>(), lifting);
        lifting.require(BlockKind::Nonpositive, [&total - &Expression::constant(1.0)]);
        bound
    }
}
