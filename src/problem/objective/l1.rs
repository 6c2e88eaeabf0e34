//! ‖Ax − b‖₁

use super::composite::Loss;
use crate::problem::conic::BlockKind;

#[derive(Default)]
pub(crate) struct L1;

impl Loss for L1 {
    const SEPARABLE: bool = true;

    fn value(&self, residual: &[f64]) -> f64 {
        residual.iter().map(|r| r.abs()).sum()
    }

    fn differentiate(&self, residual: &mut [f64]) {
        residual.iter_mut().filter(|r| **r != 0.0).for_each(|r| *r = r.signum());
    }

    fn block(&self, weight: f64) -> BlockKind {
        BlockKind::L1(weight)
    }
}
