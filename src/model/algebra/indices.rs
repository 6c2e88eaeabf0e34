//! Subscripts, which count from 0 and leave out the end of a slice.

use super::value::Operand;
use crate::limits;
use crate::model::fault::{Checked, Fault, require_size};
use crate::model::matrix::{AffineMatrix, Shape};

/// An evaluated subscript.
pub(super) enum Selector<'a> {
    /// One index, a vector of them, or a boolean vector.
    At(Operand<'a>),
    /// start:stop:step
    Slice([Option<Operand<'a>>; 3]),
}

pub(super) fn select(operand: &Operand, selectors: &[Selector]) -> Checked<AffineMatrix> {
    let matrix = operand.matrix()?;
    let Shape { rows, columns } = matrix.shape;
    let (picked_rows, picked_columns) = match selectors {
        [only] if columns == 1 => (only.indices(rows)?, vec![0]),
        [first, second] if first.is_list() && second.is_list() => {
            return Err(Fault::new(
                "NumPy pairs two lists of indices, and MATLAB crosses them",
                "write `A[rows, :][:, columns]` for a submatrix",
            ));
        }
        [first, second] => (first.indices(rows)?, second.indices(columns)?),
        _ => {
            let message = format!("{operand} is {}, and takes two subscripts", matrix.shape);
            let remedy =
                "write `A[i, j]` for an entry, `A[i, :]` for a row, and `vec(A)` for all entries";
            return Err(Fault::new(message, remedy));
        }
    };
    let shape = Shape::new(picked_rows.len(), picked_columns.len());
    // Neighbouring columns are fetched together, so that a row of sparse data costs what it holds.
    let runs: Vec<&[usize]> = picked_columns.chunk_by(|a, b| a + 1 == *b).collect();
    require_size(shape.rows as f64 * runs.len() as f64)?;
    let mut coefficients = Vec::new();
    for (to, &from) in picked_rows.iter().enumerate() {
        let mut left = 0;
        for run in &runs {
            let stretch = matrix.stretch(from, run[0], run[0] + run.len());
            require_size((coefficients.len() + stretch.len()) as f64)?;
            coefficients
                .extend(stretch.iter().map(|it| it.moved(to, left + it.place().1 - run[0])));
            left += run.len();
        }
    }
    let picked = matrix.with(shape, coefficients).masking(matrix.is_mask);
    let is_row_fixed = matches!(selectors[0], Selector::At(_)) && !selectors[0].is_list();
    Ok(if is_row_fixed { picked.transposed() } else { picked })
}

impl Selector<'_> {
    fn is_list(&self) -> bool {
        matches!(self, Self::At(index) if index.matrix().is_ok_and(|it| !it.shape.is_scalar()))
    }

    fn indices(&self, length: usize) -> Checked<Vec<usize>> {
        match self {
            Self::At(index) => {
                index.require_data("write a whole number")?;
                let list =
                    index.shaped(Shape::is_vector, "a number or a vector", "write a list")?;
                if list.is_mask {
                    return selected(index, &list.to_dense()?, length);
                }
                list.to_dense()?.into_iter().map(|it| position(index, it, length, false)).collect()
            }
            Self::Slice([start, stop, step]) => {
                let bound = |bound: &Option<Operand>, default, is_stop| match bound {
                    Some(bound) => position(bound, bound.number()?, length, is_stop),
                    None => Ok(default),
                };
                let (start, stop) = (bound(start, 0, false)?, bound(stop, length, true)?);
                let step =
                    step.as_ref().map_or(Ok(1), |it| it.whole(1..=limits::DIMENSION as i64))?;
                if start >= stop {
                    let remedy = "the end is left out, so that `x[0:3]` has entries 0, 1 and 2";
                    return Err(Fault::new(format!("the slice {start}:{stop} is empty"), remedy));
                }
                Ok((start..stop).step_by(step as usize).collect())
            }
        }
    }
}

/// The places at which a boolean vector is true.
fn selected(index: &Operand, mask: &[f64], length: usize) -> Checked<Vec<usize>> {
    if mask.len() != length {
        let fault = format!("has {} booleans, but selects among {length} entries", mask.len());
        return Err(index.fault(&fault, "give it one for each entry"));
    }
    let places: Vec<usize> = (0..length).filter(|&at| mask[at] != 0.0).collect();
    if places.is_empty() {
        return Err(index.fault("is false everywhere, and selects nothing", "leave this part out"));
    }
    Ok(places)
}

/// Only an index that is written with a minus sign counts from the end: `x[k - 1]` must not wrap.
fn position(index: &Operand, number: f64, length: usize, is_stop: bool) -> Checked<usize> {
    let from_end = number < 0.0 && index.text.starts_with(['-', '−']);
    let at = if from_end { number + length as f64 } else { number };
    if at.fract() == 0.0 && (0.0..(length + usize::from(is_stop)) as f64).contains(&at) {
        return Ok(at as usize);
    }
    let message = format!("there is no index {number} here: the indices are 0 to {}", length - 1);
    let remedy = "count from 0, and leave out the end of a slice: `x[0:3]` has entries 0, 1 and 2";
    Err(Fault::new(message, remedy).at(index.span))
}
