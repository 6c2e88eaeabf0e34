//! `summary.json`, and its trials in a few numbers.

use std::path::Path;

use super::{median, versioned_json};
use crate::output::summary::{FILE, FORMAT, Summary, TrialSummary};
use crate::{Result, Status};

pub(crate) struct Tally {
    pub trials: usize,
    pub converged: usize,
    /// Trials that met the stop rule far from the optimum.
    pub not_optimal: usize,
    pub worst: Status,
    pub mean_iterations: f64,
    pub std_iterations: f64,
    pub median_gap: Option<f64>,
    pub median_messages: Option<f64>,
}

impl Summary {
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        versioned_json(&folder.join(FILE), FORMAT, |summary: &Self| summary.format)
    }

    pub(crate) fn median(&self, figure: impl Fn(&TrialSummary) -> Option<f64>) -> Option<f64> {
        median(&mut self.trials.iter().filter_map(figure).collect())
    }

    pub(crate) fn tally(&self) -> Tally {
        let statuses = self.trials.iter().map(|trial| trial.status);
        Tally {
            trials: self.trials.len(),
            converged: self.count(Status::Converged),
            not_optimal: self.suboptimal_gaps().len(),
            worst: statuses.max_by_key(|status| status.severity()).unwrap_or(Status::Interrupted),
            mean_iterations: self.mean_iterations,
            std_iterations: self.std_iterations(),
            median_gap: self.median(|trial| trial.gap),
            median_messages: self.median(|trial| Some(trial.messages as f64)),
        }
    }
}
