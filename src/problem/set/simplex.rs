//! x ≥ 0 with Σx = 1, and x zero outside a support.

use std::sync::Arc;

use super::interface::Set;
use crate::Result;
use crate::keys::Keys;
use crate::linalg::vector::positive;
use crate::problem::conic::{BlockKind, ConicForm};

pub(crate) struct Simplex {
    /// Which coordinates may be positive; at least one.
    support: Vec<bool>,
}

impl Simplex {
    pub(crate) fn on(support: Vec<bool>) -> Self {
        Self { support }
    }
}

pub(super) fn read(_: &mut dyn Keys, dimension: usize) -> Result<Arc<dyn Set>> {
    Ok(Arc::new(Simplex::on(vec![true; dimension])))
}

/// Michelot's method: raise a threshold until the entries above it exceed it by one in all.
/// An entry of −∞ ends at zero.
pub(crate) fn project_onto_simplex(x: &mut [f64]) {
    // Measured from the largest entry, the threshold lies in [−1, 0) whatever the magnitudes.
    let top = x.iter().copied().fold(f64::NEG_INFINITY, |top, x| if x > top { x } else { top });
    let (mut threshold, mut kept) = (-1.0, usize::MAX);
    loop {
        let above = x.iter().map(|x| x - top).filter(|&x| x > threshold);
        let (sum, count) = above.fold((0.0, 0), |(sum, count), x| (sum + x, count + 1));
        if count >= kept || count == 0 {
            break;
        }
        (threshold, kept) = ((sum - 1.0) / count as f64, count);
    }
    x.iter_mut().for_each(|x| *x = positive(*x - top - threshold));
}

impl Set for Simplex {
    fn kind(&self) -> &'static str {
        "simplex"
    }

    fn dimension(&self) -> usize {
        self.support.len()
    }

    fn project(&self, x: &mut [f64]) {
        for (x, &supported) in x.iter_mut().zip(&self.support) {
            *x = if supported { *x } else { f64::NEG_INFINITY };
        }
        project_onto_simplex(x);
    }

    fn describe(&self, first: usize, form: &mut ConicForm) {
        for (supported, kind) in [(true, BlockKind::Simplex), (false, BlockKind::Zero)] {
            let members = (0..self.dimension()).filter(|&i| self.support[i] == supported);
            form.push_variables(members.map(|i| first + i), kind);
        }
    }

    fn is_bounded(&self) -> bool {
        true
    }

    fn is_polyhedral(&self) -> bool {
        true
    }
}
