//! The first trial's rows of `instants.csv` or `central.csv`, thinned as they stream past.

use std::path::Path;

use super::parse::for_each_row;
use crate::Result;
use crate::output::report::draw::plot::Sample;

/// The most columns that are read.
pub(crate) const COLUMNS: usize = 104;
/// A line has at most so many points, and keeps the range of the rows between them.
const POINTS: u64 = 500;

/// A line for each of some columns.
pub(crate) struct Lines {
    stride: u64,
    names: Vec<String>,
    lines: Vec<Vec<Sample>>,
}

impl Lines {
    /// The `gap` is taken by its magnitude.
    pub(crate) fn new(names: &[String], instants: u64) -> Self {
        let names = names[..names.len().min(COLUMNS)].to_vec();
        Self {
            stride: instants.div_ceil(POINTS).max(1),
            lines: vec![Vec::new(); names.len()],
            names,
        }
    }

    /// Empty if the column is missing or empty.
    pub(crate) fn of(&self, name: &str) -> Vec<Sample> {
        self.names.iter().position(|it| it == name).map_or(Vec::new(), |at| self.lines[at].clone())
    }

    pub(crate) fn read(&mut self, path: &Path) -> Result<()> {
        let names = self.names.clone();
        let mut all = ["trial", "instant"].into_iter().chain(names.iter().map(|name| &**name));
        let columns: [&str; COLUMNS + 2] = std::array::from_fn(|_| all.next().unwrap_or(""));
        let mut first = None;
        for_each_row(path, columns, 2, |[trial, instant, values @ ..]| {
            let is_first = *first.get_or_insert(trial) == trial;
            if is_first {
                self.add(instant, values.into_iter());
            }
            Ok(is_first)
        })
    }

    /// From the rows of a run in memory, which have these `columns`.
    pub(crate) fn take(&mut self, columns: &[String], rows: ndarray::ArrayView2<f64>) {
        let place = |name: &String| columns.iter().position(|it| it == name);
        let places: Vec<_> = self.names.iter().map(place).collect();
        for row in rows.rows() {
            self.add(row[1], places.iter().map(|place| place.map_or(f64::NAN, |at| row[at])));
        }
    }

    fn add(&mut self, instant: f64, values: impl Iterator<Item = f64>) {
        let bucket = |instant: f64| (instant as u64).div_ceil(self.stride);
        for ((line, name), value) in self.lines.iter_mut().zip(&self.names).zip(values) {
            let value = if name == "gap" { value.abs() } else { value };
            let mut sample = Sample::exact(instant, value);
            if !(value + instant).is_finite() {
                continue;
            }
            if let Some(last) = line.pop_if(|last| bucket(last.x) >= bucket(instant)) {
                (sample.low, sample.high) = (last.low.min(value), last.high.max(value));
            }
            line.push(sample);
        }
    }
}
