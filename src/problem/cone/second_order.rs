//! ‖(r₁, r₂, …)‖ ≤ r₀

use clarabel::solver::SupportedConeT::SecondOrderConeT;

use super::*;
use crate::linalg::vector::{norm, scale};

pub(super) struct SecondOrder;

impl Cone for SecondOrder {
    fn multiplier(&self, _: &[f64], q: &[f64], y: &mut [f64]) {
        let (head, radius) = (q[0], norm(&q[1..]));
        y.copy_from_slice(q);
        if radius <= head {
            y.fill(0.0);
        } else if radius > -head {
            let excess = 0.5 * (radius - head);
            y[0] = -excess;
            scale(&mut y[1..], excess / radius);
        }
    }

    fn violation(&self, r: &[f64]) -> f64 {
        norm(&r[1..]) - r[0]
    }

    fn scaling(&self) -> RowScaling {
        RowScaling { factors: RowFactors::Common, degree: Some(0.0) }
    }

    fn recession(&self, _: usize) -> BlockKind {
        BlockKind::SecondOrder
    }

    fn support(&self, _: &[f64]) -> f64 {
        0.0
    }

    fn inward(&self, _: usize) -> Vec<(usize, f64)> {
        vec![(0, 1.0)]
    }

    fn for_clarabel(&self, rows: &[Expression], require: ClarabelRows) -> Option<()> {
        require(SecondOrderConeT(rows.len()), rows);
        Some(())
    }
}
