//! r ≤ 0

use clarabel::solver::SupportedConeT::NonnegativeConeT;

use super::*;
use crate::linalg::vector::positive;

pub(super) struct Nonpositive;

impl Cone for Nonpositive {
    fn multiplier(&self, _: &[f64], q: &[f64], y: &mut [f64]) {
        y.iter_mut().zip(q).for_each(|(y, &q)| *y = positive(q));
    }

    fn violation(&self, r: &[f64]) -> f64 {
        r.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    fn scaling(&self) -> RowScaling {
        RowScaling { factors: RowFactors::Separate, degree: Some(0.0) }
    }

    fn recession(&self, _: usize) -> BlockKind {
        BlockKind::Nonpositive
    }

    fn support(&self, _: &[f64]) -> f64 {
        0.0
    }

    fn inward(&self, _: usize) -> Vec<(usize, f64)> {
        Vec::new()
    }

    fn for_clarabel(&self, rows: &[Expression], require: ClarabelRows) -> Option<()> {
        let bounded = rows.iter().filter(|row| row.constant > f64::NEG_INFINITY);
        bounded.for_each(|row| require(NonnegativeConeT(1), &[row * -1.0]));
        Some(())
    }
}
