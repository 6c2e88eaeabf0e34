//! `summary.json`, and its trials in a few numbers.

use std::path::Path;

use super::{median, versioned_json};
use crate::output::summary::{FILE, FORMAT, Summary, TrialSummary};
use crate::{Result, Status, Verdict};

pub(crate) struct Tally {
    pub trials: usize,
    pub converged: usize,
    pub worst: Verdict,
    pub mean_iterations: f64,
    pub std_iterations: f64,
    pub median_gap: Option<f64>,
    pub median_messages: Option<f64>,
}

impl Summary {
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        versioned_json(&folder.join(FILE), FORMAT, |summary: &Self| summary.format)
            .map(Self::restored)
    }

    pub(crate) fn median(&self, figure: impl Fn(&TrialSummary) -> Option<f64>) -> Option<f64> {
        median(&mut self.trials.iter().filter_map(figure).collect())
    }

    pub(crate) fn tally(&self) -> Tally {
        Tally {
            trials: self.trials.len(),
            converged: self.count(Status::Converged),
            worst: self.verdict,
            mean_iterations: self.mean_iterations,
            std_iterations: self.std_iterations(),
            median_gap: self.median(|trial| trial.gap),
            median_messages: self.median(|trial| Some(trial.messages as f64)),
        }
    }
}
