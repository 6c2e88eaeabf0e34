//! lower ≤ x ≤ upper

use std::sync::Arc;

use super::Set;
use crate::Result;
use crate::keys::Keys;
use crate::problem::conic::{BlockKind, ConicForm};

pub(crate) struct Bounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Bounds {
    pub(crate) fn uniform(dimension: usize, lower: f64, upper: f64) -> Arc<dyn Set> {
        Arc::new(Self { lower: vec![lower; dimension], upper: vec![upper; dimension] })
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
    Ok(Arc::new(Bounds { lower, upper }))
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
        // Comparisons rather than min and max, which would hide a NaN.
        for ((x, &lower), &upper) in x.iter_mut().zip(&self.lower).zip(&self.upper) {
            let raised = if *x < lower { lower } else { *x };
            *x = if raised > upper { upper } else { raised };
        }
    }

    fn describe(&self, first: usize, form: &mut ConicForm) {
        let kind = BlockKind::Box { lower: self.lower.clone(), upper: self.upper.clone() };
        form.push_variables(first..first + self.dimension(), kind);
    }

    fn is_bounded(&self) -> bool {
        self.lower.iter().chain(&self.upper).all(|bound| bound.is_finite())
    }

    fn is_polyhedral(&self) -> bool {
        true
    }
}
