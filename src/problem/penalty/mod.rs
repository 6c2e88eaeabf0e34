//! Convex functions whose proximal map is easy, one file a kind. Each serves as the loss of a term,
//! as a block of a conic form and as an atom of a model.

mod entropy;
mod exp;
mod hinge;
mod huber;
mod l1;
mod l2;
mod lambda_max;
mod log;
mod log_det;
mod logistic;
mod max;
mod nuclear;
mod power;
mod squares;

pub(crate) use entropy::NegativeEntropy;
pub(crate) use exp::Exp;
pub(crate) use hinge::Hinge;
pub(crate) use huber::Huber;
pub(crate) use l1::L1;
pub(crate) use l2::L2;
pub(crate) use lambda_max::LambdaMax;
pub(crate) use log::NegativeLog;
pub(crate) use log_det::{NegativeLogDet, PackedLogDet};
pub(crate) use logistic::Logistic;
pub(crate) use max::Max;
pub(crate) use nuclear::TraceNorm;
pub(crate) use power::Power;
pub(super) use power::require_power;
pub(crate) use squares::Squares;

use super::conic::BlockKind;
use super::function::Monotonicity::*;
use super::function::{Convex, Domain, Properties};
use super::lifting::{Expression, Lifting};
use super::objective::Loss;
use crate::linalg::{root, spectral_map};

pub(crate) trait Penalty: Convex + Loss {
    /// Writes y = q − prox(q), for `weight` times the function of rows that have been multiplied by
    /// `factors`. These are all equal unless it is separable.
    fn multiplier(&self, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]);
    fn growth(&self) -> Growth;
}

impl PartialEq for dyn Penalty {
    fn eq(&self, other: &Self) -> bool {
        self.properties() == other.properties()
    }
}

/// How a penalty behaves at large and small scales.
pub(crate) struct Growth {
    /// The k with h(cr) = cᵏh(r) for all c > 0, if there is one.
    pub degree: Option<f64>,
    /// The size of an entry at which it bends, or zero if it has no such size.
    pub bend: f64,
    /// A cone of directions in which it never rises. It need not hold all of them.
    pub recession: BlockKind,
}

/// y = map(q, factor), row by row.
fn each_row(factors: &[f64], q: &[f64], y: &mut [f64], map: impl Fn(f64, f64) -> f64) {
    y.iter_mut().zip(q).zip(factors).for_each(|((y, &q), &factor)| *y = map(q, factor));
}

/// The multiplier of a separable penalty, from its first two derivatives on the entries above `low`.
fn by_newton(
    weight: f64,
    (q, factor): (f64, f64),
    low: f64,
    derivatives: impl Fn(f64) -> (f64, f64),
) -> f64 {
    let (center, step) = (q / factor, weight / (factor * factor));
    let equation = |z: f64| {
        let (first, second) = derivatives(z);
        (z - center + step * first, 1.0 + step * second)
    };
    q - factor * root(equation, low, f64::INFINITY)
}

/// The multiplier of a penalty on the eigenvalues of a symmetric matrix.
fn of_eigenvalues(penalty: &dyn Penalty, weight: f64, factors: &[f64], q: &[f64], y: &mut [f64]) {
    y.copy_from_slice(q);
    spectral_map(y, |values| {
        let given = values.to_vec();
        penalty.multiplier(weight, factors, &given, values);
    });
}
