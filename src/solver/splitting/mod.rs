//! Operator splitting for one conic form: scaled blocks, the x-update and the residuals.

pub(crate) mod adaptation;
pub(crate) mod block;
pub(crate) mod cones;
pub(crate) mod congruence;
pub(crate) mod local;
pub(crate) mod partial_sums;
pub(crate) mod presolve;
pub(crate) mod restart;
mod scaling;
pub(crate) mod solver;
pub(crate) mod system;
pub(crate) mod termination;
pub(crate) mod warm_start;
