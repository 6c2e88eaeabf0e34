//! An objective: a weighted sum of terms.

use std::sync::Arc;

use super::term::Term;
use crate::linalg::vector::add_scaled;
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::ConicForm;
use crate::random::Stream;

#[derive(Clone, Default)]
pub(crate) struct Objective {
    pub terms: Vec<(f64, Arc<dyn Term>)>,
    /// It is part of the value, but not of the conic form, since it moves no minimiser.
    pub constant: f64,
}

impl Objective {
    pub(crate) fn plus(mut self, weight: f64, term: Arc<dyn Term>) -> Self {
        if weight != 0.0 {
            self.terms.reserve_exact(1);
            self.terms.push((weight, term));
        }
        self
    }

    pub(crate) fn plus_constant(self, constant: f64) -> Self {
        Self { constant: self.constant + constant, ..self }
    }

    pub(crate) fn value(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.terms
            .iter()
            .fold(self.constant, |sum, (weight, term)| sum + weight * term.value(x, scratch))
    }

    /// Writes a subgradient at x.
    pub(crate) fn subgradient(&self, x: &[f64], scratch: &mut Vec<f64>, out: &mut [f64]) {
        out.fill(0.0);
        for (weight, term) in &self.terms {
            term.add_subgradient(x, *weight, scratch, out);
        }
    }

    /// Writes what a method gets for a subgradient at x: with minibatches, an unbiased estimate.
    pub(crate) fn estimate(
        &self,
        x: &[f64],
        stream: &mut Stream,
        scratch: &mut Vec<f64>,
        out: &mut [f64],
    ) {
        out.fill(0.0);
        for (weight, term) in &self.terms {
            term.add_estimate(x, *weight, stream, scratch, out);
        }
    }

    /// x −= stepsize · that estimate. `subgradient` is scratch as long as x.
    #[inline]
    pub(crate) fn descend(
        &self,
        x: &mut [f64],
        stepsize: f64,
        stream: &mut Stream,
        scratch: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) {
        if let [(weight, term)] = &self.terms[..]
            && let Some(gradient) = term.constant_gradient()
        {
            // A sparse cost then touches only its own coordinates.
            return gradient.add_transposed(-stepsize, &[*weight], x);
        }
        self.estimate(x, stream, scratch, subgradient);
        add_scaled(x, -stepsize, subgradient);
    }

    pub(crate) fn describe(&self, form: &mut ConicForm) {
        for (weight, term) in &self.terms {
            term.describe(*weight, form);
        }
    }

    pub(crate) fn with_maps(&self, substitute: Substitution) -> Self {
        let terms = self.terms.iter().map(|(weight, term)| (*weight, term.with_maps(substitute)));
        Self { terms: terms.collect(), constant: self.constant }
    }

    pub(crate) fn maps(&self) -> impl Iterator<Item = &Affine> {
        self.terms.iter().filter_map(|(_, term)| term.map())
    }

    pub(crate) fn is_linear(&self) -> bool {
        self.terms.iter().all(|(_, term)| term.constant_gradient().is_some())
    }

    pub(crate) fn is_sampled(&self) -> bool {
        self.terms.iter().any(|(_, term)| term.is_sampled())
    }

    pub(crate) fn is_lipschitz(&self) -> bool {
        self.terms.iter().all(|(_, term)| term.is_lipschitz())
    }

    pub(crate) fn size(&self) -> usize {
        self.terms.iter().map(|(_, term)| term.size()).sum()
    }
}
