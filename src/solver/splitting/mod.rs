//! Operator splitting for one conic form: scaled blocks, their proximal maps and the x-update.

pub(crate) mod adaptation;
pub(crate) mod block;
pub(crate) mod cones;
pub(crate) mod congruence;
pub(crate) mod local;
pub(crate) mod presolve;
pub(crate) mod restart;
mod scaling;
mod system;
