//! Dense and sparse products, and the positive part of symmetric matrices.

mod matrix;
pub(crate) mod packed;
pub(crate) mod vector;

pub(crate) use matrix::Matrix;
