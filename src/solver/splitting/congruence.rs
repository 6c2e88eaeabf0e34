//! The scaling S ↦ G S Gᵀ of a semidefinite block, which maps the cone to itself.
//!
//! G turns with the eigenvectors of the slack and its multiplier, as an interior-point method's
//! scaling does. That cures ill conditioning which no scaling of rows and columns can reach.

use faer::{Mat, MatRef};
use serde::{Deserialize, Serialize};

use super::adaptation::{Balance, SHAPE_RANGE};
use crate::linalg::sandwich::{UNROLLED_ORDER, multiply, pack, sandwich, unpack};
use crate::linalg::{Matrix, packed, symmetric_eigen};

/// Which of a scaling T, Tᵀ and their inverses to apply.
#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Forward,
    Transposed,
    Inverse,
    InverseTransposed,
}

/// Square matrices, column by column.
#[derive(Serialize, Deserialize)]
pub(crate) struct Congruence {
    /// Symmetric: G = shape · diag(diagonal).
    shape: Vec<f64>,
    inverse_shape: Vec<f64>,
    forward: Vec<f64>,
    inverse: Vec<f64>,
}

impl Congruence {
    pub(crate) fn new(order: usize) -> Self {
        let identity = || entries(Mat::identity(order, order).as_ref());
        Self {
            shape: identity(),
            inverse_shape: identity(),
            forward: identity(),
            inverse: identity(),
        }
    }

    pub(crate) fn fits(&self, order: usize) -> bool {
        let Self { shape, inverse_shape, forward, inverse } = self;
        [shape, inverse_shape, forward, inverse].iter().all(|matrix| matrix.len() == order * order)
    }

    pub(crate) fn set_diagonal(&mut self, diagonal: &[f64]) {
        let order = diagonal.len();
        for (column, entry) in diagonal.iter().enumerate() {
            for row in 0..order {
                self.forward[column * order + row] = self.shape[column * order + row] * entry;
                self.inverse[row * order + column] =
                    self.inverse_shape[row * order + column] / entry;
            }
        }
    }

    pub(crate) fn shape(&self) -> MatRef<'_, f64> {
        square(&self.shape)
    }

    pub(crate) fn factor(&self, direction: Direction) -> MatRef<'_, f64> {
        match direction {
            Direction::Forward => square(&self.forward),
            Direction::Transposed => square(&self.forward).transpose(),
            Direction::Inverse => square(&self.inverse),
            Direction::InverseTransposed => square(&self.inverse).transpose(),
        }
    }

    pub(crate) fn apply(&self, direction: Direction, matrix: &mut [f64], scratch: &mut Vec<f64>) {
        sandwich(self.factor(direction), matrix, scratch);
    }

    /// The matrix form of [`Balance::next_relative`], given how far the packed z and y have moved.
    /// Absent, and nothing changes, if a decomposition fails.
    pub(crate) fn rebalance(
        &mut self,
        balance: &Balance,
        primal: &[f64],
        dual: &[f64],
    ) -> Option<()> {
        let shape = self.shape();
        let order = shape.nrows();
        let smoothing = balance.smoothing * primal.len() as f64 / order as f64;
        let share = |displacement: &[f64], unit: f64, power: f64| {
            let mut whole = vec![0.0; order * order];
            unpack(order, displacement, &mut whole);
            let spectrum = Spectrum::of(square(&whole))?;
            Some(spectrum.map(|value| libm::pow(value * value * unit + smoothing, power)))
        };
        let step = share(dual, balance.dual_unit, balance.power / 4.0)?
            * share(primal, balance.primal_unit, -balance.power / 4.0)?
            * shape;
        self.reshape(&step, balance.kept)
    }

    /// Takes the symmetric part of `step`'s polar decomposition, to the power `kept`, as the shape.
    pub(crate) fn reshape(&mut self, step: &Mat<f64>, kept: f64) -> Option<()> {
        let spectrum = Spectrum::of((step.transpose() * step).as_ref())?;
        let root = |value: f64| {
            libm::pow(value.max(0.0), 0.5 * kept).clamp(1.0 / SHAPE_RANGE, SHAPE_RANGE)
        };
        self.shape = entries(spectrum.map(root).as_ref());
        self.inverse_shape = entries(spectrum.map(|value| 1.0 / root(value)).as_ref());
        Some(())
    }

    /// Gives each column of the scaled block's AᵀA to `take`. Row j of `coefficients` is A_j, packed.
    pub(crate) fn gram(&self, coefficients: &Matrix, mut take: impl FnMut(usize, &[f64])) {
        let forward = square(&self.forward);
        let (order, metric) = (forward.nrows(), forward.transpose() * forward);
        let places: Vec<_> = packed::places(order).collect();
        let (mut image, mut scratch) = (vec![0.0; places.len()], Vec::new());
        let zeros = vec![0.0; coefficients.rows()];
        let mut products = zeros.clone();
        for variable in 0..coefficients.rows() {
            let entries = coefficients.row(variable);
            if order <= UNROLLED_ORDER {
                image.fill(0.0);
                entries.for_each(|(place, value)| image[place] = value);
                sandwich(metric.as_ref(), &mut image, &mut scratch);
            } else {
                let entries: Vec<_> =
                    entries.map(|(place, value)| (places[place], value)).collect();
                sparse_sandwich(metric.as_ref(), &entries, &mut image, &mut scratch);
            }
            coefficients.affine(&image, &zeros, &mut products);
            take(variable, &products);
        }
    }
}

/// W A W, packed, from only the rows and columns in which the packed A has `entries`.
fn sparse_sandwich(
    metric: MatRef<f64>,
    entries: &[((usize, usize), f64)],
    out: &mut [f64],
    whole: &mut Vec<f64>,
) {
    let mut used: Vec<usize> =
        entries.iter().flat_map(|&((row, column), _)| [row, column]).collect();
    used.sort_unstable();
    used.dedup();
    let mut core = Mat::zeros(used.len(), used.len());
    for &((row, column), value) in entries {
        let [i, j] = [row, column].map(|index| used.partition_point(|&other| other < index));
        core[(i, j)] = value / packed::scale(row, column);
        core[(j, i)] = core[(i, j)];
    }
    let order = metric.nrows();
    let columns = Mat::from_fn(order, used.len(), |row, column| metric[(row, used[column])]);
    whole.resize(order * order, 0.0);
    multiply(whole, (&columns * core).as_ref(), columns.transpose());
    pack(order, whole, out);
}

struct Spectrum {
    values: Vec<f64>,
    vectors: Vec<f64>,
}

impl Spectrum {
    fn of(matrix: MatRef<f64>) -> Option<Self> {
        symmetric_eigen(matrix.nrows(), &entries(matrix))
            .map(|(values, vectors)| Self { values, vectors })
    }

    /// The matrix with a function applied to its eigenvalues.
    fn map(&self, function: impl Fn(f64) -> f64) -> Mat<f64> {
        let (vectors, order) = (square(&self.vectors), self.values.len());
        let values: Vec<f64> = self.values.iter().map(|&value| function(value)).collect();
        Mat::from_fn(order, order, |row, column| vectors[(row, column)] * values[column])
            * vectors.transpose()
    }
}

fn square(entries: &[f64]) -> MatRef<'_, f64> {
    let order = entries.len().isqrt();
    MatRef::from_column_major_slice(entries, order, order)
}

fn entries(matrix: MatRef<f64>) -> Vec<f64> {
    let order = matrix.nrows();
    (0..order * order).map(|at| matrix[(at % order, at / order)]).collect()
}
