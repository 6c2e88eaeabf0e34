//! Convex functions of a vector, one file a kind, and their compositions. A concave function is
//! minus one of these. Those with an easy proximal map are in [`super::penalty`].

mod composition;
mod geo_mean;
mod log_sum_exp;
mod matrix_frac;
mod p_norm;
mod properties;
mod quad_over_lin;
mod rel_entr;
mod sum_largest;
mod summands;

use std::any::Any;
use std::ops::Deref;
use std::sync::Arc;

pub(crate) use composition::{Composition, Node};
pub(crate) use geo_mean::NegativeGeoMean;
pub(crate) use log_sum_exp::LogSumExp;
pub(crate) use matrix_frac::MatrixFrac;
pub(crate) use p_norm::PNorm;
pub(crate) use properties::{Domain, Interval, Monotonicity, Properties};
pub(crate) use quad_over_lin::QuadOverLin;
pub(crate) use rel_entr::RelativeEntropy;
pub(crate) use sum_largest::SumLargest;
pub(crate) use summands::{Summand, Summands};

use super::conic::BlockKind;
use super::lifting::{Expression, Lifting};
use super::penalty::Penalty;
use Monotonicity::*;

pub(crate) trait Convex: Any + Send + Sync {
    fn properties(&self) -> Properties;
    /// Never NaN for a finite r. Each file says what it is outside the domain.
    fn value(&self, r: &[f64]) -> f64;
    /// Replaces r by a subgradient there, for an r inside the domain.
    fn differentiate(&self, r: &mut [f64]);
    /// A linear expression in new variables whose least value, within their cones, is the function's.
    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression;
}

impl dyn Convex {
    pub(crate) fn is<F: Convex>(&self) -> bool {
        (self as &dyn Any).is::<F>()
    }
}

#[derive(Clone)]
pub(crate) enum AnyConvex {
    /// In an objective, a solver takes it whole.
    Penalty(Arc<dyn Penalty>),
    Other(Arc<dyn Convex>),
}

impl<P: Penalty> From<P> for AnyConvex {
    fn from(penalty: P) -> Self {
        Self::Penalty(Arc::new(penalty))
    }
}

impl AnyConvex {
    pub(crate) fn other(function: impl Convex) -> Self {
        Self::Other(Arc::new(function))
    }
}

impl Deref for AnyConvex {
    type Target = dyn Convex;

    fn deref(&self) -> &dyn Convex {
        match self {
            Self::Penalty(penalty) => &**penalty,
            Self::Other(function) => &**function,
        }
    }
}
