//! Dense and sparse products, and the positive part of symmetric matrices.

mod combine;
mod eigen;
mod ldl;
mod matrix;
pub(crate) mod packed;
mod prefetch;
pub(crate) mod sandwich;
mod sparse;
pub(crate) mod vector;

pub(crate) use combine::combine;
pub(crate) use eigen::{Backend, Eigensolver, symmetric_eigen, warm_len};
pub(crate) use ldl::SparseLdl;
pub(crate) use matrix::{Entry, Matrix};
pub(crate) use prefetch::prefetch;
