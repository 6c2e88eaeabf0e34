//! What the commands give back, for `dap._results` to wrap.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::convert::to_bytes;
use crate::output::{batch_account, batch_table, report};
use crate::scenario::Remark;

#[pyclass(frozen, module = "dap._native")]
pub(super) struct Run(pub crate::Run);

#[pymethods]
impl Run {
    fn summary_json(&self) -> String {
        self.0.summary_json()
    }

    fn account(&self) -> String {
        self.0.account()
    }

    fn headline(&self) -> &str {
        self.0.verdict().headline()
    }

    fn notes(&self) -> Vec<&str> {
        notes(&self.0.remarks)
    }

    fn trace_columns(&self) -> Vec<&str> {
        self.0.outcomes.first().map_or(Vec::new(), |outcome| outcome.all_columns().collect())
    }

    fn instant_columns(&self) -> &[String] {
        self.0.outcomes.first().map_or(&[], |outcome| outcome.instant_columns())
    }

    /// Each trial's trace, instants, mean, estimates and rows of `estimates.csv`.
    fn arrays<'py>(&self, py: Python<'py>) -> Vec<[Bound<'py, PyBytes>; 5]> {
        let arrays = |outcome: &crate::Outcome| {
            let [trace, instants, estimates, history] = [
                &outcome.trace,
                &outcome.instants.rows,
                &outcome.estimates,
                &outcome.estimate_rows,
            ]
            .map(|array| array.as_slice().unwrap_or_default());
            [trace, instants, outcome.x(), estimates, history].map(|numbers| to_bytes(py, numbers))
        };
        self.0.outcomes.iter().map(arrays).collect()
    }
}

/// The report's figures of one run, or of several side by side, each with the name of its file.
#[pyfunction]
pub(super) fn figures(py: Python, runs: Vec<Py<Run>>) -> PyResult<Vec<(String, String)>> {
    let runs = runs.iter().map(|run| &run.get().0);
    let cases: Vec<_> = runs.map(|run| (&run.summary, run.outcomes())).collect();
    let figures = py.detach(|| report::figures(&cases))?;
    Ok(figures.into_iter().map(|figure| (figure.name, figure.text)).collect())
}

/// The number and the colour of each method's style in the report.
#[pyfunction]
pub(super) fn styles(methods: Vec<String>) -> Vec<(usize, String)> {
    let coloured = |style| {
        let colour = report::colour(style);
        (style, format!("#{:02x}{:02x}{:02x}", colour.0, colour.1, colour.2))
    };
    report::styles(methods.iter().map(String::as_str)).into_iter().map(coloured).collect()
}

#[derive(IntoPyObject)]
pub(super) struct Comparison {
    runs: Vec<(String, Run)>,
    refused: Vec<(String, String)>,
    /// The text of `batch.csv`.
    table: String,
    account: String,
}

impl From<crate::Comparison> for Comparison {
    fn from(crate::Comparison { rows, runs, refused }: crate::Comparison) -> Self {
        let mut table = Vec::new();
        // Writing to memory cannot fail.
        let _ = batch_table::write(&rows, &mut table);
        Self {
            account: batch_account::account(&rows, Some(&refused)),
            table: String::from_utf8_lossy(&table).into(),
            runs: rows.into_iter().map(|row| row.case).zip(runs.into_iter().map(Run)).collect(),
            refused: refused.into_iter().map(|refusal| (refusal.method, refusal.reason)).collect(),
        }
    }
}

#[derive(IntoPyObject)]
pub(super) struct Check {
    /// Each a subject, a verdict and a reason.
    pub findings: Vec<(&'static str, &'static str, String)>,
    pub notes: Vec<String>,
    pub account: String,
}

pub(super) fn notes(remarks: &[Remark]) -> Vec<&str> {
    let notes = remarks.iter().filter_map(|remark| match remark {
        Remark::Note(text) => Some(text.as_str()),
        Remark::Warning(_) => None,
    });
    notes.collect()
}
