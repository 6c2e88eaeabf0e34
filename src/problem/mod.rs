//! What the agents solve: minimise Σ f_i(x) over x in X0 and every agent's constraints, (4).

mod affine;
mod agent;
pub(crate) mod cone;
pub(crate) mod conic;
pub(crate) mod constraint;
mod definition;
mod epigraph;
pub(crate) mod family;
pub(crate) mod function;
mod holdings;
pub(crate) mod lifting;
mod lmi_batch;
mod local;
mod no_solution;
pub(crate) mod objective;
pub(crate) mod penalty;
pub(crate) mod power;
pub(crate) mod quadratic_form;
pub(crate) mod reduction;
mod restriction;
pub(crate) mod set;
mod violations;

pub(crate) use affine::Affine;
pub(crate) use agent::Agent;
pub(crate) use definition::Definition;
pub(crate) use holdings::Holdings;
pub(crate) use lmi_batch::{LmiBatch, LmiRequest};
pub(crate) use local::Problem;
pub(crate) use no_solution::NoSolution;
pub(crate) use violations::ViolationEvaluator;
