//! How the rows of a data set are dealt to the agents.

use crate::random::{Purpose, Stream};

/// A target with more values than this is a quantity.
const MOST_CLASSES: usize = 100;
/// The ranges of equal count that stand for the classes of a quantity.
const QUANTILES: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Partition {
    RoundRobin,
    Contiguous,
    /// Contiguous in the order of the target.
    Sorted,
    /// Each class is shared out in proportions drawn from a Dirichlet distribution with this
    /// concentration.
    Dirichlet(f64),
}

impl Partition {
    /// The rows of each agent, in the order of the file.
    pub(crate) fn deal(self, targets: &[f64], agents: usize, seed: u64) -> Vec<Vec<usize>> {
        let mut rows: Vec<usize> = (0..targets.len()).collect();
        if matches!(self, Self::Sorted | Self::Dirichlet(_)) {
            rows.sort_by(|&a, &b| (targets[a] + 0.0).total_cmp(&(targets[b] + 0.0)));
        }
        let mut held = vec![Vec::new(); agents];
        match self {
            Self::RoundRobin => rows.iter().for_each(|&row| held[row % agents].push(row)),
            Self::Contiguous | Self::Sorted => {
                held = even_parts(&rows, agents).map(<[usize]>::to_vec).collect();
            }
            Self::Dirichlet(concentration) => {
                let mut stream = Stream::new(seed, Purpose::ProblemData, 0, 0);
                for mut class in classes(&rows, targets) {
                    stream.shuffle(&mut class);
                    let mut start = 0;
                    for (own, share) in
                        held.iter_mut().zip(cumulative_shares(concentration, agents, &mut stream))
                    {
                        let end = (share * class.len() as f64).round() as usize;
                        own.extend_from_slice(&class[start..end]);
                        start = end;
                    }
                }
            }
        }
        held.iter_mut().for_each(|own| own.sort_unstable());
        held
    }
}

/// The first parts take the rows that are left over.
fn even_parts(rows: &[usize], count: usize) -> impl Iterator<Item = &[usize]> {
    let start = move |part: usize| part * (rows.len() / count) + part.min(rows.len() % count);
    (0..count).map(move |part| &rows[start(part)..start(part + 1)])
}

/// The rows of each class, given all rows in the order of the target.
fn classes(sorted: &[usize], targets: &[f64]) -> Vec<Vec<usize>> {
    let classes = sorted.chunk_by(|&a, &b| targets[a] == targets[b]);
    if classes.clone().count() > MOST_CLASSES.min(sorted.len() / 2).max(QUANTILES) {
        return even_parts(sorted, QUANTILES).map(<[usize]>::to_vec).collect();
    }
    classes.map(<[usize]>::to_vec).collect()
}

/// The running totals of a draw from the symmetric Dirichlet distribution. The last is exactly 1.
fn cumulative_shares(concentration: f64, agents: usize, stream: &mut Stream) -> Vec<f64> {
    let logs: Vec<f64> = (0..agents).map(|_| log_of_gamma(concentration, stream)).collect();
    let (largest, mut total) = (logs.iter().copied().fold(f64::MIN, f64::max), 0.0);
    let add = |log: &f64| {
        total += libm::exp(log - largest);
        total
    };
    let totals: Vec<f64> = logs.iter().map(add).collect();
    totals.iter().map(|sum| sum / total).collect()
}

/// The logarithm of a Gamma(shape) variate, which for a small shape would itself underflow. It is
/// a Gamma(shape + 1) variate, by the method of Marsaglia and Tsang, times U^(1/shape).
fn log_of_gamma(shape: f64, stream: &mut Stream) -> f64 {
    let d = shape + 2.0 / 3.0;
    loop {
        let x = stream.normal();
        let v = libm::pow(1.0 + x / (3.0 * d.sqrt()), 3.0);
        if v > 0.0 && libm::log(stream.uniform()) < x * x / 2.0 + d * (1.0 - v + libm::log(v)) {
            let power = libm::log(1.0 - stream.uniform()) / shape.max(1e-300);
            return libm::log(d) + libm::log(v) + power;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_have_the_dirichlet_distribution_s_moments() {
        let mut stream = Stream::for_test(1);
        for concentration in [0.05, 0.3, 5.0] {
            let shares: Vec<f64> =
                (0..20_000).map(|_| cumulative_shares(concentration, 4, &mut stream)[0]).collect();
            let mean = shares.iter().sum::<f64>() / 2e4;
            let variance = shares.iter().map(|share| (share - mean).powi(2)).sum::<f64>() / 2e4;
            assert!((mean - 0.25).abs() < 0.01);
            assert!((variance / (0.25 * 0.75 / (4.0 * concentration + 1.0)) - 1.0).abs() < 0.05);
        }
    }
}
