//! Dense and sparse products, and the positive part of symmetric matrices.

mod combine;
mod dense;
mod eigen;
mod interleaved;
mod inverse;
mod ldl;
mod matrix;
pub(crate) mod packed;
mod prefetch;
mod root;
pub(crate) mod sandwich;
mod sigmoid;
mod simd;
mod sparse;
mod spectral;
#[cfg(test)]
mod tests;
pub(crate) mod vector;

pub(crate) use combine::{WeightRows, combine, combine_each};
pub(crate) use eigen::{Backend, Eigensolver, symmetric_eigen, warm_len};
pub(crate) use interleaved::Interleaved;
pub(crate) use inverse::invert;
pub(crate) use ldl::SparseLdl;
pub(crate) use matrix::Matrix;
pub(crate) use prefetch::prefetch;
pub(crate) use root::root;
pub(crate) use sigmoid::sigmoid;
pub(crate) use sparse::Entry;
pub(crate) use spectral::{complex_eigenvalues, eigenvalues, spectral_map};
