//! The `[stop]` table.

use super::document::{Assignment, Section};
use super::remark::Remark;
use super::spec::Scenario;
use crate::Result;
use crate::column::Column;
use crate::engine::StopRule;
use crate::keys::{Allowed, Keys, pick};
use crate::method::{Feature, Requirements};

/// The default rule holds only if the scenario has no such table at all.
pub(super) fn read(keys: &mut Section, method: Requirements, has_table: bool) -> Result<StopRule> {
    let usable = |&it: &Column| method.has_residual || it != Column::Residual;
    let defaults = match has_table {
        true => &[],
        false if method.is_exact() => StopRule::SIX_DIGITS,
        false => StopRule::PAPERS,
    };
    let max_iterations = keys.count("max_iterations", Some(100_000), 0..=usize::MAX)? as u64;
    let mut thresholds = Vec::new();
    for measure in StopRule::MEASURES.into_iter().filter(usable) {
        let default = defaults.iter().find(|entry| entry.0 == measure).map(|entry| entry.1);
        if keys.has(measure.name()) || default.is_some() {
            thresholds.push((measure, keys.number(measure.name(), default, Allowed::NonNegative)?));
        }
    }
    keys.ignore(["residual"], "this method");
    Ok(StopRule {
        max_iterations,
        thresholds,
        local: pick(keys, "scope", Some("global"), &[("global", false), ("local", true)])?.1,
        check_every: keys.count("check_every", Some(1), 1..=usize::MAX)? as u64,
        residual_is_complete: method.has_residual && method.takes(Feature::Constraint),
    })
}

/// For a `[stop]` table that has no threshold, and that only `--set` has made.
pub(super) fn dropped_defaults() -> Remark {
    let note = "setting a key of [stop] drops the default thresholds, so all of stop.max_iterations \
                are run; to stop sooner, set a threshold such as stop.disagreement too";
    Remark::Note(note.into())
}

impl Scenario {
    /// Setting `stop.max_iterations` gives a scenario a `[stop]` table, which drops the default
    /// rule. So a resumed scenario with no threshold takes those of the `recorded` scenario.
    pub(crate) fn keep_stop_rule_of(&mut self, recorded: &str) -> Result<()> {
        if !self.stop.thresholds.is_empty() {
            return Ok(());
        }
        let recorded: toml::Table = recorded.parse().unwrap_or_default();
        for (key, measure) in StopRule::MEASURES.map(|it| (it.name(), it)) {
            let value = recorded.get("stop").and_then(|stop| stop.get(key));
            let number = |value: &toml::Value| value.clone().try_into::<f64>().ok();
            if let Some(threshold) = value.and_then(number) {
                Assignment::parse(&format!("stop.{key}={threshold:e}"))?
                    .apply(&mut self.document)?;
                self.stop.thresholds.push((measure, threshold));
            }
        }
        if !self.stop.thresholds.is_empty() {
            let note = "the run goes on under the stop rule with which it began";
            self.metadata.remarks.retain(|remark| *remark != dropped_defaults());
            self.metadata.remarks.push(Remark::Note(note.into()));
        }
        self.metadata.record(&self.document)
    }
}
