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
        [first, second] if first.len() > Some(1) && second.len() > Some(1) => {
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
    let picked = picked.listing(!selectors.iter().all(Selector::is_number));
    // Beside another list, NumPy pairs a list of one with each entry, which gives a vector.
    let is_row_fixed = match selectors {
        [first, second] if second.len().is_some() && !second.is_number() => first.len() == Some(1),
        _ => selectors[0].is_number(),
    };
    Ok(if is_row_fixed { picked.transposed() } else { picked })
}

impl Selector<'_> {
    /// Of the subscript as it is written. A slice has none.
    fn len(&self) -> Option<usize> {
        let Self::At(index) = self else { return None };
        Some(index.matrix().ok()?.shape.entries())
    }

    /// Only a number drops its axis. A list keeps it, however short it is.
    fn is_number(&self) -> bool {
        let Self::At(index) = self else { return false };
        index.matrix().is_ok_and(|it| it.shape.is_scalar() && !it.is_list)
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
                // `x[:k]` may be empty for some k, but `x[1:1]` is MATLAB's first entry.
                let is_computed =
                    [start, stop].into_iter().flatten().any(|it| it.literal().is_none());
                let (start, stop) = (bound(start, 0, is_computed)?, bound(stop, length, true)?);
                let step =
                    step.as_ref().map_or(Ok(1), |it| it.whole(1..=limits::DIMENSION as i64))?;
                if start > stop || (start == stop && !is_computed) {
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
    Ok((0..length).filter(|&at| mask[at] != 0.0).collect())
}

/// Only an index that is written with a minus sign counts from the end: `x[k - 1]` must not wrap.
fn position(index: &Operand, number: f64, length: usize, is_stop: bool) -> Checked<usize> {
    let from_end = number < 0.0 && index.text.starts_with(['-', '−']);
    let at = if from_end { number + length as f64 } else { number };
    if at.fract() == 0.0 && (0.0..(length + usize::from(is_stop)) as f64).contains(&at) {
        return Ok(at as usize);
    }
    let message = match length.checked_sub(1) {
        Some(last) => format!("there is no index {number} here: the indices are 0 to {last}"),
        None => format!("there is no index {number} here, since there are no entries"),
    };
    let remedy = "count from 0, and leave out the end of a slice: `x[0:3]` has entries 0, 1 and 2";
    Err(Fault::new(message, remedy).at(index.span))
}
