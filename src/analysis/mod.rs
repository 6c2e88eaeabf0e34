//! What can be said of a scenario before it runs: its features, assumptions, optimum, scale and cost.
//! It is all worked out in one place, and no agent sees any of it.

pub(crate) mod audit;
mod centralized;
mod constraint_sample;
pub(crate) mod features;
mod footprint;
mod optimum;
mod scale;
pub(crate) mod units;

pub(crate) use centralized::solve_model;
pub(crate) use constraint_sample::ConstraintSample;
pub(crate) use optimum::{Optimum, OptimumSetting};
pub(crate) use scale::Scale;

use crate::engine::{Start, StopRule};
use crate::method::{Algorithm, Stepsize};
use crate::network::Network;
use crate::problem::Definition;

/// The parts of a scenario that are analysed.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    pub seed: u64,
    pub trials: usize,
    pub network: &'a Network,
    pub problem: &'a Definition,
    pub algorithm: &'a dyn Algorithm,
    /// Absent if it is to be tuned.
    pub stepsize: Option<Stepsize>,
    pub start: &'a Start,
    pub stop: &'a StopRule,
    /// Iterations between trace rows.
    pub every: u64,
}
