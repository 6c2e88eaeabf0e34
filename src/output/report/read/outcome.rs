//! `summary.json` without the solutions, which can be most of it, and the tally of its trials.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use super::{median, versioned_json};
use crate::error::Result;
use crate::output::summary::{AuditLine, FORMAT, NetworkSummary};

/// A run that meets its stop rule with a larger gap than this is not called optimal.
const OPTIMAL_GAP: f64 = 0.01;

/// The fields of [`Summary`](crate::output::summary::Summary) that the report shows.
#[derive(Deserialize)]
pub(crate) struct Outcome {
    format: u32,
    pub generator: String,
    pub name: String,
    pub method: String,
    pub problem: String,
    pub agents: usize,
    pub dimension: usize,
    pub optimum: Option<f64>,
    pub optimum_source: String,
    pub best_lambda2: Option<f64>,
    pub thresholds: BTreeMap<String, f64>,
    pub trials: Vec<Trial>,
    pub audit: Vec<AuditLine>,
    pub network: NetworkSummary,
}

#[derive(Deserialize)]
pub(crate) struct Trial {
    pub trial: usize,
    pub status: Status,
    pub reason: Option<String>,
    pub iterations: u64,
    pub objective: Option<f64>,
    pub disagreement: Option<f64>,
    pub violation: Option<f64>,
    pub gap: Option<f64>,
    pub messages: u64,
    pub lambda2: Option<f64>,
}

/// From the best ending to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Status {
    Converged,
    Completed,
    IterationLimit,
    Interrupted,
    Diverged,
}

impl Status {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::Completed => "completed",
            Self::IterationLimit => "iteration limit",
            Self::Interrupted => "interrupted",
            Self::Diverged => "diverged",
        }
    }
}

/// A run's trials in a few numbers.
pub(crate) struct Tally {
    pub trials: usize,
    pub converged: usize,
    /// Trials that met the stop rule far from the optimum.
    pub not_optimal: usize,
    pub worst: Status,
    pub mean_iterations: f64,
    /// The sample standard deviation; 0 for a single trial.
    pub std_iterations: f64,
    pub median_gap: Option<f64>,
    pub median_messages: Option<f64>,
}

impl Trial {
    pub(crate) fn stopped_short_of_optimum(&self) -> bool {
        self.status == Status::Converged && self.gap.is_some_and(|gap| gap.abs() > OPTIMAL_GAP)
    }
}

impl Outcome {
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        versioned_json(&folder.join("summary.json"), FORMAT, |outcome: &Self| outcome.format)
    }

    pub(crate) fn median(&self, measure: impl Fn(&Trial) -> Option<f64>) -> Option<f64> {
        median(&mut self.trials.iter().filter_map(measure).collect())
    }

    pub(crate) fn ended(&self, status: Status) -> usize {
        self.trials.iter().filter(|trial| trial.status == status).count()
    }

    pub(crate) fn tally(&self) -> Tally {
        let trials = self.trials.len();
        let iterations = || self.trials.iter().map(|trial| trial.iterations as f64);
        let mean = iterations().sum::<f64>() / trials.max(1) as f64;
        let squares: f64 = iterations().map(|count| (count - mean).powi(2)).sum();
        Tally {
            trials,
            converged: self.ended(Status::Converged),
            not_optimal: self
                .trials
                .iter()
                .filter(|trial| trial.stopped_short_of_optimum())
                .count(),
            worst: self
                .trials
                .iter()
                .map(|trial| trial.status)
                .max()
                .unwrap_or(Status::Interrupted),
            mean_iterations: mean,
            std_iterations: (squares / (trials.max(2) - 1) as f64).sqrt(),
            median_gap: self.median(|trial| trial.gap),
            median_messages: self.median(|trial| Some(trial.messages as f64)),
        }
    }
}
