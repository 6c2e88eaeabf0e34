//! The `[output]` table.

use super::document::{Section, Value, suggest};
use crate::Result;
use crate::column::Column;
use crate::keys::{Allowed, Keys};

pub(super) struct Output {
    pub every: u64,
    pub checkpoint_seconds: f64,
    pub columns: Vec<Column>,
    pub writes_estimates: bool,
}

/// `metrics` and `estimates` are recorded only if written, so that older runs still resume.
pub(super) fn read(keys: &mut Section) -> Result<Output> {
    Ok(Output {
        every: keys.count("every", Some(1), 0..=usize::MAX)? as u64,
        checkpoint_seconds: keys.number("checkpoint_seconds", Some(30.0), Allowed::NonNegative)?,
        columns: read_metrics(keys)?,
        writes_estimates: keys.has("estimates") && keys.flag("estimates", false)?,
    })
}

fn read_metrics(keys: &mut Section) -> Result<Vec<Column>> {
    let items = keys.node("metrics").map_or(&[][..], |node| node.items());
    let (optional, mut metrics) = (&Column::ALL[Column::STANDARD..], Vec::new());
    for item in items {
        let written = if let Value::Text(text) = &item.value { text.trim() } else { "" };
        let Some(&(_, metric)) = optional.iter().find(|it| it.0.eq_ignore_ascii_case(written))
        else {
            let error =
                item.origin.error(format!("`output.metrics` cannot hold {}", item.describe()));
            return Err(
                error.remedy(suggest(written, &Vec::from_iter(optional.iter().map(|it| it.0))))
            );
        };
        if !metrics.contains(&metric) {
            metrics.push(metric);
        }
    }
    Ok(metrics)
}
