//! The caller's matrices, and the places for their results.

use super::jacobi::warm_len;
use crate::linalg::packed;

/// An eigenvalue below this share of the matrix's Frobenius norm is rounding error, and counts as
/// zero. Otherwise a singular matrix would seem violated, in a direction that means nothing.
pub(super) const NOISE: f64 = 8.0 * f64::EPSILON;

pub(super) struct MatrixBatch<'a> {
    pub(super) order: usize,
    pub(super) norms: &'a mut [f64],
    /// Empty if there is no warm start.
    pub(super) warm: &'a mut [f64],
    matrices: Matrices<'a>,
}

enum Matrices<'a> {
    Kept(&'a [f64]),
    Replaced(&'a mut [f64]),
}

impl<'a> MatrixBatch<'a> {
    pub(super) fn for_parts(
        order: usize,
        matrices: &'a mut [f64],
        warm: &'a mut [f64],
        norms: &'a mut [f64],
    ) -> Self {
        debug_assert_eq!(matrices.len(), norms.len() * packed::len(order));
        debug_assert_eq!(warm.len(), norms.len() * warm_len(order));
        Self { order, norms, warm, matrices: Matrices::Replaced(matrices) }
    }

    pub(super) fn for_norms(order: usize, matrices: &'a [f64], norms: &'a mut [f64]) -> Self {
        debug_assert_eq!(matrices.len(), norms.len() * packed::len(order));
        Self { order, norms, warm: &mut [], matrices: Matrices::Kept(matrices) }
    }

    pub(super) fn count(&self) -> usize {
        self.norms.len()
    }

    pub(super) fn wants_parts(&self) -> bool {
        matches!(self.matrices, Matrices::Replaced(_))
    }

    pub(super) fn matrices(&self) -> &[f64] {
        match &self.matrices {
            Matrices::Kept(matrices) => matrices,
            Matrices::Replaced(matrices) => matrices,
        }
    }

    pub(super) fn matrix(&self, index: usize) -> &[f64] {
        let len = packed::len(self.order);
        &self.matrices()[index * len..][..len]
    }

    /// Where the positive parts go, if they are wanted.
    pub(super) fn parts(&mut self) -> Option<&mut [f64]> {
        match &mut self.matrices {
            Matrices::Kept(_) => None,
            Matrices::Replaced(matrices) => Some(matrices),
        }
    }

    pub(super) fn part(&mut self, index: usize) -> Option<&mut [f64]> {
        let len = packed::len(self.order);
        self.parts().map(|parts| &mut parts[index * len..][..len])
    }

    /// Sets a norm and every entry of its positive part to one value.
    pub(super) fn fill(&mut self, index: usize, value: f64) {
        self.norms[index] = value;
        if let Some(part) = self.part(index) {
            part.fill(value);
        }
    }
}
