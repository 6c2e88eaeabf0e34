//! One matrix at a time, by faer or LAPACK.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, Par};

use super::backend::Backend;
use super::batch::{MatrixBatch, NOISE};
use crate::linalg::packed;

/// All the eigenpairs of a symmetric matrix given entry by entry, for set-up work: the eigenvalues
/// ascending, and eigenvector k at `[k * order..]`. None if the matrix is not finite, or if the
/// iteration fails.
pub(crate) fn symmetric_eigen(order: usize, dense: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
    let unit = unit_of(dense)?;
    if order == 0 {
        return Some((Vec::new(), Vec::new()));
    }
    let mut space = Workspace::new(order);
    space.matrix = Mat::from_fn(order, order, |row, column| dense[row * order + column] / unit);
    space.decompose(true)?;
    let values = space.values.column_vector().iter().map(|value| value * unit).collect();
    Some((values, (0..order).flat_map(|k| space.vectors.col_as_slice(k)).copied().collect()))
}

/// A power of two near the largest entry. None if an entry is not finite.
fn unit_of(entries: &[f64]) -> Option<f64> {
    let exponent = |entry: &f64| entry.to_bits() & f64::INFINITY.to_bits();
    let largest = entries.iter().map(exponent).fold(f64::MIN_POSITIVE.to_bits(), u64::max);
    Some(f64::from_bits(largest)).filter(|unit| unit.is_finite())
}

pub(super) struct Dense {
    backend: Backend,
    /// One for each order met so far.
    spaces: Vec<Workspace>,
}

impl Dense {
    pub(super) fn new(backend: Backend) -> Self {
        Self { backend, spaces: Vec::new() }
    }

    pub(super) fn solve(&mut self, batch: &mut MatrixBatch) {
        let known = self.spaces.iter().position(|space| space.order == batch.order);
        let at = known.unwrap_or_else(|| {
            self.spaces.push(Workspace::new(batch.order));
            self.spaces.len() - 1
        });
        for index in 0..batch.count() {
            if self.spaces[at].solve(self.backend, batch, index).is_none() {
                batch.fill(index, f64::NAN);
            }
        }
    }
}

struct Workspace {
    order: usize,
    /// Only the lower triangle is used.
    matrix: Mat<f64>,
    values: Diag<f64>,
    vectors: Mat<f64>,
    stack: MemBuffer,
}

impl Workspace {
    fn new(order: usize) -> Self {
        let stack = StackReq::any_of(&[
            self_adjoint_evd_scratch::<f64>(
                order,
                ComputeEigenvectors::Yes,
                Par::Seq,
                Default::default(),
            ),
            cholesky_in_place_scratch::<f64>(order, Par::Seq, Default::default()),
        ]);
        Self {
            order,
            matrix: Mat::zeros(order, order),
            values: Diag::zeros(order),
            vectors: Mat::zeros(order, order),
            stack: MemBuffer::new(stack),
        }
    }

    fn solve(&mut self, backend: Backend, batch: &mut MatrixBatch, index: usize) -> Option<()> {
        let unit = unit_of(batch.matrix(index))?;
        let noise = NOISE * (self.unpack(batch.matrix(index), unit) + NOISE);
        match backend {
            #[cfg(feature = "lapack")]
            Backend::Lapack => {
                let vectors = batch.wants_parts().then_some(&mut self.vectors);
                super::lapack::decompose(&self.matrix, &mut self.values, vectors)?;
            }
            _ if self.is_below(noise) => self.values.as_mut().fill(0.0),
            _ => self.decompose(batch.wants_parts())?,
        }
        let first = (0..self.order).find(|&k| self.values[k] > noise).unwrap_or(self.order);
        if first == self.order {
            batch.fill(index, 0.0);
            return Some(());
        }
        let squares: f64 = (first..self.order).map(|k| self.values[k] * self.values[k]).sum();
        batch.norms[index] = squares.sqrt() * unit;
        if let Some(part) = batch.part(index) {
            self.sum_eigenpairs_from(first);
            self.pack(part, unit);
        }
        Some(())
    }

    /// Returns the Frobenius norm, in units.
    fn unpack(&mut self, entries: &[f64], unit: f64) -> f64 {
        let (shrink, mut squares) = (unit.recip(), 0.0);
        for column in 0..self.order {
            for (row, entry) in
                self.matrix.col_as_slice_mut(column).iter_mut().enumerate().skip(column)
            {
                let scaled = entries[packed::index(row, column)] * shrink;
                squares += scaled * scaled;
                *entry = scaled / packed::scale(row, column);
            }
        }
        squares.sqrt()
    }

    fn pack(&self, entries: &mut [f64], unit: f64) {
        for column in 0..self.order {
            for (row, entry) in self.matrix.col_as_slice(column).iter().enumerate().skip(column) {
                entries[packed::index(row, column)] = entry * packed::scale(row, column) * unit;
            }
        }
    }

    /// Whether every eigenvalue is below the bound: whether bound·I − matrix has a Cholesky factor.
    fn is_below(&mut self, bound: f64) -> bool {
        for column in 0..self.order {
            let negated = &mut self.vectors.col_as_slice_mut(column)[column..];
            for (negated, entry) in
                negated.iter_mut().zip(&self.matrix.col_as_slice(column)[column..])
            {
                *negated = -entry;
            }
            negated[0] += bound;
        }
        let stack = MemStack::new(&mut self.stack);
        cholesky_in_place(
            self.vectors.as_mut(),
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .is_ok()
    }

    fn decompose(&mut self, wants_vectors: bool) -> Option<()> {
        let vectors = wants_vectors.then_some(self.vectors.as_mut());
        let stack = MemStack::new(&mut self.stack);
        self_adjoint_evd(
            self.matrix.as_ref(),
            self.values.as_mut(),
            vectors,
            Par::Seq,
            stack,
            Default::default(),
        )
        .ok()?;
        self.values.column_vector().is_all_finite().then_some(())
    }

    /// matrix = Σ λ·vvᵀ over the eigenpairs from `first` on, which are positive.
    fn sum_eigenpairs_from(&mut self, first: usize) {
        for k in first..self.order {
            crate::linalg::vector::scale(self.vectors.col_as_slice_mut(k), self.values[k].sqrt());
        }
        let (factor, full) = (self.vectors.get(.., first..), BlockStructure::Rectangular);
        let lower = BlockStructure::TriangularLower;
        matmul(
            &mut self.matrix,
            lower,
            Accum::Replace,
            factor,
            full,
            factor.transpose(),
            full,
            1.0,
            Par::Seq,
        );
    }
}
