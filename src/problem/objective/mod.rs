//! An agent's objective f_i: a weighted sum of convex terms, one file a kind.

mod classification;
mod composed;
mod composite;
mod linear;
mod minibatch;
mod quadratic;
mod separable;
mod splitting;
mod sum;
mod term;

use std::sync::Arc;

pub(crate) use classification::margins;
pub(crate) use composite::{Composite, Loss};
pub(crate) use linear::Linear;
pub(crate) use minibatch::Minibatch;
pub(crate) use separable::SeparableQuadratic;
pub(crate) use splitting::{Splitting, soft_threshold};
pub(crate) use sum::Objective;
pub(crate) use term::Term;

use super::penalty::{Hinge, L1, L2, Logistic, Max, Squares};
use crate::Result;
use crate::keys::Keys;

/// Reads a term's keys, given the dimension.
pub(crate) type Reader = fn(&mut dyn Keys, usize) -> Result<Arc<dyn Term>>;

pub(crate) const KINDS: &[(&str, Reader)] = &[
    ("linear", linear::read),
    ("quadratic", quadratic::read),
    ("least_squares", composite::read::<Squares>),
    ("l1", composite::read::<L1>),
    ("l2", composite::read::<L2>),
    ("max_affine", composite::read::<Max>),
    ("hinge", classification::read::<Hinge>),
    ("logistic", classification::read::<Logistic>),
];
