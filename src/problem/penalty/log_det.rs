//! −ln det R for a symmetric matrix given row by row, which is infinite unless R ≻ 0.

use super::*;
use crate::linalg::{eigenvalues, packed};

/// The order.
#[derive(Clone)]
pub(crate) struct NegativeLogDet(pub usize);

impl Convex for NegativeLogDet {
    fn properties(&self) -> Properties {
        Properties::new("log_det", Neither, Domain::Definite(self.0)).smooth()
    }

    fn value(&self, r: &[f64]) -> f64 {
        NegativeLog.value(&eigenvalues(r))
    }

    fn differentiate(&self, r: &mut [f64]) {
        spectral_map(r, |values| NegativeLog.differentiate(values));
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        // det R is the greatest det Z for a lower triangular Z with [diag Z, Zᵀ; Z, R] ⪰ 0.
        let n = self.0;
        let factor: Vec<_> = packed::places(n).map(|_| lifting.variable()).collect();
        lifting.semidefinite(2 * n, |i, j| match (i.checked_sub(n), j.checked_sub(n)) {
            (Some(i), Some(j)) => r[i * n + j].clone(),
            (Some(i), None) if j <= i => factor[packed::index(i, j)].clone(),
            (None, _) if i == j => factor[packed::index(i, i)].clone(),
            _ => Expression::default(),
        });
        let diagonal: Vec<_> = (0..n).map(|i| factor[packed::index(i, i)].clone()).collect();
        NegativeLog.epigraph(&diagonal, lifting)
    }
}

impl Penalty for NegativeLogDet {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        of_eigenvalues(&NegativeLog, weight, factors, q, y);
    }

    fn growth(&self) -> Growth {
        Growth { degree: None, bend: 0.0, recession: BlockKind::Zero }
    }
}
