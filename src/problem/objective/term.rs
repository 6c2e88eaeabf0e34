//! What every kind of term offers.

use std::sync::Arc;

use crate::linalg::Matrix;
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::ConicForm;
use crate::problem::set::Set;
use crate::random::Stream;

pub(crate) trait Term: Send + Sync {
    fn value(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64;
    /// out += factor · a subgradient at x
    fn add_subgradient(&self, x: &[f64], factor: f64, scratch: &mut Vec<f64>, out: &mut [f64]);
    /// As `add_subgradient`, with the unbiased estimate that a method gets.
    fn add_estimate(
        &self,
        x: &[f64],
        factor: f64,
        _: &mut Stream,
        scratch: &mut Vec<f64>,
        out: &mut [f64],
    ) {
        self.add_subgradient(x, factor, scratch, out);
    }
    /// Whether that estimate is random.
    fn is_sampled(&self) -> bool {
        false
    }
    fn describe(&self, weight: f64, form: &mut ConicForm);
    /// The same function of other maps.
    fn with_maps(&self, substitute: Substitution) -> Arc<dyn Term>;
    /// Whether it is a sum over the rows of its `map`, so that `with_maps` may leave rows out.
    fn is_separable(&self) -> bool {
        false
    }
    /// Whether the subgradients are bounded over the whole space, Assumption 2(c).
    fn is_lipschitz(&self) -> bool;
    /// Whether it has a gradient throughout its domain.
    fn is_smooth(&self) -> bool;
    /// A function in it whose argument may reach the edge of its domain while x lies in X0.
    fn leaves_domain(&self, _: Option<&dyn Set>) -> Option<&'static str> {
        None
    }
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
