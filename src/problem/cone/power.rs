//! ‖(r₂, …)‖ ≤ r₀^α r₁^(1 − α) with r₀, r₁ ≥ 0. It has three rows, unless α is ½ and it is the
//! rotated second-order cone.

use clarabel::solver::SupportedConeT::{PowerConeT, SecondOrderConeT};
use libm::pow;

use super::*;
use crate::linalg::root;
use crate::linalg::vector::{norm, positive, scale};

/// α, between zero and one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct PowerCone(pub f64);

impl Cone for PowerCone {
    /// Given the length of the projection's tail, its first two entries follow from quadratics (Hien's reduction).
    fn multiplier(&self, _: &[f64], q: &[f64], y: &mut [f64]) {
        let (shares, top) = ([self.0, 1.0 - self.0], norm(&q[2..]));
        let mean = |a: f64, b: f64| pow(a, shares[0]) * pow(b, shares[1]);
        y.copy_from_slice(q);
        // A negative entry makes the mean NaN, and the comparison false.
        if mean(-q[0] / shares[0], -q[1] / shares[1]) >= top {
            return;
        }
        // An entry at this height, and the derivative of its share of the mean's logarithm.
        let side = |at: usize, height: f64| {
            let product = shares[at] * height * (top - height);
            let radical = (q[at] * q[at] + 4.0 * product).sqrt();
            let entry = if q[at] >= 0.0 {
                0.5 * (q[at] + radical)
            } else {
                2.0 * product / (radical - q[at])
            };
            (entry, shares[at].powi(2) * (top - 2.0 * height) / (radical * entry))
        };
        let equation = |height: f64| {
            let (a, b) = (side(0, height), side(1, height));
            (height - mean(a.0, b.0), 1.0 - mean(a.0, b.0) * (a.1 + b.1))
        };
        let is_inside = mean(positive(q[0]), positive(q[1])) >= top;
        let height = if is_inside { top } else { root(equation, 0.0, top) };
        (0..2).for_each(|at| y[at] -= side(at, height).0);
        scale(&mut y[2..], if is_inside { 0.0 } else { 1.0 - height / top });
    }

    fn violation(&self, r: &[f64]) -> f64 {
        let mut excess = vec![0.0; r.len()];
        self.multiplier(&[], r, &mut excess);
        norm(&excess)
    }

    fn scaling(&self) -> RowScaling {
        RowScaling { factors: RowFactors::Geometric(self.0), degree: Some(0.0) }
    }

    fn recession(&self, _: usize) -> BlockKind {
        BlockKind::Power(*self)
    }

    fn support(&self, _: &[f64]) -> f64 {
        0.0
    }

    fn inward(&self, _: usize) -> Vec<(usize, f64)> {
        vec![(0, 1.0), (1, 1.0)]
    }

    fn for_clarabel(&self, rows: &[Expression], require: ClarabelRows) -> Option<()> {
        let inverse = |row: &Expression| {
            let largest =
                row.terms.iter().fold(row.constant.abs(), |most, it| it.1.abs().max(most));
            if largest.is_normal() { 1.0 / largest } else { 1.0 }
        };
        let factor =
            |row| RowFactors::geometric(self.0, [inverse(&rows[0]), inverse(&rows[1])], row);
        let mut rows: Vec<_> = rows.iter().enumerate().map(|(at, row)| row * factor(at)).collect();
        if self.0 == 0.5 {
            // ab is ((a + b)/2)² − ((a − b)/2)².
            [rows[0], rows[1]] = [1.0, -1.0].map(|sign| &(&rows[1] * sign + &rows[0]) * 0.5);
        }
        require(
            if self.0 == 0.5 { SecondOrderConeT(rows.len()) } else { PowerConeT(self.0) },
            &rows,
        );
        Some(())
    }
}
