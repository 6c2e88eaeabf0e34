//! The product F S Fᵀ for a packed symmetric S.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

use super::packed;

/// Up to this order the loops are unrolled, since a call to faer would cost more than the product.
pub(crate) const UNROLLED_ORDER: usize = 8;

/// S ← F S Fᵀ, for a square F.
pub(crate) fn sandwich(factor: MatRef<f64>, matrix: &mut [f64], scratch: &mut Vec<f64>) {
    match factor.nrows() {
        2 => unrolled::<2>(factor, matrix),
        3 => unrolled::<3>(factor, matrix),
        4 => unrolled::<4>(factor, matrix),
        5 => unrolled::<5>(factor, matrix),
        6 => unrolled::<6>(factor, matrix),
        7 => unrolled::<7>(factor, matrix),
        UNROLLED_ORDER => unrolled::<UNROLLED_ORDER>(factor, matrix),
        order => {
            scratch.resize(2 * order * order, 0.0);
            let (whole, half) = scratch.split_at_mut(order * order);
            unpack(order, matrix, whole);
            multiply(half, factor, MatRef::from_column_major_slice(whole, order, order));
            let half = MatRef::from_column_major_slice(half, order, order);
            multiply(whole, half, factor.transpose());
            pack(order, whole, matrix);
        }
    }
}

fn unrolled<const ORDER: usize>(factor: MatRef<f64>, matrix: &mut [f64]) {
    type Columns<const ORDER: usize> = [[f64; ORDER]; ORDER];
    let times_transposed = |left: &Columns<ORDER>, right: &Columns<ORDER>| {
        let mut product = [[0.0; ORDER]; ORDER];
        for column in 0..ORDER {
            for inner in 0..ORDER {
                for row in 0..ORDER {
                    product[column][row] += left[inner][row] * right[inner][column];
                }
            }
        }
        product
    };
    let factor = std::array::from_fn(|column| std::array::from_fn(|row| factor[(row, column)]));
    let mut whole = [[0.0; ORDER]; ORDER];
    unpack(ORDER, matrix, whole.as_flattened_mut());
    let product = times_transposed(&times_transposed(&factor, &whole), &factor);
    pack(ORDER, product.as_flattened(), matrix);
}

/// Writes the product column by column.
pub(crate) fn multiply(product: &mut [f64], left: MatRef<f64>, right: MatRef<f64>) {
    let product = MatMut::from_column_major_slice_mut(product, left.nrows(), right.ncols());
    matmul(product, Accum::Replace, left, right, 1.0, Par::Seq);
}

#[inline(always)]
pub(crate) fn unpack(order: usize, matrix: &[f64], whole: &mut [f64]) {
    for row in 0..order {
        let entries = &matrix[packed::len(row)..][..=row];
        for column in 0..row {
            whole[row * order + column] = entries[column] * FRAC_1_SQRT_2;
            whole[column * order + row] = entries[column] * FRAC_1_SQRT_2;
        }
        whole[row * order + row] = entries[row];
    }
}

#[inline(always)]
pub(crate) fn pack(order: usize, whole: &[f64], matrix: &mut [f64]) {
    for (row, entries) in whole.chunks_exact(order).enumerate() {
        let out = &mut matrix[packed::len(row)..][..=row];
        out.iter_mut().zip(entries).for_each(|(out, entry)| *out = entry * SQRT_2);
        out[row] = entries[row];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    #[test]
    fn every_order_agrees_with_the_definition() {
        let mut stream = Stream::for_test(1);
        for order in 1..=UNROLLED_ORDER + 3 {
            let (entries, given) =
                (stream.normals(order * order), stream.normals(packed::len(order)));
            let factor = MatRef::from_column_major_slice(&entries, order, order);
            let mut product = given.clone();
            sandwich(factor, &mut product, &mut Vec::new());
            for ((row, column), found) in packed::places(order).zip(product) {
                let term = |i, j| {
                    factor[(row, i)] * given[packed::index(i, j)] / packed::scale(i, j)
                        * factor[(column, j)]
                };
                let expected: f64 = (0..order * order).map(|at| term(at / order, at % order)).sum();
                assert!((found / packed::scale(row, column) - expected).abs() < 1e-11);
            }
        }
    }
}
