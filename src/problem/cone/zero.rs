//! r = 0

use clarabel::solver::SupportedConeT::ZeroConeT;

use super::*;

pub(super) struct Zero;

impl Cone for Zero {
    fn multiplier(&self, _: &[f64], q: &[f64], y: &mut [f64]) {
        y.copy_from_slice(q);
    }

    fn violation(&self, r: &[f64]) -> f64 {
        r.iter().fold(0.0, |most, r| r.abs().max(most))
    }

    fn scaling(&self) -> RowScaling {
        RowScaling { factors: RowFactors::Separate, degree: Some(0.0) }
    }

    fn recession(&self, _: usize) -> BlockKind {
        BlockKind::Zero
    }

    fn support(&self, _: &[f64]) -> f64 {
        0.0
    }

    fn inward(&self, _: usize) -> Vec<(usize, f64)> {
        Vec::new()
    }

    fn for_clarabel(&self, rows: &[Expression], require: ClarabelRows) -> Option<()> {
        rows.chunks(1).for_each(|row| require(ZeroConeT(1), row));
        Some(())
    }
}
