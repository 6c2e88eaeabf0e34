//! What a centralized solve finds.

use serde::{Deserialize, Serialize};

/// Checkpoints store these by position, so add only at the end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Verdict {
    Optimal {
        value: f64,
        solver: String,
    },
    Infeasible,
    Unbounded,
    /// With the reason.
    Unknown(String),
    /// The problem is feasible, but every point can be improved on.
    Unattained {
        infimum: Option<f64>,
    },
}

pub(crate) struct Solution {
    pub verdict: Verdict,
    /// An x*, if the verdict is that there is one. A solver that gives up leaves its best point.
    pub minimizer: Option<Vec<f64>>,
}

impl Solution {
    pub(super) fn optimal(minimizer: Vec<f64>, value: f64, solver: &str) -> Self {
        let solver = format!("{solver} on the centralized problem");
        Self { verdict: Verdict::Optimal { value, solver }, minimizer: Some(minimizer) }
    }

    /// From the solution of a rescaled problem, that of the original.
    pub(super) fn in_units(mut self, variables: &[f64], objective: f64) -> Self {
        if let Verdict::Optimal { value, .. } = &mut self.verdict {
            *value *= objective;
        }
        self.minimizer.iter_mut().flatten().zip(variables).for_each(|(x, unit)| *x *= unit);
        self
    }
}

impl From<Verdict> for Solution {
    fn from(verdict: Verdict) -> Self {
        Self { verdict, minimizer: None }
    }
}
