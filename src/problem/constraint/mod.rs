//! An agent's constraints g(x, ω) ≤ 0, one file a kind.

mod equality;
mod linear;
mod lmi;
mod membership;
mod online;
mod quadratic;
mod robust_linear;
mod soc;

use std::sync::Arc;

pub(crate) use linear::HalfSpaces;
pub(crate) use lmi::Lmi;
pub(crate) use membership::Membership;
pub(crate) use online::Online;
pub use online::{Draw, OnlineConstraint};
pub(crate) use robust_linear::RobustLinear;

use super::Affine;
use super::conic::ConicForm;
use crate::Result;
use crate::keys::Keys;

/// Reads a constraint's keys, given the dimension. One table may hold several constraints.
pub(crate) type Reader = fn(&mut dyn Keys, usize) -> Result<Vec<Constraint>>;

/// Every kind of [`super::set`] is a constraint too.
pub(crate) const KINDS: &[(&str, Reader)] = &[
    ("linear", linear::read),
    ("equality", equality::read),
    ("quadratic", quadratic::read),
    ("soc", soc::read),
    ("lmi", lmi::read),
    ("robust_linear", robust_linear::read),
];

/// The three ways in which step (7c) is computed.
#[derive(Clone)]
pub(crate) enum Constraint {
    /// From g⁺ and a subgradient.
    Function(Arc<dyn Function>),
    /// Likewise, but in batches.
    Lmi(Arc<Lmi>),
    /// By projecting.
    Membership(Arc<Membership>),
}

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
    fn traits(&self) -> Traits;
    /// The bulk of its data, if that is one map.
    fn map(&self) -> Option<&Affine> {
        None
    }
    /// The same set in a form for which (7c) is the exact projection, if there is one.
    fn exact(self: Arc<Self>) -> Option<Constraint> {
        None
    }
}

/// What the audit and the memory estimate ask of a constraint.
#[derive(Clone, Copy)]
pub(crate) struct Traits {
    pub kind: &'static str,
    /// How many numbers it holds.
    pub size: usize,
    pub polyhedral: bool,
    /// Its subgradients are bounded over the whole space, Assumption 2(e).
    pub lipschitz: bool,
    /// It stands for infinitely many constraints, against Assumption 3.
    pub sampled: bool,
}

impl Traits {
    /// The traits of most kinds.
    fn curved(kind: &'static str, size: usize) -> Self {
        Self { kind, size, polyhedral: false, lipschitz: true, sampled: false }
    }
}

impl Constraint {
    pub(crate) fn function(function: impl Function + 'static) -> Self {
        Self::Function(Arc::new(function))
    }

    pub(crate) fn traits(&self) -> Traits {
        match self {
            Self::Function(function) => function.traits(),
            Self::Lmi(lmi) => lmi.traits(),
            Self::Membership(membership) => membership.traits(),
        }
    }

    pub(crate) fn describe(&self, form: &mut ConicForm) -> Option<()> {
        match self {
            Self::Function(function) => function.describe(form)?,
            Self::Lmi(lmi) => lmi.describe(form),
            Self::Membership(membership) => membership.describe(form),
        }
        Some(())
    }

    pub(crate) fn exact(&self) -> Option<Self> {
        match self {
            Self::Function(function) => Arc::clone(function).exact(),
            Self::Lmi(_) => None,
            Self::Membership(_) => Some(self.clone()),
        }
    }

    /// The bulk of its data, if that is one map.
    #[inline]
    pub(crate) fn map(&self) -> Option<&Affine> {
        match self {
            Self::Function(function) => function.map(),
            Self::Lmi(lmi) => Some(&lmi.map),
            Self::Membership(_) => None,
        }
    }

    /// Equal for the copies of a constraint that several agents share.
    pub(crate) fn identity(&self) -> usize {
        match self {
            Self::Function(function) => Arc::as_ptr(function).addr(),
            Self::Lmi(lmi) => Arc::as_ptr(lmi).addr(),
            Self::Membership(membership) => Arc::as_ptr(membership).addr(),
        }
    }
}
