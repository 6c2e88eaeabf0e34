//! What a centralized solve finds.

use serde::{Deserialize, Serialize};

use crate::problem::NoSolution;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Conclusion {
    Optimal {
        value: f64,
        solver: String,
    },
    /// The infimum may be known if it is not attained.
    NoSolution {
        cause: NoSolution,
        infimum: Option<f64>,
    },
    /// With the reason.
    Unknown(String),
}

impl Conclusion {
    pub(crate) fn no_solution(&self) -> Option<NoSolution> {
        if let Self::NoSolution { cause, .. } = self { Some(*cause) } else { None }
    }
}

pub(crate) struct Solution {
    pub conclusion: Conclusion,
    /// An x*, if the conclusion is that there is one. A solver that gives up leaves its best point.
    pub minimizer: Option<Vec<f64>>,
    /// With an x*, the y of f + yᵀ(Ax + b) for the rows of all blocks. Only a set's are of use.
    pub multipliers: Vec<f64>,
}

impl Solution {
    pub(super) fn optimal(
        minimizer: Vec<f64>,
        multipliers: Vec<f64>,
        value: f64,
        solver: &str,
    ) -> Self {
        let solver = format!("{solver} on the centralized problem");
        Self {
            conclusion: Conclusion::Optimal { value, solver },
            minimizer: Some(minimizer),
            multipliers,
        }
    }

    /// From the solution of a rescaled problem, that of the original.
    pub(super) fn in_units(mut self, variables: &[f64], objective: f64) -> Self {
        if let Conclusion::Optimal { value, .. } = &mut self.conclusion {
            *value *= objective;
        }
        self.minimizer.iter_mut().flatten().zip(variables).for_each(|(x, unit)| *x *= unit);
        self.multipliers.iter_mut().for_each(|y| *y *= objective);
        self
    }
}

impl From<Conclusion> for Solution {
    fn from(conclusion: Conclusion) -> Self {
        Self { conclusion, minimizer: None, multipliers: Vec::new() }
    }
}

impl From<NoSolution> for Solution {
    fn from(cause: NoSolution) -> Self {
        Conclusion::NoSolution { cause, infimum: None }.into()
    }
}
