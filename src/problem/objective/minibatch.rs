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
