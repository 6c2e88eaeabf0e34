//! An objective as a smooth part plus Σ_j λ_j |x_j|, for proximal gradient steps.

use super::sum::Objective;
use crate::problem::conic::{Block, ConicForm};
use crate::problem::penalty::L1;

pub(crate) struct Splitting {
    /// All the other terms.
    pub smooth: Objective,
    /// Whether those are indeed smooth.
    pub is_smooth: bool,
    /// λ, or empty if there is no such term.
    pub l1_weights: Vec<f64>,
}

impl Splitting {
    /// Each term's conic form tells what it is.
    pub(crate) fn of(objective: &Objective, dimension: usize) -> Self {
        let mut parts =
            Self { smooth: Objective::default(), is_smooth: true, l1_weights: Vec::new() };
        for (weight, term) in &objective.terms {
            let mut form = ConicForm::new(dimension);
            term.describe(*weight, &mut form);
            match &form.blocks[..] {
                [block @ Block { map, kind }]
                    if kind.weight_of::<L1>().is_some() && is_separable(block) =>
                {
                    parts.l1_weights.resize(dimension, 0.0);
                    for (_, variable, value) in map.matrix.entries() {
                        parts.l1_weights[variable] += weight * value.abs();
                    }
                }
                _ => {
                    parts.is_smooth &= term.is_smooth();
                    parts.smooth = parts.smooth.plus(*weight, term.clone());
                }
            }
        }
        parts
    }

    /// The proximal map of `stepsize` times the ℓ1 term.
    pub(crate) fn shrink(&self, x: &mut [f64], stepsize: f64) {
        for (x, weight) in x.iter_mut().zip(&self.l1_weights) {
            *x = soft_threshold(*x, stepsize * weight);
        }
    }
}

pub(crate) fn soft_threshold(value: f64, threshold: f64) -> f64 {
    if value.abs() <= threshold { 0.0 } else { value - threshold.copysign(value) }
}

/// Whether each row is a multiple of one variable.
fn is_separable(Block { map, .. }: &Block) -> bool {
    let is_single = |row| map.matrix.row(row).filter(|entry| entry.1 != 0.0).count() <= 1;
    map.offset.iter().all(|&offset| offset == 0.0) && (0..map.rows()).all(is_single)
}
