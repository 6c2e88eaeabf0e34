//! A batch's results for the terminal.

use crate::cli::console::columns;
use crate::output::batch_table::CaseRow;
use crate::output::phrases::{count, rounded, scientific};

type Column = (&'static str, fn(&CaseRow) -> Option<String>);

const COLUMNS: [Column; 9] = [
    ("case", |row| Some(row.case.clone())),
    ("converged", |row| row.has_stop_rule.then(|| format!("{}/{}", row.converged, row.trials))),
    ("iterations", |row| Some(rounded(row.mean_iterations))),
    ("±", |row| (row.trials > 1).then(|| rounded(row.std_iterations))),
    ("published", |row| row.published_iterations.map(count)),
    ("gap", |row| Some(scientific(row.gap))),
    ("disagreement", |row| Some(scientific(row.disagreement))),
    ("violation", |row| Some(scientific(row.violation))),
    ("spectral gap", |row| row.spectral_gap_share.map(|share| format!("{:.1}%", 100.0 * share))),
];

/// Leaves out the columns that no case has.
pub(super) fn render(rows: &[CaseRow]) -> String {
    let shown: Vec<&Column> =
        COLUMNS.iter().filter(|column| rows.iter().any(|row| column.1(row).is_some())).collect();
    let heading = shown.iter().map(|column| column.0.to_owned()).collect();
    let lines = rows
        .iter()
        .map(|row| shown.iter().map(|column| column.1(row).unwrap_or("-".into())).collect());
    columns(&std::iter::once(heading).chain(lines).collect::<Vec<_>>(), 1)
}
