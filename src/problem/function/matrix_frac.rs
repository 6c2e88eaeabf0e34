//! Σ xᵀP⁻¹x for P ≻ 0, where r has P row by row, and then each x. Outside, an eigenvalue counts by
//! its size, so that the value stays finite near a singular P.

use super::*;
use crate::linalg::vector::{add_scaled, dot, scale};
use crate::linalg::{spectral_map, symmetric_eigen};

/// The order of P.
pub(crate) struct MatrixFrac(pub usize);

impl Convex for MatrixFrac {
    fn properties(&self) -> Properties {
        Properties::new("matrix_frac", Neither, Domain::Definite(self.0)).smooth().nonnegative(true)
    }

    fn value(&self, r: &[f64]) -> f64 {
        let (matrix, columns) = r.split_at(self.0 * self.0);
        let Some((values, vectors)) = symmetric_eigen(self.0, matrix) else { return f64::NAN };
        let along = |x| {
            vectors
                .chunks(self.0)
                .zip(&values)
                .map(move |(vector, &value)| QuadOverLin.value(&[value, dot(vector, x)]))
        };
        columns.chunks(self.0).flat_map(along).sum()
    }

    fn differentiate(&self, r: &mut [f64]) {
        let (matrix, columns) = r.split_at_mut(self.0 * self.0);
        let mut inverse = matrix.to_vec();
        spectral_map(&mut inverse, |values| {
            values.iter_mut().for_each(|value| *value = 1.0 / *value)
        });
        matrix.fill(0.0);
        for x in columns.chunks_mut(self.0) {
            let solved: Vec<f64> = inverse.chunks(self.0).map(|row| dot(row, x)).collect();
            matrix
                .chunks_mut(self.0)
                .zip(&solved)
                .for_each(|(row, entry)| add_scaled(row, -entry, &solved));
            x.copy_from_slice(&solved);
            scale(x, 2.0);
        }
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        // xᵀP⁻¹x ≤ t is [P, x; xᵀ, t] ⪰ 0.
        let (n, (matrix, columns)) = (self.0, r.split_at(self.0 * self.0));
        Expression::sum(columns.chunks(n).map(|x| {
            let bound = lifting.variable();
            lifting.semidefinite(n + 1, |i, j| {
                if i < n { &matrix[i * n + j] } else { x.get(j).unwrap_or(&bound) }.clone()
            });
            bound
        }))
    }
}
