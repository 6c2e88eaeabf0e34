//! r ≥ 0 and Σr = 1

use clarabel::solver::SupportedConeT::{NonnegativeConeT, ZeroConeT};

use super::*;
use crate::linalg::vector::scale;
use crate::problem::set::project_onto_simplex;

pub(super) struct Simplex;

impl Cone for Simplex {
    fn multiplier(&self, factors: &[f64], q: &[f64], y: &mut [f64]) {
        onto_scaled_simplex(factors[0], q, y);
        y.iter_mut().zip(q).for_each(|(y, q)| *y = q - *y);
    }

    fn violation(&self, r: &[f64]) -> f64 {
        r.iter().fold((r.iter().sum::<f64>() - 1.0).abs(), |most, r| most.max(-r))
    }

    fn scaling(&self) -> RowScaling {
        RowScaling { factors: RowFactors::Common, degree: None }
    }

    fn recession(&self, _: usize) -> BlockKind {
        BlockKind::Zero
    }

    fn support(&self, y: &[f64]) -> f64 {
        y.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    fn inward(&self, _: usize) -> Vec<(usize, f64)> {
        Vec::new()
    }

    fn for_clarabel(&self, rows: &[Expression], require: ClarabelRows) -> Option<()> {
        rows.chunks(1).for_each(|row| require(NonnegativeConeT(1), row));
        let rest = rows.iter().fold(Expression::constant(1.0), |rest, row| rest + &(row * -1.0));
        require(ZeroConeT(1), &[rest]);
        Some(())
    }
}

pub(crate) fn onto_scaled_simplex(total: f64, q: &[f64], out: &mut [f64]) {
    out.iter_mut().zip(q).for_each(|(out, q)| *out = q / total);
    project_onto_simplex(out);
    scale(out, total);
}
