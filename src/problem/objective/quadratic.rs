//! ½xᵀQx + cᵀx

use std::sync::Arc;

use super::term::Term;
use crate::Result;
use crate::keys::Keys;
use crate::linalg::vector::add_scaled;
use crate::problem::affine::Substitution;
use crate::problem::conic::ConicForm;
use crate::problem::quadratic_form::QuadraticForm;

struct Quadratic(QuadraticForm);

pub(super) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Arc<dyn Term>> {
    Ok(Arc::new(Quadratic(QuadraticForm::read(keys, dimension)?)))
}

impl Term for Quadratic {
    fn value(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.0.value(x, scratch)
    }

    fn add_subgradient(&self, x: &[f64], factor: f64, scratch: &mut Vec<f64>, out: &mut [f64]) {
        self.0.add_gradient(x, factor, scratch, out);
    }

    fn describe(&self, weight: f64, form: &mut ConicForm) {
        let gradient = &self.0.gradient;
        form.quadratic
            .extend(gradient.matrix.entries().map(|(i, j, value)| (i, j, weight * value)));
        add_scaled(&mut form.linear, weight, &gradient.offset);
    }

    fn with_maps(&self, substitute: Substitution) -> Arc<dyn Term> {
        Arc::new(Self(self.0.with_maps(substitute)))
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn is_lipschitz(&self) -> bool {
        self.0.root.rows() == 0
    }

    fn size(&self) -> usize {
        self.0.gradient.size()
    }
}
