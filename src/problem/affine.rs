//! The map x ↦ Ax + b, on which nearly every term and constraint is built.

use crate::Result;
use crate::keys::Keys;
use crate::linalg::vector::{room, scale};
use crate::linalg::{Matrix, prefetch};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Affine {
    pub matrix: Matrix,
    pub offset: Box<[f64]>,
}

/// Gives the map that takes the place of a map of x. It is how a term or constraint tells its
/// variables, and how it is moved to other ones.
pub(crate) type Substitution<'a> = &'a mut dyn FnMut(&Affine) -> Affine;

/// What some variables, in order, become under a substitution, and the new length of x.
pub(crate) fn renumber(variables: &[usize], substitute: Substitution) -> (Vec<usize>, usize) {
    let columns = variables.last().map_or(0, |last| last + 1);
    let selection = Affine::linear(Matrix::selection(variables.iter().copied(), columns));
    let Affine { matrix, .. } = substitute(&selection);
    (matrix.entries().map(|(_, column, _)| column).collect(), matrix.columns())
}

fn read_matrix(keys: &mut dyn Keys, dimension: usize) -> Result<Matrix> {
    if keys.has("A") { keys.matrix("A", Some(dimension)) } else { Ok(Matrix::identity(dimension)) }
}

impl Affine {
    pub(crate) fn new(matrix: Matrix, offset: Vec<f64>) -> Self {
        debug_assert_eq!(matrix.rows(), offset.len());
        Self { matrix, offset: offset.into() }
    }

    pub(crate) fn linear(matrix: Matrix) -> Self {
        let offset = vec![0.0; matrix.rows()];
        Self::new(matrix, offset)
    }

    /// Ax + b from the keys `A`, by default the identity, and `b`, by default zero.
    pub(crate) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Self> {
        let matrix = read_matrix(keys, dimension)?;
        let offset = keys.vector("b", matrix.rows(), Some(0.0))?;
        Ok(Self::new(matrix, offset))
    }

    /// Ax − b from the same keys.
    pub(crate) fn read_residual(keys: &mut dyn Keys, dimension: usize) -> Result<Self> {
        let mut map = Self::read(keys, dimension)?;
        scale(&mut map.offset, -1.0);
        Ok(map)
    }

    /// Ax − b for Ax ≤ b, without the rows whose bound is infinite.
    pub(crate) fn read_inequalities(keys: &mut dyn Keys, dimension: usize) -> Result<Self> {
        let mut matrix = read_matrix(keys, dimension)?;
        let bounds = keys.bounds("b", matrix.rows(), 0.0)?;
        if bounds.contains(&f64::NEG_INFINITY) {
            let error = keys.reject("b", "holds -inf, and no x has Ax ≤ -inf");
            return Err(error.remedy("write inf for a row that has no bound"));
        }
        let kept: Vec<usize> = (0..bounds.len()).filter(|&row| bounds[row].is_finite()).collect();
        if kept.len() < bounds.len() {
            let entries = kept.iter().enumerate().flat_map(|(at, &row)| {
                matrix.row(row).map(move |(column, value)| (at, column, value))
            });
            matrix = Matrix::from_entries(kept.len(), dimension, entries.collect());
        }
        Ok(Self::new(matrix, kept.iter().map(|&row| -bounds[row]).collect()))
    }

    pub(crate) fn rows(&self) -> usize {
        self.offset.len()
    }

    /// How many numbers it holds.
    pub(crate) fn size(&self) -> usize {
        self.matrix.stored() + self.rows()
    }

    /// One row as a map of its own.
    pub(crate) fn row(&self, row: usize) -> Self {
        let entries = self.matrix.row(row).map(|(column, value)| (0, column, value)).collect();
        Self::new(Matrix::from_entries(1, self.matrix.columns(), entries), vec![self.offset[row]])
    }

    /// The same map of an x of length `columns`, in which variable j stands at `place(j)`.
    pub(crate) fn moved(&self, columns: usize, place: impl Fn(usize) -> usize) -> Self {
        let entries = self.matrix.entries().map(|(row, column, value)| (row, place(column), value));
        Self::new(
            Matrix::from_entries(self.rows(), columns, entries.collect()),
            self.offset.to_vec(),
        )
    }

    /// How far rounding may have moved Ax + b: a few units in the last place of its terms.
    pub(crate) fn rounding_error(&self, x: &[f64]) -> f64 {
        let terms = self.matrix.entries().map(|(_, column, value)| value * x[column]);
        4.0 * f64::EPSILON * terms.chain(self.offset.iter().copied()).map(f64::abs).sum::<f64>()
    }

    /// Says that the map is about to be applied.
    #[inline]
    pub(crate) fn prefetch(&self) {
        self.matrix.prefetch();
        prefetch(&self.offset);
    }

    /// Ax + b, in the front of `scratch`.
    #[inline]
    pub(crate) fn apply<'s>(&self, x: &[f64], scratch: &'s mut Vec<f64>) -> &'s mut [f64] {
        let out = room(scratch, self.rows());
        self.matrix.affine(x, &self.offset, out);
        out
    }

    /// out += factor · Aᵀh(Ax + b), for an h that acts on each entry alone.
    #[inline]
    pub(crate) fn add_gradient(
        &self,
        x: &[f64],
        h: impl Fn(&mut [f64]),
        factor: f64,
        scratch: &mut Vec<f64>,
        out: &mut [f64],
    ) {
        self.matrix.add_gradient(x, &self.offset, h, factor, room(scratch, self.rows()), out);
    }
}
