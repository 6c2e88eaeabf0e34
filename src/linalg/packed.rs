//! Symmetric matrices as vectors: the lower triangle, row by row, with off-diagonal entries times
//! √2. The dot product of two such vectors is then the trace product of the matrices.

use std::f64::consts::SQRT_2;

pub(crate) const fn len(order: usize) -> usize {
    order * (order + 1) / 2
}

/// Where entry (row, column), or its mirror image, is kept.
pub(crate) fn index(row: usize, column: usize) -> usize {
    len(row.max(column)) + row.min(column)
}

/// What an entry is multiplied by when it is packed.
pub(crate) fn scale(row: usize, column: usize) -> f64 {
    if row == column { 1.0 } else { SQRT_2 }
}

/// The (row, column) of each packed entry in turn.
pub(crate) fn places(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(|row| (0..=row).map(move |column| (row, column)))
}

/// The order of a matrix that is packed into so many numbers.
pub(crate) fn order(len: usize) -> usize {
    (2 * len).isqrt()
}

/// The whole matrix, row by row.
pub(crate) fn to_dense(packed: &[f64]) -> Vec<f64> {
    let order = order(packed.len());
    let entry = |i: usize, j: usize| packed[index(i, j)] / scale(i, j);
    (0..order * order).map(|at| entry(at / order, at % order)).collect()
}
