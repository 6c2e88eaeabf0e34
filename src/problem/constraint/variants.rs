//! A constraint of any kind.

use std::sync::Arc;

use super::function::{Draw, Function, Structure, Traits};
use super::half_space::HalfSpace;
use super::linear::HalfSpaces;
use super::lmi::Lmi;
use super::membership::Membership;
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::ConicForm;
use crate::problem::set::Set;

/// The four ways in which step (7c) is computed.
#[derive(Clone)]
pub(crate) enum Constraint {
    /// From g⁺ and a subgradient.
    Function(Arc<dyn Function>),
    /// Likewise, but with the subgradient at hand.
    HalfSpace(HalfSpace),
    /// Likewise, but in batches.
    Lmi(Arc<Lmi>),
    /// By projecting.
    Membership(Arc<Membership>),
}

impl Constraint {
    pub(crate) fn function(function: impl Function + 'static) -> Self {
        Self::Function(Arc::new(function))
    }

    pub(crate) fn traits(&self) -> Traits {
        match self {
            Self::Function(function) => function.traits(),
            Self::HalfSpace(half_space) => half_space.traits(),
            Self::Lmi(lmi) => lmi.traits(),
            Self::Membership(membership) => membership.traits(),
        }
    }

    pub(crate) fn describe(&self, form: &mut ConicForm) -> Option<()> {
        match self {
            Self::Function(function) => function.describe(form)?,
            Self::HalfSpace(half_space) => half_space.describe(form),
            Self::Lmi(lmi) => lmi.describe(form),
            Self::Membership(membership) => membership.describe(form),
        }
        Some(())
    }

    /// The same constraint on other maps. Its conic form keeps its rows, except that of a box.
    pub(crate) fn with_maps(&self, substitute: Substitution) -> Self {
        match self {
            Self::Function(function) => function.with_maps(substitute),
            Self::HalfSpace(half_space) => HalfSpaces::constraint(substitute(&half_space.map())),
            Self::Lmi(lmi) => Self::Lmi(Arc::new(Lmi { map: substitute(&lmi.map), ..**lmi })),
            Self::Membership(membership) => {
                Self::Membership(Arc::new(membership.with_maps(substitute)))
            }
        }
    }

    pub(crate) fn structure(&self) -> Structure<'_> {
        match self {
            Self::Function(function) => function.structure(),
            Self::HalfSpace(half_space) => Structure::Inequalities(half_space.map()),
            Self::Lmi(_) => Structure::Cone,
            Self::Membership(membership) => membership.structure(),
        }
    }

    /// Describes the set that a step meets with this draw.
    pub(crate) fn describe_drawn(&self, draw: &mut Draw, form: &mut ConicForm) -> Option<()> {
        match self {
            Self::Function(function) => function.describe_drawn(draw, form),
            _ => self.describe(form),
        }
    }

    /// The same set in a form for which (7c) is the exact projection, if there is one.
    pub(crate) fn exact(&self) -> Option<Self> {
        match self {
            _ if self.traits().exact => Some(self.clone()),
            Self::Function(function) => Some(Membership::constraint(function.as_set()?, 0)),
            _ => None,
        }
    }

    /// The bulk of its data, if that is one map.
    #[inline]
    pub(crate) fn map(&self) -> Option<&Affine> {
        match self {
            Self::Function(function) => function.map(),
            Self::Lmi(lmi) => Some(&lmi.map),
            Self::HalfSpace(_) | Self::Membership(_) => None,
        }
    }

    /// Equal for the copies of a constraint that several agents share.
    pub(crate) fn identity(&self) -> usize {
        match self {
            Self::Function(function) => Arc::as_ptr(function).addr(),
            Self::HalfSpace(half_space) => half_space.normal().as_ptr().addr(),
            Self::Lmi(lmi) => Arc::as_ptr(lmi).addr(),
            Self::Membership(membership) => Arc::as_ptr(membership).addr(),
        }
    }
}

impl Lmi {
    /// As [`Lmi::new`].
    pub(crate) fn constraint(
        order: usize,
        dimension: usize,
        entries: impl IntoIterator<Item = (usize, usize, usize, f64)>,
    ) -> Constraint {
        Constraint::Lmi(Arc::new(Self::new(order, dimension, entries)))
    }
}

impl Membership {
    /// The variables from `first` on lie in `set`.
    pub(crate) fn constraint(set: Arc<dyn Set>, first: usize) -> Constraint {
        Constraint::Membership(Arc::new(Self::new(set, first)))
    }
}
