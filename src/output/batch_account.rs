//! The account of a batch that a person reads at a glance.

use super::batch_table::CaseRow;
use super::phrases::{columns, count, precise, ratio, rounded, scientific};
use super::summary::Summary;
use crate::scenario::batch::Refusal;

type Column = (&'static str, fn(&CaseRow) -> Option<String>);

const COLUMNS: [Column; 13] = [
    ("case", |row| Some(row.case.clone())),
    ("cost ratio", |row| row.cost_ratio.map(ratio)),
    ("cost", |row| row.cost.map(precise)),
    ("converged", |row| row.has_stop_rule.then(|| format!("{}/{}", row.converged, row.trials))),
    ("iterations", |row| Some(rounded(row.mean_iterations))),
    ("±", |row| (row.trials > 1).then(|| rounded(row.std_iterations))),
    ("published", |row| row.published_iterations.map(count)),
    ("gap", |row| Some(scientific(row.gap))),
    ("disagreement", |row| Some(scientific(row.disagreement))),
    ("violation", |row| Some(scientific(row.violation))),
    ("spectral gap", |row| row.spectral_gap_share.map(|share| format!("{:.1}%", 100.0 * share))),
    ("tuned stepsize", |row| row.tuning.map(|tuning| tuning.stepsize.to_string())),
    ("pilot iterations", |row| row.tuning.map(|tuning| count(tuning.iterations))),
];

/// Leaves out the columns that no case has. A comparison has the methods that it `refused`, and
/// ranks closed loops by their cost.
pub(crate) fn account(rows: &[CaseRow], refused: Option<&[Refusal]>) -> String {
    let mut rows = Vec::from_iter(rows);
    if refused.is_some() {
        rows.sort_by(|a, b| Summary::by_cost(a.cost, b.cost));
    }
    let shown: Vec<&Column> =
        COLUMNS.iter().filter(|column| rows.iter().any(|row| column.1(row).is_some())).collect();
    let heading = shown.iter().map(|column| column.0.to_owned()).collect();
    let lines = rows
        .iter()
        .map(|row| shown.iter().map(|column| column.1(row).unwrap_or("-".into())).collect());
    let table = columns(&std::iter::once(heading).chain(lines).collect::<Vec<_>>(), 1);
    let refusal = |it: &Refusal| vec![String::new(), it.method.clone(), it.reason.clone()];
    match columns(&refused.unwrap_or_default().iter().map(refusal).collect::<Vec<_>>(), usize::MAX)
    {
        none if none.is_empty() => table,
        reasons => format!("{table}\nleft out:\n{reasons}"),
    }
}
