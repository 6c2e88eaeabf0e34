//! lower ≤ x ≤ upper

use std::sync::Arc;

use super::interface::Set;
use crate::Result;
use crate::keys::Keys;
use crate::linalg::vector::{clamp, clamp_all};
use crate::problem::cone;
use crate::problem::conic::{BlockKind, ConicForm};

pub(crate) struct Bounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// All variables have the same bounds.
    is_uniform: bool,
}

impl Bounds {
    pub(crate) fn uniform(dimension: usize, lower: f64, upper: f64) -> Arc<dyn Set> {
        Self::set(vec![lower; dimension], vec![upper; dimension])
    }

    pub(crate) fn set(lower: Vec<f64>, upper: Vec<f64>) -> Arc<dyn Set> {
        let is_constant = |bounds: &[f64]| bounds.iter().all(|&bound| bound == bounds[0]);
        Arc::new(Self { is_uniform: is_constant(&lower) && is_constant(&upper), lower, upper })
    }
}

pub(super) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Arc<dyn Set>> {
    let lower = keys.bounds("lower", dimension, f64::NEG_INFINITY)?;
    let upper = keys.bounds("upper", dimension, f64::INFINITY)?;
    let empty =
        |i: &usize| lower[*i] > upper[*i] || (lower[*i] == upper[*i] && lower[*i].is_infinite());
    if let Some(i) = (0..dimension).find(empty) {
        let fault = format!(
            "is {} for variable {i} and `upper` is {}, so the box is empty",
            lower[i], upper[i]
        );
        return Err(keys.reject("lower", &fault).remedy("keep `lower` at or below `upper`"));
    }
    Ok(Bounds::set(lower, upper))
}

pub(super) fn read_nonnegative(_: &mut dyn Keys, dimension: usize) -> Result<Arc<dyn Set>> {
    Ok(Bounds::uniform(dimension, 0.0, f64::INFINITY))
}

impl Set for Bounds {
    fn kind(&self) -> &'static str {
        "box"
    }

    fn dimension(&self) -> usize {
        self.lower.len()
    }

    fn project(&self, x: &mut [f64]) {
        for ((x, &lower), &upper) in x.iter_mut().zip(&self.lower).zip(&self.upper) {
            *x = clamp(*x, lower, upper);
        }
    }

    fn project_each(&self, points: &mut [f64]) {
        if self.is_uniform {
            return clamp_all(points, self.lower[0], self.upper[0]);
        }
        points.chunks_exact_mut(self.dimension()).for_each(|x| self.project(x));
    }

    fn describe(&self, first: usize, form: &mut ConicForm) {
        let kind =
            BlockKind::Box(cone::Bounds { lower: self.lower.clone(), upper: self.upper.clone() });
        form.push_variables(first..first + self.dimension(), kind);
    }

    fn bounds(&self) -> Option<(&[f64], &[f64])> {
        Some((&self.lower, &self.upper))
    }

    fn is_bounded(&self) -> bool {
        self.lower.iter().chain(&self.upper).all(|bound| bound.is_finite())
    }

    fn is_polyhedral(&self) -> bool {
        true
    }
}
