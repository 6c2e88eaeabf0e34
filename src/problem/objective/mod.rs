//! An agent's objective f_i: a weighted sum of convex terms, one file a kind.

mod classification;
mod composite;
mod l1;
mod l2;
mod least_squares;
mod linear;
mod max_affine;
mod quadratic;
mod splitting;

use std::sync::Arc;

pub(crate) use classification::{Hinge, Logistic, margins};
pub(crate) use composite::Composite;
pub(crate) use l1::L1;
pub(crate) use least_squares::Squares;
pub(crate) use linear::Linear;
pub(crate) use splitting::{Splitting, soft_threshold};

use super::Affine;
use super::conic::ConicForm;
use crate::Result;
use crate::keys::Keys;
use crate::linalg::Matrix;
use crate::linalg::vector::add_scaled;

/// Reads a term's keys, given the dimension.
pub(crate) type Reader = fn(&mut dyn Keys, usize) -> Result<Arc<dyn Term>>;

pub(crate) const KINDS: &[(&str, Reader)] = &[
    ("linear", linear::read),
    ("quadratic", quadratic::read),
    ("least_squares", composite::read::<Squares>),
    ("l1", composite::read::<L1>),
    ("l2", composite::read::<l2::L2>),
    ("max_affine", composite::read::<max_affine::Max>),
    ("hinge", classification::read::<Hinge>),
    ("logistic", classification::read::<Logistic>),
];

pub(crate) trait Term: Send + Sync {
    fn value(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64;
    /// out += factor · a subgradient at x
    fn add_subgradient(&self, x: &[f64], factor: f64, scratch: &mut Vec<f64>, out: &mut [f64]);
    fn describe(&self, weight: f64, form: &mut ConicForm);
    /// Whether the subgradients are bounded over the whole space, Assumption 2(c).
    fn is_lipschitz(&self) -> bool;
    /// How many numbers it holds.
    fn size(&self) -> usize;
    /// The bulk of its data, if that is one map.
    fn map(&self) -> Option<&Affine> {
        None
    }
    /// The gradient as one row, if it is the same everywhere.
    fn constant_gradient(&self) -> Option<&Matrix> {
        None
    }
}

#[derive(Clone, Default)]
pub(crate) struct Objective {
    terms: Vec<(f64, Arc<dyn Term>)>,
}

impl Objective {
    pub(crate) fn plus(mut self, weight: f64, term: Arc<dyn Term>) -> Self {
        if weight != 0.0 {
            self.terms.push((weight, term));
        }
        self
    }

    pub(crate) fn value(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.terms.iter().fold(0.0, |sum, (weight, term)| sum + weight * term.value(x, scratch))
    }

    /// Writes a subgradient at x.
    pub(crate) fn subgradient(&self, x: &[f64], scratch: &mut Vec<f64>, out: &mut [f64]) {
        out.fill(0.0);
        for (weight, term) in &self.terms {
            term.add_subgradient(x, *weight, scratch, out);
        }
    }

    /// x −= stepsize · a subgradient at x. `subgradient` is scratch as long as x.
    #[inline]
    pub(crate) fn descend(
        &self,
        x: &mut [f64],
        stepsize: f64,
        scratch: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) {
        if let [(weight, term)] = &self.terms[..]
            && let Some(gradient) = term.constant_gradient()
        {
            // A sparse cost then touches only its own coordinates.
            return gradient.add_transposed(-stepsize, &[*weight], x);
        }
        self.subgradient(x, scratch, subgradient);
        add_scaled(x, -stepsize, subgradient);
    }

    pub(crate) fn describe(&self, form: &mut ConicForm) {
        for (weight, term) in &self.terms {
            term.describe(*weight, form);
        }
    }

    pub(crate) fn maps(&self) -> impl Iterator<Item = &Affine> {
        self.terms.iter().filter_map(|(_, term)| term.map())
    }

    pub(crate) fn is_linear(&self) -> bool {
        self.terms.iter().all(|(_, term)| term.constant_gradient().is_some())
    }

    pub(crate) fn is_lipschitz(&self) -> bool {
        self.terms.iter().all(|(_, term)| term.is_lipschitz())
    }

    pub(crate) fn size(&self) -> usize {
        self.terms.iter().map(|(_, term)| term.size()).sum()
    }
}
