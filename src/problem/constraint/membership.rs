//! x lies in a simple set. g⁺ is the distance, so that (7c) is the exact projection.

use std::ops::Range;
use std::sync::Arc;

use super::function::Traits;
use crate::linalg::vector::distance;
use crate::problem::conic::ConicForm;
use crate::problem::set::Set;

pub(crate) struct Membership {
    set: Arc<dyn Set>,
    variables: Range<usize>,
}

impl Membership {
    pub(super) fn new(set: Arc<dyn Set>, first: usize) -> Self {
        Self { variables: first..first + set.dimension(), set }
    }

    pub(crate) fn distance(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        let x = &x[self.variables.clone()];
        distance(x, self.nearest(x, scratch))
    }

    /// Moves x the share `relaxation` of the way to the set.
    pub(crate) fn approach(&self, x: &mut [f64], relaxation: f64, scratch: &mut Vec<f64>) {
        let x = &mut x[self.variables.clone()];
        if relaxation == 1.0 {
            return self.set.project(x);
        }
        let nearest = self.nearest(x, scratch);
        x.iter_mut().zip(nearest).for_each(|(x, nearest)| *x += relaxation * (nearest - *x));
    }

    fn nearest<'s>(&self, x: &[f64], scratch: &'s mut Vec<f64>) -> &'s [f64] {
        x.clone_into(scratch);
        self.set.project(scratch);
        scratch
    }

    pub(super) fn describe(&self, form: &mut ConicForm) {
        self.set.describe(self.variables.start, form);
    }

    pub(super) fn traits(&self) -> Traits {
        Traits {
            polyhedral: self.set.is_polyhedral(),
            exact: true,
            ..Traits::curved(self.set.kind(), self.variables.len())
        }
    }
}
