//! −ln det R for a symmetric matrix given row by row, which is infinite unless R ≻ 0.

use super::*;
use crate::linalg::{eigenvalues, packed};
use crate::problem::Affine;

/// The order.
#[derive(Clone)]
pub(crate) struct NegativeLogDet(pub usize);

impl Convex for NegativeLogDet {
    fn properties(&self) -> Properties {
        Properties::new("log_det", Neither, Domain::Definite(self.0)).smooth()
    }

    fn value(&self, r: &[f64]) -> f64 {
        // With a unit diagonal, the small eigenvalues keep their digits in any units.
        let n = r.len().isqrt();
        let diagonal: Vec<f64> = r.iter().step_by(n + 1).copied().collect();
        if !diagonal.iter().all(|&it| it > 0.0) {
            return f64::INFINITY;
        }
        let entry = |at: usize| r[at] / (diagonal[at / n].sqrt() * diagonal[at % n].sqrt());
        let scaled: Vec<f64> = (0..n * n).map(entry).collect();
        NegativeLog.value(&eigenvalues(&scaled)) + NegativeLog.value(&diagonal)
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

/// The same for a packed matrix of this order. A congruence only adds a constant to it, so the
/// splitting can scale it as it does a matrix inequality.
#[derive(Clone)]
pub(crate) struct PackedLogDet(pub usize);

impl PackedLogDet {
    /// The packed rows of a map to whole matrices.
    pub(crate) fn packed(map: &Affine) -> (Self, Affine) {
        let (order, rows) = (map.rows().isqrt(), Expression::rows(map));
        let packed = packed::places(order).map(|(i, j)| &rows[i * order + j] * packed::scale(i, j));
        (Self(order), Expression::stack(packed).moved(map.matrix.columns(), |j| j))
    }

    fn pack(&self, whole: &[f64], r: &mut [f64]) {
        for (r, (i, j)) in r.iter_mut().zip(packed::places(self.0)) {
            *r = whole[i * self.0 + j] * packed::scale(i, j);
        }
    }
}

impl Convex for PackedLogDet {
    fn properties(&self) -> Properties {
        NegativeLogDet(self.0).properties()
    }

    fn value(&self, r: &[f64]) -> f64 {
        NegativeLogDet(self.0).value(&packed::to_dense(r))
    }

    fn differentiate(&self, r: &mut [f64]) {
        let mut whole = packed::to_dense(r);
        NegativeLogDet(self.0).differentiate(&mut whole);
        self.pack(&whole, r);
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        let n = self.0;
        let entry = |(i, j)| &r[packed::index(i, j)] * (1.0 / packed::scale(i, j));
        let whole: Vec<_> = (0..n * n).map(|at| entry((at / n, at % n))).collect();
        NegativeLogDet(n).epigraph(&whole, lifting)
    }
}

impl Penalty for PackedLogDet {
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
        let mut whole = vec![0.0; self.0 * self.0];
        NegativeLogDet(self.0).multiplier(weight, factors, &packed::to_dense(q), &mut whole);
        self.pack(&whole, y);
    }

    fn growth(&self) -> Growth {
        NegativeLogDet(self.0).growth()
    }
}
