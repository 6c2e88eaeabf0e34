//! What a constraint offers that is known by its violation and a subgradient.

use std::sync::Arc;

use super::soc::SecondOrder;
use super::variants::Constraint;
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::ConicForm;
use crate::problem::function::Composition;
use crate::problem::set::Set;
use crate::random::Stream;

pub(crate) trait Function: Send + Sync {
    /// g⁺(x), as the metrics report it.
    fn violation(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64;
    /// g⁺(x) for one step. If it is positive, a subgradient is added to `subgradient`, which is zero.
    fn linearize(
        &self,
        x: &[f64],
        draw: &mut Draw,
        scratch: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) -> f64;
    /// Absent if there is no finite description.
    fn describe(&self, form: &mut ConicForm) -> Option<()>;
    /// Describes the set that `linearize` meets with the same draw.
    fn describe_drawn(&self, _: &mut Draw, form: &mut ConicForm) -> Option<()> {
        self.describe(form)
    }
    fn traits(&self) -> Traits;
    /// The same constraint on other maps.
    fn with_maps(&self, substitute: Substitution) -> Constraint;
    fn structure(&self) -> Structure<'_> {
        Structure::Other
    }
    /// A function in it whose argument may reach the edge of its domain while x lies in X0.
    fn leaves_domain(&self, _: Option<&dyn Set>) -> Option<&'static str> {
        None
    }
    /// The bulk of its data, if that is one map.
    fn map(&self) -> Option<&Affine> {
        None
    }
    /// The same set with an exact projection, if it has one.
    fn as_set(&self) -> Option<Arc<dyn Set>> {
        None
    }
}

/// What tells how a constraint can be divided among agents.
pub(crate) enum Structure<'a> {
    /// Each row is zero.
    Equations(Affine),
    /// Each row is at most zero.
    Inequalities(Affine),
    /// Its maps together lie in one curved cone.
    Cone,
    /// Likewise, and it may be a bound on a sum of squares.
    NormBound(&'a SecondOrder),
    /// It is at most zero.
    Composed(&'a Composition),
    Other,
}

/// What the audit and the memory estimate ask of a constraint.
#[derive(Clone, Copy)]
pub(crate) struct Traits {
    pub kind: &'static str,
    /// How many numbers it holds.
    pub size: usize,
    pub polyhedral: bool,
    /// Step (7c) is the exact projection onto it.
    pub exact: bool,
    /// Its subgradients are bounded over the whole space, Assumption 2(e).
    pub lipschitz: bool,
    /// It stands for infinitely many constraints, against Assumption 3.
    pub sampled: bool,
}

impl Traits {
    /// The traits of most kinds.
    pub(super) fn curved(kind: &'static str, size: usize) -> Self {
        Self { kind, size, polyhedral: false, exact: false, lipschitz: true, sampled: false }
    }
}

/// The moment at which a constraint is revealed, with the agent's own random stream.
pub struct Draw<'a> {
    pub(crate) iteration: u64,
    pub(crate) stream: &'a mut Stream,
}

impl Draw<'_> {
    /// The iteration, counted from 1.
    pub fn iteration(&self) -> u64 {
        self.iteration
    }

    /// A number uniform on [0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.stream.uniform()
    }

    /// A standard normal number.
    pub fn normal(&mut self) -> f64 {
        self.stream.normal()
    }
}
