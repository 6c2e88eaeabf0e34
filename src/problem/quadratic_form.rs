//! A convex ½xᵀQx + cᵀx, which serves as an objective and as a constraint.

use super::Affine;
use crate::keys::Keys;
use crate::linalg::vector::{add_scaled, dot};
use crate::linalg::{Entry, Matrix, symmetric_eigen};
use crate::{Result, limits};

/// Eigenvalues this small beside the largest are rounding, not curvature.
const FLAT: f64 = 1e-10;

pub(crate) struct QuadraticForm {
    /// Qx + c
    pub gradient: Affine,
    /// R with RᵀR = Q
    pub root: Matrix,
}

impl QuadraticForm {
    pub(crate) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Self> {
        let given = keys.matrix("Q", Some(dimension))?;
        if given.rows() != dimension {
            let fault = format!("has {} rows, but the dimension is {dimension}", given.rows());
            return Err(keys.reject("Q", &fault).remedy("give a square matrix"));
        }
        // Only the symmetric part of Q enters xᵀQx.
        let halves =
            given.entries().flat_map(|(i, j, value)| [(i, j, value / 2.0), (j, i, value / 2.0)]);
        let matrix = Matrix::from_entries(dimension, dimension, halves.collect());
        let Some(pairs) = eigenpairs(&matrix) else {
            let remedy = format!(
                "rescale it, and keep it to {} rows unless it is diagonal",
                limits::MATRIX_ORDER
            );
            return Err(keys
                .reject("Q", "is too large to be checked for convexity")
                .remedy(remedy));
        };
        let flat = FLAT * pairs.iter().fold(0.0, |largest, pair| pair.0.abs().max(largest));
        // A lone diagonal entry is the user's own number, with no rounding in it.
        let is_negative = |pair: &&Eigenpair| pair.0 < if pair.1.len() == 1 { 0.0 } else { -flat };
        if let Some((value, _)) = pairs.iter().find(is_negative) {
            let fault =
                format!("has the negative eigenvalue {value:.3e}, so the quadratic is not convex");
            return Err(keys.reject("Q", &fault).remedy("give a positive semidefinite matrix"));
        }
        let curved: Vec<_> = pairs.iter().filter(|pair| pair.0 > 0.0).collect();
        let entries = curved.iter().enumerate().flat_map(|(row, (value, vector))| {
            vector.iter().map(move |&(column, entry)| (row, column, value.sqrt() * entry))
        });
        let root = Matrix::from_entries(curved.len(), dimension, entries.collect());
        Ok(Self { gradient: Affine::new(matrix, keys.vector("c", dimension, Some(0.0))?), root })
    }

    pub(crate) fn value(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        0.5 * (dot(self.gradient.apply(x, scratch), x) + dot(&self.gradient.offset, x))
    }

    pub(crate) fn add_gradient(
        &self,
        x: &[f64],
        factor: f64,
        scratch: &mut Vec<f64>,
        out: &mut [f64],
    ) {
        add_scaled(out, factor, self.gradient.apply(x, scratch));
    }
}

/// An eigenvalue with its eigenvector as (coordinate, entry).
type Eigenpair = (f64, Vec<(usize, f64)>);

/// Decomposes only the rows that have entries off the diagonal, so a large diagonal Q is cheap.
fn eigenpairs(matrix: &Matrix) -> Option<Vec<Eigenpair>> {
    let coupled: Vec<usize> =
        (0..matrix.rows()).filter(|&row| matrix.row(row).any(|entry| entry.0 != row)).collect();
    let order = coupled.len();
    if order > limits::MATRIX_ORDER {
        return None;
    }
    let mut pairs = Vec::new();
    let mut dense = vec![0.0; order * order];
    let mut place = |(row, column, value): Entry| match (
        coupled.binary_search(&row),
        coupled.binary_search(&column),
    ) {
        (Ok(i), Ok(j)) => dense[i * order + j] = value,
        _ => pairs.push((value, vec![(row, 1.0)])),
    };
    matrix.entries().for_each(&mut place);
    if order > 0 {
        let (values, vectors) = symmetric_eigen(order, &dense)?;
        let spread = |vector: &[f64]| coupled.iter().copied().zip(vector.iter().copied()).collect();
        pairs.extend(values.into_iter().zip(vectors.chunks_exact(order).map(spread)));
    }
    Some(pairs)
}
