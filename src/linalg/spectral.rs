//! Functions of a symmetric matrix's eigenvalues. The matrix is given whole, row by row.

use faer::Mat;

use super::symmetric_eigen;
use super::vector::add_scaled;

/// Ascending, and NaN if the matrix is not finite.
pub(crate) fn eigenvalues(matrix: &[f64]) -> Vec<f64> {
    let order = matrix.len().isqrt();
    symmetric_eigen(order, matrix).map_or(vec![f64::NAN; order], |(values, _)| values)
}

/// Changes the eigenvalues, and keeps the eigenvectors.
pub(crate) fn spectral_map(matrix: &mut [f64], change: impl FnOnce(&mut [f64])) {
    let order = matrix.len().isqrt();
    let Some((mut values, vectors)) = symmetric_eigen(order, matrix) else {
        return matrix.fill(f64::NAN);
    };
    change(&mut values);
    matrix.fill(0.0);
    for (vector, value) in vectors.chunks(order).zip(values).filter(|pair| pair.1 != 0.0) {
        for (row, entry) in matrix.chunks_mut(order).zip(vector) {
            add_scaled(row, value * entry, vector);
        }
    }
}

/// Of any square matrix, as (real part, imaginary part), ordered by the first and then the second.
pub(crate) fn complex_eigenvalues(matrix: &[f64]) -> Vec<(f64, f64)> {
    let order = matrix.len().isqrt();
    let is_finite = matrix.iter().all(|entry| entry.is_finite());
    let found =
        is_finite.then(|| Mat::from_fn(order, order, |i, j| matrix[i * order + j]).eigenvalues());
    let Some(Ok(values)) = found else { return vec![(f64::NAN, f64::NAN); order] };
    let mut values: Vec<_> = values.iter().map(|value| (value.re, value.im)).collect();
    values.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    values
}
