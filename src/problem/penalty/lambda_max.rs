//! The largest eigenvalue of a symmetric matrix, given row by row.

use super::*;
use crate::linalg::eigenvalues;

#[derive(Clone)]
pub(crate) struct LambdaMax {
    /// The matrix is [0, Xᵀ; X, 0], so that this is the spectral norm of X.
    pub is_norm: bool,
}

impl Convex for LambdaMax {
    fn properties(&self) -> Properties {
        Properties::new("lambda_max", Neither, Domain::All).lipschitz().nonnegative(self.is_norm)
    }

    fn value(&self, r: &[f64]) -> f64 {
        eigenvalues(r)[r.len().isqrt() - 1]
    }

    fn differentiate(&self, r: &mut [f64]) {
        spectral_map(r, |values| Max.differentiate(values));
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        let (order, bound) = (r.len().isqrt(), lifting.variable());
        lifting.semidefinite(order, |i, j| &(&bound * f64::from(i == j)) - &r[i * order + j]);
        bound
    }
}

impl Penalty for LambdaMax {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        of_eigenvalues(&Max, weight, factors, q, y);
    }

    fn growth(&self) -> Growth {
        Growth { degree: Some(1.0), bend: 0.0, recession: BlockKind::Zero }
    }
}
