//! aᵀx + b ≤ 0, the commonest constraint, which large problems have by the million.

use std::sync::Arc;

use super::function::Traits;
use crate::linalg::vector::{dot, positive};
use crate::linalg::{Matrix, prefetch};
use crate::problem::affine::Affine;
use crate::problem::conic::{BlockKind, ConicForm};

/// a and then b, in one allocation.
#[derive(Clone)]
pub(crate) struct HalfSpace(Arc<[f64]>);

impl HalfSpace {
    /// From a map of one row.
    pub(super) fn new(map: &Affine) -> Self {
        let normal = (0..map.matrix.columns()).map(|column| map.matrix.get(0, column));
        Self(normal.chain([map.offset[0]]).collect())
    }

    /// a, which is also the subgradient.
    #[inline]
    pub(crate) fn normal(&self) -> &[f64] {
        &self.0[..self.0.len() - 1]
    }

    #[inline]
    fn offset(&self) -> f64 {
        self.0[self.0.len() - 1]
    }

    #[inline]
    pub(crate) fn violation(&self, x: &[f64]) -> f64 {
        positive(dot(self.normal(), x) + self.offset())
    }

    #[inline(always)]
    pub(crate) fn holds(&self, x: &[f64]) -> bool {
        let (normal, offset) = self.0.split_at(x.len());
        dot(normal, x) + offset[0] <= 0.0
    }

    /// Says that it is about to be evaluated.
    #[inline]
    pub(crate) fn prefetch(&self) {
        prefetch(&self.0);
    }

    pub(super) fn map(&self) -> Affine {
        Affine::new(Matrix::single_row(self.normal()), vec![self.offset()])
    }

    pub(super) fn describe(&self, form: &mut ConicForm) {
        form.push(self.map(), BlockKind::Nonpositive);
    }

    pub(super) fn traits(&self) -> Traits {
        Traits { polyhedral: true, exact: true, ..Traits::curved("linear", self.0.len()) }
    }
}
