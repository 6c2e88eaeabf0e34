//! ½‖Ax − b‖²

use super::composite::Loss;
use crate::linalg::vector::dot;
use crate::problem::conic::BlockKind;

#[derive(Default)]
pub(crate) struct Squares;

impl Loss for Squares {
    const LIPSCHITZ: bool = false;
    const SEPARABLE: bool = true;

    fn value(&self, residual: &[f64]) -> f64 {
        0.5 * dot(residual, residual)
    }

    fn differentiate(&self, _residual_is_the_gradient: &mut [f64]) {}

    fn block(&self, weight: f64) -> BlockKind {
        BlockKind::Squares(weight)
    }
}
