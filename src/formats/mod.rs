//! The files that users bring: SDPA, graphs, tables and matrices.

pub(crate) mod counts;
pub(crate) mod file;
mod frame;
pub(crate) mod graph;
pub(crate) mod matpower;
pub(crate) mod matrix;
mod matrix_market;
mod npy;
pub(crate) mod number;
pub(crate) mod sdpa;
mod sheet;
mod source;
pub(crate) mod table;
pub(crate) mod text;
