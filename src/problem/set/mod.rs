//! Sets with an exact projection, one file a kind. They serve as X0 and as constraints.

mod affine_set;
mod ball;
mod bounds;
mod interface;
mod simplex;

use std::sync::Arc;

pub(crate) use affine_set::AffineSet;
pub(crate) use bounds::Bounds;
pub(crate) use interface::Set;
pub(crate) use simplex::{Simplex, project_onto_simplex};

use crate::Result;
use crate::keys::Keys;

/// Reads a set's keys, given the dimension.
pub(crate) type Reader = fn(&mut dyn Keys, usize) -> Result<Arc<dyn Set>>;

pub(crate) const KINDS: &[(&str, Reader)] = &[
    ("box", bounds::read),
    ("ball", ball::read),
    ("simplex", simplex::read),
    ("nonnegative", bounds::read_nonnegative),
];
