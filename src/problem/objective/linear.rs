//! cᵀx

use std::sync::Arc;

use super::term::Term;
use crate::Result;
use crate::keys::Keys;
use crate::linalg::Matrix;
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::ConicForm;

pub(crate) struct Linear(Matrix);

impl Linear {
    pub(crate) fn term(costs: &[f64]) -> Arc<dyn Term> {
        Self::of_row(Matrix::single_row(costs))
    }

    pub(crate) fn of_row(costs: Matrix) -> Arc<dyn Term> {
        Arc::new(Self(costs))
    }
}

pub(super) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Arc<dyn Term>> {
    Ok(Linear::term(&keys.vector("c", dimension, None)?))
}

impl Term for Linear {
    fn value(&self, x: &[f64], _: &mut Vec<f64>) -> f64 {
        let mut value = [0.0];
        self.0.affine(x, &[0.0], &mut value);
        value[0]
    }

    fn add_subgradient(&self, _: &[f64], factor: f64, _: &mut Vec<f64>, out: &mut [f64]) {
        self.0.add_transposed(factor, &[1.0], out);
    }

    fn describe(&self, weight: f64, form: &mut ConicForm) {
        self.0.add_transposed(weight, &[1.0], &mut form.linear[..self.0.columns()]);
    }

    fn with_maps(&self, substitute: Substitution) -> Arc<dyn Term> {
        Self::of_row(substitute(&Affine::linear(self.0.clone())).matrix)
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn is_lipschitz(&self) -> bool {
        true
    }

    fn size(&self) -> usize {
        self.0.stored()
    }

    fn constant_gradient(&self) -> Option<&Matrix> {
        Some(&self.0)
    }
}
