//! A run's trace, thinned as it streams past.

use std::path::Path;

use super::parse::for_each_row;
use super::thinning::{Thinner, median};
use crate::column::Column::{self, *};
use crate::model::Series;
use crate::output::files;
use crate::output::report::draw::plot::Sample;
use crate::{Error, Outcome, Result};

/// What a curve can be plotted against, and what it can show.
pub(crate) const COSTS: [Column; 5] = [Iteration, Messages, NumbersSent, OracleCalls, BitsSent];
pub(crate) const METRICS: [Column; 7] =
    [Disagreement, Violation, ViolationSquared, Gap, Distance, Residual, Lambda2];

/// So many of the user's metrics are drawn. `files::REPORT` has a name for each.
pub(crate) const MOST_METRICS: usize = 8;
/// So many entries of a vector are drawn, each in a colour of its own.
pub(crate) const MOST_ENTRIES: usize = 6;
const CELLS: usize = Column::ALL.len() + MOST_METRICS * MOST_ENTRIES;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Curve {
    Of(Column),
    /// The largest of |gap|, disagreement and violation.
    Error,
}

impl Curve {
    fn index(self) -> usize {
        METRICS.iter().take_while(|&&metric| Self::Of(metric) != self).count()
    }
}

fn cost_index(cost: Column) -> usize {
    COSTS.iter().take_while(|&&it| it != cost).count()
}

#[derive(Clone, Copy)]
struct Point {
    trial: f64,
    costs: [f64; COSTS.len()],
    metrics: [f64; 8],
}

#[derive(Default)]
pub(crate) struct Trace {
    by_cost: [Thinner<8>; COSTS.len()],
    /// The user's columns that are drawn, against iterations.
    own: Vec<(String, Thinner<1>)>,
    /// The latest row of each trial.
    ends: Vec<Point>,
    /// Whether any metric was infinite.
    pub overflowed: bool,
    /// Whether some iterations send more messages than others.
    pub has_uneven_messages: bool,
}

impl Trace {
    /// With no rows yet, and the names of the cells that `add` takes.
    fn new(metrics: &[Series]) -> (Self, Vec<String>) {
        let own = metrics.iter().take(MOST_METRICS).flat_map(|it| it.some_columns(MOST_ENTRIES));
        let built_in =
            Column::ALL.map(|(name, it)| if let Stepsize | Objective = it { "" } else { name });
        let names = built_in.into_iter().map(String::from).chain(own.clone()).collect();
        (Self { own: own.map(|it| (it, Thinner::default())).collect(), ..Self::default() }, names)
    }

    /// `until` is the last iteration to read.
    pub(crate) fn read(folder: &Path, metrics: &[Series], until: Option<u64>) -> Result<Self> {
        let (mut trace, names) = Self::new(metrics);
        let names: [&str; CELLS] = std::array::from_fn(|at| names.get(at).map_or("", |it| it));
        for_each_row(&folder.join(files::TRACE), names, Column::STANDARD, |row| {
            let is_late = until.is_some_and(|last| row[Iteration as usize] > last as f64);
            if is_late { Ok(true) } else { trace.add(&row).map(|()| true) }
        })?;
        Ok(trace)
    }

    pub(crate) fn of(outcomes: &[Outcome], metrics: &[Series]) -> Result<Self> {
        let (mut trace, names) = Self::new(metrics);
        for outcome in outcomes {
            let place = |name: &String| outcome.all_columns().position(|it| it == name);
            let places = Vec::from_iter(names.iter().map(place));
            for row in outcome.trace.rows() {
                trace.add(&Vec::from_iter(
                    places.iter().map(|at| at.map_or(f64::NAN, |at| row[at])),
                ))?;
            }
        }
        Ok(trace)
    }

    /// Trials that have a row.
    pub(crate) fn trials(&self) -> usize {
        self.ends.len()
    }

    /// Of the metric's magnitude; empty if the trace lacks a column.
    pub(crate) fn curve(&self, curve: Curve, cost: Column) -> Vec<Sample> {
        self.by_cost[cost_index(cost)].curve(curve.index())
    }

    /// Of one of the user's columns, with its sign; empty if the trace lacks it.
    pub(crate) fn own_curve(&self, column: &str) -> Vec<Sample> {
        self.own.iter().find(|it| it.0 == column).map_or(Vec::new(), |it| it.1.curve(0))
    }

    /// The median over the trials.
    pub(crate) fn total(&self, cost: Column) -> Option<f64> {
        median(self.ends.iter().map(|row| row.costs[cost_index(cost)]))
    }

    /// The median over the trials.
    pub(crate) fn last(&self, curve: Curve) -> Option<f64> {
        median(self.ends.iter().map(|row| row.metrics[curve.index()]))
    }

    fn add(&mut self, cells: &[f64]) -> Result<()> {
        let [trial, k, messages, apart, violation, gap] =
            [Trial, Iteration, Messages, Disagreement, Violation, Gap].map(|it| cells[it as usize]);
        if [trial, k, messages].iter().any(|&count| count != (count as u64) as f64) {
            let fault = "`trial`, `iteration` and `messages` must be whole numbers, 0 or more";
            return Err(Error::input(fault));
        }
        // The gap may be unknown, but estimates that have overflowed have no error at all.
        let error = if apart.is_nan() { apart } else { apart.max(violation).max(gap.abs()) };
        let metrics: [f64; 8] =
            std::array::from_fn(|at| METRICS.get(at).map_or(error, |&it| cells[it as usize]));
        self.overflowed |= metrics.iter().any(|value| value.is_infinite());
        let metrics = metrics.map(|value| if value.is_finite() { value.abs() } else { f64::NAN });
        let row = Point { trial, costs: COSTS.map(|it| cells[it as usize]), metrics };

        if let Some(Point { costs: [earlier, delivered, ..], .. }) = self.ends.last() {
            self.has_uneven_messages |= messages * earlier != delivered * k;
        }
        match self.ends.last_mut() {
            Some(end)
                if end.trial == trial && !(0..COSTS.len()).any(|i| end.costs[i] > row.costs[i]) =>
            {
                *end = row
            }
            Some(end) if end.trial >= trial => {
                return Err(Error::input("this row is out of order: trials and counts only grow"));
            }
            _ => {
                self.ends.push(row);
                self.by_cost.iter_mut().for_each(Thinner::start_trial);
                self.own.iter_mut().for_each(|it| it.1.start_trial());
            }
        }
        for ((_, thinner), &value) in self.own.iter_mut().zip(&cells[Column::ALL.len()..]) {
            thinner.add(k as u64, [if value.is_finite() { value } else { f64::NAN }]);
        }
        let known = self.by_cost.iter_mut().zip(row.costs).filter(|(_, cost)| *cost >= 0.0);
        known.for_each(|(thinner, cost)| thinner.add(cost as u64, metrics));
        Ok(())
    }
}
