//! A loss summed over rows, whose subgradient a method estimates from a few of them.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::composite::Composite;
use super::term::Term;
use crate::problem::affine::{Affine, Substitution};
use crate::problem::conic::ConicForm;
use crate::problem::penalty::Penalty;
use crate::random::Stream;

pub(crate) struct Minibatch<L> {
    whole: Composite<L>,
    batch_size: usize,
}

impl<L: Penalty + Clone + Default> Minibatch<L> {
    /// h(Ax + b). A batch of all the rows is the plain term.
    pub(crate) fn term(map: Affine, batch_size: usize) -> Arc<dyn Term> {
        debug_assert!(L::default().properties().is_separable);
        if batch_size >= map.rows() {
            return Composite::<L>::term(map);
        }
        Arc::new(Self { whole: Composite { loss: L::default(), map }, batch_size })
    }
}

/// `count` different numbers below `bound`, with every choice equally likely (Floyd's algorithm).
fn draw(count: usize, bound: usize, stream: &mut Stream) -> BTreeSet<usize> {
    let mut drawn = BTreeSet::new();
    for last in bound - count..bound {
        if !drawn.insert(stream.below(last + 1)) {
            drawn.insert(last);
        }
    }
    drawn
}

impl<L: Penalty + Clone + Default> Term for Minibatch<L> {
    fn add_estimate(
        &self,
        x: &[f64],
        factor: f64,
        stream: &mut Stream,
        _: &mut Vec<f64>,
        out: &mut [f64],
    ) {
        let Composite { loss, map } = &self.whole;
        let factor = factor * map.rows() as f64 / self.batch_size as f64;
        for row in draw(self.batch_size, map.rows(), stream) {
            let product: f64 = map.matrix.row(row).map(|(column, a)| a * x[column]).sum();
            let mut derivative = [product + map.offset[row]];
            loss.differentiate(&mut derivative);
            map.matrix.row(row).for_each(|(column, a)| out[column] += factor * derivative[0] * a);
        }
    }

    fn is_sampled(&self) -> bool {
        true
    }

    fn value(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        self.whole.value(x, scratch)
    }

    fn add_subgradient(&self, x: &[f64], factor: f64, scratch: &mut Vec<f64>, out: &mut [f64]) {
        self.whole.add_subgradient(x, factor, scratch, out);
    }

    fn describe(&self, weight: f64, form: &mut ConicForm) {
        self.whole.describe(weight, form);
    }

    fn with_maps(&self, substitute: Substitution) -> Arc<dyn Term> {
        Self::term(substitute(&self.whole.map), self.batch_size)
    }

    fn is_smooth(&self) -> bool {
        self.whole.is_smooth()
    }

    fn is_lipschitz(&self) -> bool {
        self.whole.is_lipschitz()
    }

    fn size(&self) -> usize {
        self.whole.size()
    }

    fn map(&self) -> Option<&Affine> {
        self.whole.map()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;
    use crate::problem::penalty::Squares;

    #[test]
    fn each_batch_is_as_likely_as_any_other_and_scaled_to_the_whole() {
        // Row r alone has the gradient (r + 1) e_r at the origin.
        let map = Affine::new(Matrix::identity(4), vec![1.0, 2.0, 3.0, 4.0]);
        let (term, mut stream) = (Minibatch::<Squares>::term(map, 2), Stream::for_test(1));
        let mut counts = std::collections::BTreeMap::<Vec<usize>, usize>::new();
        for _ in 0..6000 {
            let mut estimate = [0.0; 4];
            term.add_estimate(&[0.0; 4], 1.0, &mut stream, &mut Vec::new(), &mut estimate);
            let rows: Vec<usize> = (0..4).filter(|&row| estimate[row] != 0.0).collect();
            assert!(rows.len() == 2 && rows.iter().all(|&r| estimate[r] == 2.0 * (r + 1) as f64));
            *counts.entry(rows).or_default() += 1;
        }
        // The standard deviation of a count is 29.
        assert!(counts.len() == 6 && counts.values().all(|count| count.abs_diff(1000) < 120));
    }
}
