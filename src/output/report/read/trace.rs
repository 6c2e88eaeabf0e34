//! `trace.csv`, thinned as it streams past.

use std::path::Path;

use super::thinning::{Curve, Thinner};
use super::{RUN_AGAIN, for_each_line, number};
use crate::error::{Error, Result};

/// The columns that are plotted.
pub(crate) const METRICS: [&str; 4] = ["disagreement", "violation", "violation_squared", "gap"];
/// The columns that are read: those that place a row, then the metrics.
const COLUMNS: [&str; 7] =
    ["trial", "iteration", "messages", METRICS[0], METRICS[1], METRICS[2], METRICS[3]];

/// What the metrics are plotted against.
#[derive(Clone, Copy)]
pub(crate) enum Clock {
    Iterations,
    Messages,
}

#[derive(Default)]
pub(crate) struct Trace {
    by_iterations: Thinner<{ METRICS.len() }>,
    by_messages: Thinner<{ METRICS.len() }>,
    /// The trial, iteration and messages of the latest row.
    latest: Option<[f64; 3]>,
    /// Trials that have a row.
    pub trials: usize,
    /// Whether any metric was infinite.
    pub overflowed: bool,
}

impl Trace {
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        let path = folder.join("trace.csv");
        let mut trace = Self::default();
        let mut header = None;
        for_each_line(&path, |line| match &header {
            None => Header::parse(line).map(|parsed| header = Some(parsed)),
            Some(header) => trace.add(header.row(line)?),
        })?;
        header.map(|_| trace).ok_or_else(|| {
            Error::input("the trace is empty").at(path.display(), 1).remedy(RUN_AGAIN)
        })
    }

    /// The magnitude of `METRICS[metric]`.
    pub(crate) fn curve(&self, metric: usize, clock: Clock) -> Curve {
        match clock {
            Clock::Iterations => self.by_iterations.curve(metric),
            Clock::Messages => self.by_messages.curve(metric),
        }
    }

    fn add(
        &mut self,
        [trial, iteration, messages, metrics @ ..]: [f64; COLUMNS.len()],
    ) -> Result<()> {
        let place = [trial, iteration, messages];
        if !place.iter().all(|count| {
            (0.0..=u64::MAX as f64).contains(count) && *count == (*count as u64) as f64
        }) {
            return Err(Error::input(
                "`trial`, `iteration` and `messages` must be whole numbers, 0 or more",
            ));
        }
        match self.latest.replace(place) {
            Some(latest)
                if latest[0] > trial
                    || latest[0] == trial && (latest[1] > iteration || latest[2] > messages) =>
            {
                return Err(Error::input(
                    "this row is out of order: trials, iterations and messages only grow",
                ));
            }
            Some(latest) if latest[0] == trial => {}
            _ => {
                self.trials += 1;
                self.by_iterations.start_trial();
                self.by_messages.start_trial();
            }
        }
        self.overflowed |= metrics.iter().any(|value| value.is_infinite());
        let magnitudes =
            metrics.map(|value| if value.is_finite() { value.abs() } else { f64::NAN });
        self.by_iterations.add(iteration as u64, magnitudes);
        self.by_messages.add(messages as u64, magnitudes);
        Ok(())
    }
}

/// For each column of the file, its place in `COLUMNS`, if it is read.
struct Header(Vec<Option<usize>>);

impl Header {
    fn parse(line: &str) -> Result<Self> {
        let names: Vec<_> = line.split(',').map(|name| name.trim_matches([' ', '"'])).collect();
        match COLUMNS.iter().find(|column| !names.contains(column)) {
            Some(missing) => Err(Error::input(format!("the trace has no column `{missing}`"))),
            None => Ok(Self(
                names.iter().map(|name| COLUMNS.iter().position(|column| column == name)).collect(),
            )),
        }
    }

    fn row(&self, line: &str) -> Result<[f64; COLUMNS.len()]> {
        let misshapen =
            || Error::input(format!("a row of this trace should have {} cells", self.0.len()));
        let mut row = [f64::NAN; COLUMNS.len()];
        // `split` would take longer than parsing the numbers does.
        let mut ends = memchr::memchr_iter(b',', line.as_bytes()).chain([line.len()]);
        let mut start = 0;
        for place in &self.0 {
            let end = ends.next().ok_or_else(misshapen)?;
            if let Some(place) = *place {
                row[place] = number(&line[start..end])?;
            }
            start = end + 1;
        }
        ends.next().map_or(Ok(row), |_| Err(misshapen()))
    }
}
