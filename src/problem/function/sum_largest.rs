//! The sum of the k largest entries.

use super::*;
use crate::problem::penalty::Hinge;

/// k, from one to the number of entries.
pub(crate) struct SumLargest(pub usize);

impl Convex for SumLargest {
    fn properties(&self) -> Properties {
        Properties::new("sum_largest", Increasing, Domain::All).lipschitz()
    }

    fn value(&self, r: &[f64]) -> f64 {
        self.largest(r).into_iter().map(|at| r[at]).sum()
    }

    fn differentiate(&self, r: &mut [f64]) {
        let largest = self.largest(r);
        r.fill(0.0);
        largest.into_iter().for_each(|at| r[at] = 1.0);
    }

    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression {
        // The least kt + Σ (r − t)⁺.
        let threshold = lifting.variable();
        let excess: Vec<_> = r.iter().map(|r| r - &threshold).collect();
        &threshold * self.0 as f64 + &Hinge.epigraph(&excess, lifting)
    }
}

impl SumLargest {
    fn largest(&self, r: &[f64]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..r.len()).collect();
        order.sort_by(|&a, &b| r[b].total_cmp(&r[a]));
        order.truncate(self.0);
        order
    }
}
