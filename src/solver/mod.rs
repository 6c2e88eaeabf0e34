//! One conic problem in one place: an agent's own, or the whole problem for the observer.

mod active_set;
pub(crate) mod centralized;
pub(crate) mod equilibration;
pub(crate) mod lagrangian;
pub(crate) mod local_solve;
mod newton;
pub(crate) mod splitting;
#[cfg(test)]
mod tests;
