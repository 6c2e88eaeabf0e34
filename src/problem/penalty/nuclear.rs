//! Σ |λ| over the eigenvalues of a symmetric matrix R, given row by row. For [0, Xᵀ; X, 0] it is
//! twice the nuclear norm of X.

use super::*;
use crate::linalg::{eigenvalues, packed};

#[derive(Clone)]
pub(crate) struct TraceNorm;

impl Convex for TraceNorm {
    fn properties(&self) -> Properties {
        Properties::new("norm_nuc", Neither, Domain::All).lipschitz().nonnegative(true)
    }

    fn value(&self, r: &[f64]) -> f64 {
        L1.value(&eigenvalues(r))
    }

    fn differentiate(&self, r: &mut [f64]) {
        spectral_map(r, |values| L1.differentiate(values));
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        // The least trace of a U with −U ⪯ R ⪯ U.
        let order = r.len().isqrt();
        let bound: Vec<_> = packed::places(order).map(|_| lifting.variable()).collect();
        for sign in [1.0, -1.0] {
            lifting
                .semidefinite(order, |i, j| &r[i * order + j] * sign + &bound[packed::index(i, j)]);
        }
        Expression::sum((0..order).map(|i| bound[packed::index(i, i)].clone()))
    }
}

impl Penalty for TraceNorm {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        of_eigenvalues(&L1, weight, factors, q, y);
    }

    fn growth(&self) -> Growth {
        Growth { degree: Some(1.0), bend: 0.0, recession: BlockKind::Zero }
    }
}
