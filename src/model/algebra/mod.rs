//! What an expression means: its shape, and each entry as an affine function of the variables and
//! of convex atoms.

mod atoms;
mod blocks;
mod convex;
mod edges;
mod evaluator;
mod foreign;
mod functions;
mod indices;
mod operators;
mod quadratic;
mod readings;
mod value;

pub(super) use atoms::{Atom, Atoms};
pub(super) use edges::Edges;
pub(crate) use evaluator::CONSTANTS;
pub(super) use evaluator::Evaluator;
pub(super) use operators::{Scalars, conform};
pub(super) use value::{Operand, Scope, Value};
