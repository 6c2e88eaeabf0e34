//! max(Ax − b)

use super::composite::Loss;
use crate::problem::conic::BlockKind;

#[derive(Default)]
pub(crate) struct Max;

impl Loss for Max {
    fn value(&self, residual: &[f64]) -> f64 {
        residual.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    fn differentiate(&self, residual: &mut [f64]) {
        let largest = self.value(residual);
        let first = residual.iter().position(|&r| r == largest);
        for (row, r) in residual.iter_mut().enumerate() {
            *r = f64::from(Some(row) == first);
        }
    }

    fn block(&self, weight: f64) -> BlockKind {
        BlockKind::Max(weight)
    }
}
