//! The `[output]` table.

use super::document::{Section, Value, suggest};
use crate::Result;
use crate::engine::{Extras, Metric};
use crate::keys::{Allowed, Keys};

pub(super) struct Output {
    pub every: u64,
    pub checkpoint_seconds: f64,
    pub extras: Extras,
}

/// `metrics` and `estimates` are recorded only if written, so that older runs still resume.
pub(super) fn read(keys: &mut Section) -> Result<Output> {
    Ok(Output {
        every: keys.count("every", Some(1), 0..=usize::MAX)? as u64,
        checkpoint_seconds: keys.number("checkpoint_seconds", Some(30.0), Allowed::NonNegative)?,
        extras: Extras {
            metrics: read_metrics(keys)?,
            estimates: keys.has("estimates") && keys.flag("estimates", false)?,
            minimizer: None,
        },
    })
}

fn read_metrics(keys: &mut Section) -> Result<Vec<Metric>> {
    let items = keys.node("metrics").map_or(&[][..], |node| node.items());
    let mut metrics = Vec::new();
    for item in items {
        let written = if let Value::Text(text) = &item.value { text.trim() } else { "" };
        let Some((_, metric)) =
            Metric::ALL.into_iter().find(|it| it.0.eq_ignore_ascii_case(written))
        else {
            let error =
                item.origin.error(format!("`output.metrics` cannot hold {}", item.describe()));
            return Err(error.remedy(suggest(written, &Metric::ALL.map(|it| it.0))));
        };
        if !metrics.contains(&metric) {
            metrics.push(metric);
        }
    }
    Ok(metrics)
}
