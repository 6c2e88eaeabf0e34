//! ‖Ax − b‖₂

use super::composite::Loss;
use crate::linalg::vector::{norm, normalize};
use crate::problem::conic::BlockKind;

#[derive(Default)]
pub(crate) struct L2;

impl Loss for L2 {
    fn value(&self, residual: &[f64]) -> f64 {
        norm(residual)
    }

    fn differentiate(&self, residual: &mut [f64]) {
        normalize(residual);
    }

    fn block(&self, weight: f64) -> BlockKind {
        BlockKind::L2(weight)
    }
}
