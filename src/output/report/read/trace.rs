//! A run's trace, thinned as it streams past.

use std::path::Path;

use super::parse::for_each_row;
use super::thinning::{Thinner, median};
use crate::output::files;
use crate::output::report::draw::plot::Sample;
use crate::{Error, Outcome, Result};

/// Every trace has the first seven, and the others on request.
#[rustfmt::skip]
const COLUMNS: [&str; 12] = [
    "trial", "iteration", "messages", "disagreement", "violation", "violation_squared", "gap",
    "numbers_sent", "oracle_calls", "distance", "residual", "lambda2",
];

/// What a metric is plotted against.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cost {
    Iterations,
    Messages,
    NumbersSent,
    OracleCalls,
}

impl Cost {
    pub(crate) fn name(self) -> &'static str {
        ["iterations", "messages", "numbers sent", "oracle calls"][self as usize]
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Metric {
    Disagreement,
    Violation,
    ViolationSquared,
    Gap,
    Distance,
    Residual,
    Lambda2,
    /// The largest of |gap|, disagreement and violation.
    Error,
}

#[derive(Clone, Copy)]
struct Row {
    trial: f64,
    costs: [f64; 4],
    metrics: [f64; 8],
}

#[derive(Default)]
pub(crate) struct Trace {
    by_cost: [Thinner<8>; 4],
    /// The latest row of each trial.
    ends: Vec<Row>,
    /// Whether any metric was infinite.
    pub overflowed: bool,
    /// Whether some iterations send more messages than others.
    pub has_uneven_messages: bool,
}

impl Trace {
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        let mut trace = Self::default();
        for_each_row(&folder.join(files::TRACE), COLUMNS, 7, |row| trace.add(row).map(|()| true))?;
        Ok(trace)
    }

    pub(crate) fn of(outcomes: &[Outcome]) -> Result<Self> {
        let mut trace = Self::default();
        for outcome in outcomes {
            let places =
                COLUMNS.map(|name| outcome.trace_columns().iter().position(|c| *c == name));
            for row in outcome.trace().rows() {
                trace.add(places.map(|place| place.map_or(f64::NAN, |place| row[place])))?;
            }
        }
        Ok(trace)
    }

    /// Trials that have a row.
    pub(crate) fn trials(&self) -> usize {
        self.ends.len()
    }

    /// Of the metric's magnitude; empty if the trace lacks a column.
    pub(crate) fn curve(&self, metric: Metric, cost: Cost) -> Vec<Sample> {
        self.by_cost[cost as usize].curve(metric as usize)
    }

    /// The median over the trials.
    pub(crate) fn total(&self, cost: Cost) -> Option<f64> {
        median(self.ends.iter().map(|row| row.costs[cost as usize]))
    }

    /// The median over the trials.
    pub(crate) fn last(&self, metric: Metric) -> Option<f64> {
        median(self.ends.iter().map(|row| row.metrics[metric as usize]))
    }

    fn add(&mut self, cells: [f64; COLUMNS.len()]) -> Result<()> {
        #[rustfmt::skip]
        let [trial, k, messages, apart, violation, squared, gap, sent, calls, distance, residual, lambda2] = cells;
        if [trial, k, messages].iter().any(|&count| count != (count as u64) as f64) {
            let fault = "`trial`, `iteration` and `messages` must be whole numbers, 0 or more";
            return Err(Error::input(fault));
        }
        // The gap may be unknown, but estimates that have overflowed have no error at all.
        let error = if apart.is_nan() { apart } else { apart.max(violation).max(gap.abs()) };
        let metrics = [apart, violation, squared, gap, distance, residual, lambda2, error];
        self.overflowed |= metrics.iter().any(|value| value.is_infinite());
        let metrics = metrics.map(|value| if value.is_finite() { value.abs() } else { f64::NAN });
        let row = Row { trial, costs: [k, messages, sent, calls], metrics };

        if let Some(Row { costs: [earlier, delivered, ..], .. }) = self.ends.last() {
            self.has_uneven_messages |= messages * earlier != delivered * k;
        }
        match self.ends.last_mut() {
            Some(end) if end.trial == trial && !(0..4).any(|i| end.costs[i] > row.costs[i]) => {
                *end = row
            }
            Some(end) if end.trial >= trial => {
                return Err(Error::input("this row is out of order: trials and counts only grow"));
            }
            _ => {
                self.ends.push(row);
                self.by_cost.iter_mut().for_each(Thinner::start_trial);
            }
        }
        let known = self.by_cost.iter_mut().zip(row.costs).filter(|(_, cost)| *cost >= 0.0);
        known.for_each(|(thinner, cost)| thinner.add(cost as u64, metrics));
        Ok(())
    }
}
