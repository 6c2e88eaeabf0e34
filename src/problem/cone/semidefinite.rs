//! R ⪯ 0, for a packed symmetric matrix R.

use super::*;
use crate::linalg::{Backend, Eigensolver, packed, symmetric_eigen, warm_len};

pub(super) struct NegativeSemidefinite;

impl Cone for NegativeSemidefinite {
    fn multiplier(&self, _: &[f64], q: &[f64], y: &mut [f64]) {
        // The splitting does the same for many blocks at once, and with warm starts.
        let order = packed::order(q.len());
        y.copy_from_slice(q);
        Eigensolver::new(Backend::default()).positive_parts(
            order,
            y,
            &mut vec![0.0; warm_len(order)],
            &mut [0.0],
        );
    }

    fn violation(&self, r: &[f64]) -> f64 {
        let order = packed::order(r.len());
        symmetric_eigen(order, &packed::to_dense(r)).map_or(0.0, |(values, _)| values[order - 1])
    }

    fn scaling(&self) -> RowScaling {
        RowScaling { factors: RowFactors::Congruence, degree: Some(0.0) }
    }

    fn recession(&self, rows: usize) -> BlockKind {
        BlockKind::NegativeSemidefinite(packed::order(rows))
    }

    fn support(&self, _: &[f64]) -> f64 {
        0.0
    }

    fn inward(&self, rows: usize) -> Vec<(usize, f64)> {
        (0..packed::order(rows)).map(|i| (packed::index(i, i), -1.0)).collect()
    }

    fn for_clarabel(&self, _: &[Expression], _: ClarabelRows) -> Option<()> {
        None
    }
}
