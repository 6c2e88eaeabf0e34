//! What a run gives back.

use ndarray::ArrayD;

use crate::Result;
use crate::engine::Outcome;
use crate::output::account::account;
use crate::output::summary::Summary;
use crate::output::{Verdict, report};
use crate::scenario::Remark;

/// A finished run.
#[derive(Clone, Debug)]
pub struct Run {
    pub(crate) outcomes: Vec<Outcome>,
    pub(crate) summary: Summary,
    pub(crate) remarks: Vec<Remark>,
    pub(crate) has_files: bool,
}

impl Run {
    /// One for each trial, but for those that a cancellation kept from starting.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.outcomes
    }

    /// The worst of the trials' verdicts.
    pub fn verdict(&self) -> Verdict {
        self.summary.verdict
    }

    /// A model's variable or an entry of its `show`, in the first trial. A scalar has no axis.
    pub fn variable(&self, name: &str) -> Option<ArrayD<f64>> {
        self.summary.trials.first()?.variables.array(name)
    }

    /// What the command line prints after a run, with the reasons for any failure.
    pub fn account(&self) -> String {
        let failures = self.summary.failures().into_iter();
        failures.fold(account(&self.summary, None), |text, why| format!("{text}error: {why}\n"))
    }

    /// The report's plots of the trace, each as a file name and an SVG image.
    pub fn figures(&self) -> Result<Vec<(String, String)>> {
        let figures = report::figures(&[(&self.summary, &self.outcomes)])?;
        Ok(figures.into_iter().map(|figure| (figure.name, figure.text)).collect())
    }

    /// The text of `summary.json`.
    pub fn summary_json(&self) -> String {
        serde_json::to_string_pretty(&self.summary).unwrap_or_default()
    }

    /// The notes and warnings on the scenario, as the command line prints them before a run.
    pub fn remarks(&self) -> Vec<String> {
        let line = |remark: &Remark| match remark {
            Remark::Note(text) => format!("note: {text}"),
            Remark::Warning(text) => format!("warning: {text}"),
        };
        self.remarks.iter().map(line).collect()
    }
}
