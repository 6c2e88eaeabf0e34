//! x lies in a simple set. g⁺ is the distance, so that (7c) is the exact projection.

use std::ops::Range;
use std::sync::Arc;

use super::function::{Structure, Traits};
use crate::linalg::Matrix;
use crate::linalg::vector::distance;
use crate::problem::affine::{Affine, Substitution, renumber};
use crate::problem::conic::ConicForm;
use crate::problem::set::{Bounds, Set};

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

    pub(super) fn with_maps(&self, substitute: Substitution) -> Self {
        let Some(bounded) = self.bounded() else {
            let (places, _) = renumber(&self.variables.clone().collect::<Vec<_>>(), substitute);
            return Self::new(Arc::clone(&self.set), places[0]);
        };
        let (places, _) = renumber(&bounded.iter().map(|it| it.0).collect::<Vec<_>>(), substitute);
        let span = places.first().zip(places.last()).map_or(0..0, |(&first, last)| first..last + 1);
        let mut bounds = vec![(f64::NEG_INFINITY, f64::INFINITY); span.len()];
        places.iter().zip(bounded).for_each(|(place, it)| bounds[place - span.start] = it.1);
        let (lower, upper) = bounds.into_iter().unzip();
        Self::new(Bounds::set(lower, upper), span.start)
    }

    pub(super) fn structure(&self) -> Structure<'_> {
        let Some(bounded) = self.bounded() else { return Structure::Other };
        let sides = bounded.iter().flat_map(|&(j, (low, high))| [(j, -1.0, low), (j, 1.0, -high)]);
        let rows = sides.filter(|side| side.2.is_finite()).enumerate();
        let (entries, offset): (_, Vec<f64>) =
            rows.map(|(row, (variable, sign, offset))| ((row, variable, sign), offset)).unzip();
        let matrix = Matrix::from_entries(offset.len(), self.variables.end, entries);
        Structure::Inequalities(Affine::new(matrix, offset))
    }

    /// Of a box, the variables that have a finite bound, with their bounds.
    fn bounded(&self) -> Option<Vec<(usize, (f64, f64))>> {
        let (lower, upper) = self.set.bounds()?;
        let all = self.variables.clone().zip(lower.iter().copied().zip(upper.iter().copied()));
        Some(all.filter(|(_, (low, high))| low.is_finite() || high.is_finite()).collect())
    }

    pub(super) fn traits(&self) -> Traits {
        Traits {
            polyhedral: self.set.is_polyhedral(),
            exact: true,
            ..Traits::curved(self.set.kind(), self.variables.len())
        }
    }
}
