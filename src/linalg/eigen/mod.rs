//! The positive part of symmetric matrices, many at a time.
//!
//! | order | method |
//! |---|---|
//! | up to [`jacobi::MAX_ORDER`] | Jacobi rotations from the last eigenvectors, one matrix a SIMD lane |
//! | up to [`MAX_LANE_ORDER`] | Householder reduction, then QL until no positive eigenvalue is left, one matrix a SIMD lane |
//! | above | faer, one matrix at a time |
//!
//! While many matrices have no positive part, a Cholesky factorization finds those first.
//!
//! The method depends on the order alone, and a lane that has converged is left untouched, so the
//! bits of a result never depend on the rest of the batch. AVX-512 and AVX2 give the same bits.

mod backend;
mod batch;
mod characteristic;
mod cholesky;
mod dense;
mod group;
mod householder;
mod isa;
mod jacobi;
mod lanes;
#[cfg(feature = "lapack")]
mod lapack;
mod ql;
mod schedule;
#[cfg(test)]
mod tests;
mod tridiagonal;

pub(crate) use backend::Backend;
pub(crate) use dense::symmetric_eigen;
pub(crate) use jacobi::warm_len;

use super::vector::positive;
use batch::MatrixBatch;
use dense::Dense;
use schedule::Scheduler;

/// Above this order the lanes outgrow the cache, and faer is clearly faster on a lone matrix.
const MAX_LANE_ORDER: usize = 128;

/// Owns the scratch space, which grows on first use. Each thread needs its own.
pub(crate) struct Eigensolver {
    /// Absent on the back ends that take one matrix at a time.
    lanes: Option<Scheduler>,
    dense: Dense,
}

impl Eigensolver {
    /// A back end that [`Backend::resolve`] would refuse is replaced by the best available one.
    pub(crate) fn new(backend: Backend) -> Self {
        let backend = backend.resolve().unwrap_or_else(|_| Backend::best());
        let in_lanes = !matches!(backend, Backend::Faer | Backend::Lapack);
        Self { lanes: in_lanes.then(|| Scheduler::new(backend)), dense: Dense::new(backend) }
    }

    /// Replaces each packed matrix by its positive part, and gives the Frobenius norm of that.
    /// Both are exactly zero if no eigenvalue is positive, and NaN if an entry is not finite.
    ///
    /// `warm` holds [`warm_len`] numbers a matrix, which are all zero for a cold start.
    pub(crate) fn positive_parts(
        &mut self,
        order: usize,
        matrices: &mut [f64],
        warm: &mut [f64],
        norms: &mut [f64],
    ) {
        self.solve(&mut MatrixBatch::for_parts(order, matrices, warm, norms));
    }

    /// Gives only the norms of the positive parts, and needs no state.
    pub(crate) fn positive_norms(&mut self, order: usize, matrices: &[f64], norms: &mut [f64]) {
        self.solve(&mut MatrixBatch::for_norms(order, matrices, norms));
    }

    fn solve(&mut self, batch: &mut MatrixBatch) {
        match (batch.order, &mut self.lanes) {
            (0, _) => batch.norms.fill(0.0),
            (1, _) => {
                for index in 0..batch.count() {
                    let entry = batch.matrix(index)[0];
                    batch.fill(index, if entry.is_finite() { positive(entry) } else { f64::NAN });
                }
            }
            (..=MAX_LANE_ORDER, Some(lanes)) => lanes.solve(batch),
            _ => self.dense.solve(batch),
        }
    }
}
