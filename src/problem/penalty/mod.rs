//! Convex functions whose proximal map is easy, one file a kind. Each serves as the loss of a term,
//! as a block of a conic form and as an atom of a model.

mod hinge;
mod l1;
mod l2;
mod logistic;
mod max;
mod squares;

pub(crate) use hinge::Hinge;
pub(crate) use l1::L1;
pub(crate) use l2::L2;
pub(crate) use logistic::Logistic;
pub(crate) use max::Max;
pub(crate) use squares::Squares;

use super::conic::BlockKind;
use super::function::Convex;

pub(crate) trait Penalty: Convex {
    /// Writes y = q − prox(q), for `weight` times the function of rows that have been multiplied by
    /// `factors`. These are all equal unless it is separable.
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]);
    fn growth(&self) -> Growth;
}

impl PartialEq for dyn Penalty {
    fn eq(&self, other: &Self) -> bool {
        self.properties().name == other.properties().name
            && self.growth().bend == other.growth().bend
    }
}

/// How a penalty behaves at large and small scales.
pub(crate) struct Growth {
    /// The k with h(cr) = cᵏh(r) for all c > 0, if there is one.
    pub degree: Option<i32>,
    /// The size of an entry at which it bends, or zero if it has no such size.
    pub bend: f64,
    /// A cone of directions in which it never rises.
    pub recession: BlockKind,
}

/// y = map(q, factor), row by row.
fn each_row(factors: &[f64], q: &[f64], y: &mut [f64], map: impl Fn(f64, f64) -> f64) {
    y.iter_mut().zip(q).zip(factors).for_each(|((y, &q), &factor)| *y = map(q, factor));
}
