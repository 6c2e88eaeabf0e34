//! A function of functions as a term.

use std::sync::Arc;

use super::term::Term;
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::ConicForm;
use crate::problem::function::Composition;
use crate::problem::set::Set;

impl Term for Composition {
    fn value(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.evaluate(self.map.apply(x, scratch))
    }

    fn add_subgradient(&self, x: &[f64], factor: f64, scratch: &mut Vec<f64>, out: &mut [f64]) {
        let rows = self.map.apply(x, scratch);
        self.evaluate(rows);
        self.add_derivative(factor, rows, out);
    }

    fn describe(&self, weight: f64, form: &mut ConicForm) {
        form.lift(|lifting| {
            let cost = self.epigraph(Some(weight), lifting);
            lifting.minimize(weight, &cost);
        });
    }

    fn with_maps(&self, substitute: Substitution) -> Arc<dyn Term> {
        Arc::new(self.on(substitute(&self.map)))
    }

    fn is_lipschitz(&self) -> bool {
        self.has_bounded_subgradients()
    }

    fn is_smooth(&self) -> bool {
        self.has_gradient()
    }

    fn leaves_domain(&self, domain: Option<&dyn Set>) -> Option<&'static str> {
        self.first_to_leave(domain)
    }

    fn map(&self) -> Option<&Affine> {
        Some(&self.map)
    }

    fn size(&self) -> usize {
        self.map.size()
    }
}
