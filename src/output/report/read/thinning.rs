//! Any number of rows and trials, reduced to about a thousand points that keep every spike.
//!
//! Rows fall into buckets of equal width on a logarithmic axis, so the range need not be known beforehand.

use crate::output::report::draw::plot::Sample;

/// Each doubling of x has 2⁶ buckets, a few pixels each on a linear axis. Below 128, every x has its own.
const BUCKET_BITS: u32 = 6;
/// The median is taken over so many trials at most. Trials are independent, so the first are a fair sample.
pub(crate) const MEDIAN_TRIALS: usize = 200;

/// Thins `N` series that share their x. A missing value is NaN.
#[derive(Default)]
pub(crate) struct Thinner<const N: usize> {
    buckets: Vec<Option<Extremes<N>>>,
    /// For each of the first trials, its last row in each bucket that it has a row in.
    sample: Vec<Vec<(usize, [f64; N])>>,
    trials: usize,
}

/// Over all rows of all trials in one bucket.
#[derive(Clone, Copy)]
struct Extremes<const N: usize> {
    last_x: u64,
    low: [f64; N],
    high: [f64; N],
}

pub(super) fn bucket_of(x: u64) -> usize {
    let dropped_bits = (x | 1).ilog2().saturating_sub(BUCKET_BITS);
    (dropped_bits << BUCKET_BITS) as usize + (x >> dropped_bits) as usize
}

impl<const N: usize> Thinner<N> {
    pub(crate) fn start_trial(&mut self) {
        self.trials += 1;
        if self.trials <= MEDIAN_TRIALS {
            self.sample.push(Vec::new());
        }
    }

    /// Within a trial, x must not fall.
    pub(crate) fn add(&mut self, x: u64, values: [f64; N]) {
        let bucket = bucket_of(x);
        if bucket >= self.buckets.len() {
            self.buckets.resize(bucket + 1, None);
        }
        let extremes =
            self.buckets[bucket].get_or_insert(Extremes { last_x: x, low: values, high: values });
        extremes.last_x = extremes.last_x.max(x);
        for (series, value) in values.into_iter().enumerate() {
            extremes.low[series] = extremes.low[series].min(value);
            extremes.high[series] = extremes.high[series].max(value);
        }
        if let Some(rows) = self.sample.get_mut(self.trials.wrapping_sub(1)) {
            match rows.last_mut() {
                Some(last) if last.0 == bucket => last.1 = values,
                _ => rows.push((bucket, values)),
            }
        }
    }

    pub(crate) fn curve(&self, series: usize) -> Vec<Sample> {
        let known = |rows: &Vec<(usize, [f64; N])>| -> Vec<_> {
            rows.iter()
                .map(|(bucket, values)| (*bucket, values[series]))
                .filter(|row| !row.1.is_nan())
                .collect()
        };
        let sample: Vec<_> = self.sample.iter().map(known).collect();
        let point = |(bucket, extremes): (usize, &Option<Extremes<N>>)| {
            let extremes = extremes.as_ref().filter(|extremes| !extremes.low[series].is_nan())?;
            let (low, high) = (extremes.low[series], extremes.high[series]);
            let values = sample.iter().filter_map(|rows| value_at(rows, bucket));
            Some(Sample {
                x: extremes.last_x as f64,
                low: values.clone().fold(low, f64::min),
                high: values.clone().fold(high, f64::max),
                y: median(values).unwrap_or(low.midpoint(high)),
                is_crossed: false,
            })
        };
        let mut curve: Vec<_> = self.buckets.iter().enumerate().filter_map(point).collect();
        // In one trial, the rows that lie between two points need no band: the line shows them.
        for next in (1..curve.len()).filter(|_| self.trials == 1) {
            let (before, at) = (curve[next - 1].y, &mut curve[next]);
            if before.min(at.y) <= at.low && at.high <= before.max(at.y) {
                *at = Sample::exact(at.x, at.y);
            }
        }
        curve
    }
}

/// Of the numbers that are not NaN.
pub(crate) fn median(numbers: impl Iterator<Item = f64>) -> Option<f64> {
    let mut numbers: Vec<f64> = numbers.filter(|number| !number.is_nan()).collect();
    numbers.sort_unstable_by(f64::total_cmp);
    let upper = *numbers.get(numbers.len() / 2)?;
    Some(numbers[(numbers.len() - 1) / 2].midpoint(upper))
}

/// A trial's value in any bucket: on the straight line of a log-log plot between its rows, and held after its last.
fn value_at(rows: &[(usize, f64)], bucket: usize) -> Option<f64> {
    let next = rows.partition_point(|row| row.0 <= bucket);
    let (start, before) = *rows.get(next.checked_sub(1)?)?;
    let Some(&(end, after)) = rows.get(next).filter(|_| start < bucket) else {
        return Some(before);
    };
    let share = (bucket - start) as f64 / (end - start) as f64;
    let value = if before > 0.0 && after > 0.0 {
        before.powf(1.0 - share) * after.powf(share)
    } else {
        before + share * (after - before)
    };
    Some(value.clamp(before.min(after), before.max(after)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn thinned<T: IntoIterator<Item = (u64, f64)>>(
        trials: impl IntoIterator<Item = T>,
    ) -> Vec<Sample> {
        let mut thinner = Thinner::default();
        for rows in trials {
            thinner.start_trial();
            rows.into_iter().for_each(|(x, value)| thinner.add(x, [value]));
        }
        thinner.curve(0)
    }

    #[test]
    fn a_million_rows_keep_one_spike_and_one_dip() {
        let value = |x| match x {
            700_001 => 50.0,
            300_007 => 0.0,
            _ => 1.0,
        };
        let curve = thinned([(0..1_000_000).map(|x| (x, value(x)))]);
        assert!(curve.len() < 1000 && curve.is_sorted_by(|a, b| a.x < b.x));
        let unusual: Vec<_> = curve.iter().filter(|point| point.low < point.high).collect();
        assert_eq!(
            unusual.iter().map(|point| (point.low, point.high)).collect::<Vec<_>>(),
            [(0.0, 1.0), (1.0, 50.0)]
        );
        assert!((unusual[1].x / 700_001.0 - 1.0).abs() < 0.07);
    }

    #[test]
    fn a_spike_in_one_late_trial_reaches_the_band_and_not_the_median() {
        let curve =
            thinned((0..1000).map(|trial| [(0, 1.0), (1, if trial == 900 { 7.0 } else { 1.0 })]));
        assert_eq!(curve[1], Sample { high: 7.0, ..Sample::exact(1.0, 1.0) });
    }

    #[test]
    fn an_ended_trial_keeps_its_last_value_in_the_median() {
        let trials = [
            vec![(0, 8.0)],
            vec![(0, 2.0), (1, 1.0)],
            vec![(0, 4.0), (1, 3.0)],
            vec![(0, 6.0), (1, f64::NAN)],
        ];
        let points: Vec<_> =
            thinned(trials).iter().map(|point| [point.low, point.y, point.high]).collect();
        assert_eq!(points, [[2.0, 5.0, 8.0], [1.0, 4.5, 8.0]]);
    }

    #[test]
    fn a_trial_counts_between_its_rows() {
        let sparse = vec![(64, 100.0), (256, 1.0)];
        let curve = thinned([sparse.clone(), sparse, vec![(64, 100.0), (128, 0.5)]]);
        assert!((curve[1].y - 10.0).abs() < 1e-12);
    }
}
