//! The test of definiteness that spares a decomposition, one matrix a lane.

use super::isa::Isa;
use super::lanes::{Lanes, Mask};
use crate::linalg::packed;

/// Rows eliminated in one pass over the rest of the matrix.
const PANEL: usize = 4;

/// Whether every eigenvalue is below the bound: whether every pivot of matrix − bound·I is
/// negative. Elimination destroys the lower triangle. It runs from the last row up, so that each
/// step reads whole rows.
#[inline(always)]
pub(super) fn is_below<S: Isa>(
    mut order: usize,
    triangle: &mut [Lanes<S>],
    bound: Lanes<S>,
) -> Mask<S> {
    let zero = bound.constant(0.0);
    let mut definite = zero.equals(zero);
    loop {
        let first = order.saturating_sub(PANEL);
        let mut inverses = [zero; PANEL];
        for last in (first..order).rev() {
            let (block, pivot_row) = triangle.split_at_mut(packed::len(last));
            let pivot = pivot_row[last] - bound;
            definite = definite.and(zero.above(pivot));
            if last == 0 || !definite.any() {
                return definite;
            }
            inverses[last - first] = definite.select(zero.constant(1.0) / pivot, zero);
            for row in (first..last).rev() {
                eliminate(block, row, [pivot_row], [inverses[last - first]]);
            }
        }
        let (block, panel) = triangle.split_at_mut(packed::len(first));
        let pivot_rows = std::array::from_fn(|k| &panel[packed::len(first + k) - block.len()..]);
        for row in (0..first).rev() {
            eliminate(block, row, pivot_rows, inverses);
        }
        order = first;
    }
}

/// Takes multiples of the pivot rows from one row of the block above them.
#[inline(always)]
fn eliminate<S: Isa, const COUNT: usize>(
    block: &mut [Lanes<S>],
    row: usize,
    mut pivot_rows: [&[Lanes<S>]; COUNT],
    inverse_pivots: [Lanes<S>; COUNT],
) {
    let entries = &mut block[packed::len(row)..][..row + 1];
    let mut multipliers = inverse_pivots;
    for k in 0..COUNT {
        pivot_rows[k] = &pivot_rows[k][..entries.len()];
        multipliers[k] = multipliers[k] * pivot_rows[k][row];
    }
    for (column, entry) in entries.iter_mut().enumerate() {
        let mut rest = *entry;
        for k in 0..COUNT {
            rest = rest.minus(multipliers[k], pivot_rows[k][column]);
        }
        *entry = rest;
    }
}
