//! A few figures from the course of a trial, which its verdict needs whatever the trace holds.

use serde::{Deserialize, Serialize};

/// Earlier iterations show only the start.
const FIRST: u64 = 16;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Milestone {
    pub iteration: u64,
    /// Σ f_i(x̄), with the sign that is minimised.
    pub objective: f64,
    /// ‖x̄‖
    pub length: f64,
    /// max ‖x_i − x̄‖
    pub spread: f64,
    /// If the stop rule uses it.
    pub residual: Option<f64>,
}

impl Milestone {
    /// At 16, 20, 24, 28, 32, 40, …: four times whenever the run's length doubles.
    pub(super) fn is_due(iteration: u64) -> bool {
        iteration >= FIRST && iteration >> iteration.trailing_zeros() < 8
    }
}
