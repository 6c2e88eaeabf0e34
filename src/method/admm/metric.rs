//! A link's penalty as a full matrix TᵀT, with T = shape · diag(√ρ).
//!
//! On an ill-conditioned problem the estimates creep along a valley that no variable lines up with.
//! A diagonal penalty can speed them up only by falling as a whole, and then they swing ever wider
//! across the valley. The shape lowers it along the valley alone, as Shor's space dilation does.

use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use crate::linalg::vector::{add_scaled, dot, normalize};
use crate::solver::splitting::adaptation::Damping;
use crate::solver::splitting::congruence::{Congruence, Direction};

#[derive(Serialize, Deserialize)]
pub(super) struct Metric(Congruence);

impl Metric {
    pub(super) fn new(penalties: &[f64]) -> Self {
        let mut metric = Self(Congruence::new(penalties.len()));
        metric.set_diagonal(penalties);
        metric
    }

    pub(super) fn fits(&self, dimension: usize) -> bool {
        self.0.fits(dimension)
    }

    pub(super) fn set_diagonal(&mut self, penalties: &[f64]) {
        self.0.set_diagonal(&penalties.iter().map(|penalty| penalty.sqrt()).collect::<Vec<_>>());
    }

    /// Tv
    pub(super) fn scaled(&self, vector: &[f64]) -> Vec<f64> {
        product(self.0.factor(Direction::Forward), vector)
    }

    /// TᵀTv
    pub(super) fn times(&self, vector: &[f64]) -> Vec<f64> {
        transposed_product(self.0.factor(Direction::Forward), &self.scaled(vector))
    }

    /// (TᵀT)⁻¹v
    pub(super) fn solve(&self, vector: &[f64]) -> Vec<f64> {
        let inverse = self.0.factor(Direction::Inverse);
        product(inverse, &transposed_product(inverse, vector))
    }

    /// TᵀT
    pub(super) fn matrix(&self) -> Mat<f64> {
        let factor = self.0.factor(Direction::Forward).to_owned();
        factor.transpose() * &factor
    }

    /// Softens along the scaled move of z, and stiffens along that of y. The sign of neither
    /// matters, so both ends of a link get the same shape. `set_diagonal` must follow.
    pub(super) fn dilate(&mut self, primal: Vec<f64>, dual: Vec<f64>, damping: Damping) {
        let (stretch, kept) = damping.stretch(primal.len());
        let mut step = self.0.shape().to_owned();
        for (mut direction, factor) in [(primal, 1.0 / stretch), (dual, stretch)] {
            normalize(&mut direction);
            for column in 0..step.ncols() {
                let column = step.col_as_slice_mut(column);
                add_scaled(column, (factor - 1.0) * dot(&direction, column), &direction);
            }
        }
        self.0.reshape(&step, kept);
    }
}

// These sum in a fixed order, which keeps the two ends of a link equal to the last bit.

fn columns<'m>(matrix: MatRef<'m, f64>) -> impl Iterator<Item = &'m [f64]> {
    matrix.col_iter().filter_map(|column| Some(column.try_as_col_major()?.as_slice()))
}

fn product(matrix: MatRef<f64>, vector: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; vector.len()];
    columns(matrix).zip(vector).for_each(|(column, &entry)| add_scaled(&mut out, entry, column));
    out
}

fn transposed_product(matrix: MatRef<f64>, vector: &[f64]) -> Vec<f64> {
    columns(matrix).map(|column| dot(column, vector)).collect()
}
