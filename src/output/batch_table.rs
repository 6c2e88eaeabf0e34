//! `batch.csv`: a row for each case, and its comparison with an earlier table.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::batch_index::CaseEntry;
use super::files::BATCH_HEADER;
use super::summary::{Summary, TrialSummary};
use crate::engine::Tuning;
use crate::formats::counts::{COLUMNS, Counts};

/// A spreadsheet keeps 15 digits, and a changed count moves a mean by far more than this share.
const SAME_COUNT: f64 = 1e-12;

/// Figures are means over the trials.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CaseRow {
    pub case: String,
    pub trials: usize,
    pub converged: usize,
    pub has_stop_rule: bool,
    pub mean_iterations: f64,
    pub std_iterations: f64,
    pub published_iterations: Option<u64>,
    pub gap: Option<f64>,
    pub disagreement: Option<f64>,
    pub violation: Option<f64>,
    pub messages: Option<f64>,
    pub numbers_sent: Option<f64>,
    /// Gossip: (1 − λ₂) / (1 − λ₂*)
    pub spectral_gap_share: Option<f64>,
    pub cost: Option<f64>,
    pub cost_ratio: Option<f64>,
    pub folder: String,
    pub tuning: Option<Tuning>,
}

impl CaseRow {
    pub(crate) fn new(entry: &CaseEntry, summary: &Summary) -> Self {
        Self {
            case: entry.name.clone(),
            trials: summary.trials.len(),
            converged: summary.count(crate::Status::Converged),
            has_stop_rule: !summary.thresholds.is_empty(),
            mean_iterations: summary.mean_iterations,
            std_iterations: summary.std_iterations(),
            published_iterations: entry.published_iterations,
            gap: summary.mean(|trial| trial.gap),
            disagreement: summary.mean(|trial| trial.disagreement),
            violation: summary.mean(|trial| trial.violation),
            messages: summary.mean(|trial| Some(trial.messages as f64)),
            numbers_sent: summary.mean(|trial| Some(trial.numbers_sent as f64)),
            spectral_gap_share: summary.spectral_gap_share(),
            cost: summary.cost(),
            cost_ratio: summary.mean(TrialSummary::cost_ratio),
            folder: entry.folder.clone(),
            tuning: summary.tuning,
        }
    }
}

/// A user's text as a cell that no spreadsheet takes for a formula.
pub(super) fn text_cell(text: &str) -> String {
    let guard =
        if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) {
            "'"
        } else {
            ""
        };
    if text.contains([',', ';', '"', '\t', '\n', '\r']) || text.starts_with(['#', '%']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

pub(crate) fn write(rows: &[CaseRow], out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "{BATCH_HEADER},disagreement,violation,messages,numbers_sent,spectral_gap_share,folder"
    )?;
    for row in rows {
        let published = row.published_iterations.map_or(String::new(), |count| count.to_string());
        write!(
            out,
            "{},{},{},{:?},{:?},{published}",
            text_cell(&row.case),
            row.trials,
            row.converged,
            row.mean_iterations,
            row.std_iterations
        )?;
        for figure in [
            row.gap,
            row.disagreement,
            row.violation,
            row.messages,
            row.numbers_sent,
            row.spectral_gap_share,
        ] {
            write!(out, ",{}", figure.map_or(String::new(), |figure| format!("{figure:?}")))?;
        }
        writeln!(out, ",{}", row.folder)?;
    }
    Ok(())
}

/// A sentence for each count that has changed. Other figures may differ in their last digits
/// between processors, and are not compared.
pub(crate) fn differences(rows: &[CaseRow], earlier: &[Counts]) -> Vec<String> {
    let plain = |name: &str| name.trim_start_matches('\'').trim().to_owned();
    let known: HashMap<String, &Counts> =
        earlier.iter().map(|counts| (plain(&counts.case), counts)).collect();
    let mut found = Vec::new();
    for row in rows {
        let Some(counts) = known.get(&plain(&row.case)) else {
            found.push(format!("{}: this case is new", row.case));
            continue;
        };
        let now =
            [row.trials as f64, row.converged as f64, row.mean_iterations, row.std_iterations];
        for ((column, was), is) in COLUMNS.into_iter().zip(counts.values).zip(now) {
            if (was - is).abs() > SAME_COUNT * is.abs() {
                found.push(format!("{}: {column} was {was} and is {is}", row.case));
            }
        }
    }
    let present: HashSet<String> = rows.iter().map(|row| plain(&row.case)).collect();
    let gone = earlier.iter().filter(|counts| !present.contains(&plain(&counts.case)));
    found.extend(gone.map(|counts| format!("{}: this case is gone", counts.case)));
    found
}
