//! Products with a dense matrix that is stored by rows. Several rows share each load of the vector.

use super::prefetch::Prefetcher;
use super::simd::{LANES, Register, Simd, vectorize};
use super::vector::{add_scaled, dot};

/// Rows taken together, whose sums then fill one register.
const ROWS: usize = LANES;
/// About how many numbers make a block of rows, which stays in the first cache.
const BLOCK_NUMBERS: usize = 1024;

/// out = Ax + offset
pub(super) fn affine(matrix: &[f64], x: &[f64], offset: &[f64], out: &mut [f64]) {
    vectorize(
        #[inline(always)]
        |simd| multiply(simd, matrix, x, offset, out, &[]),
    );
}

/// out += factor · Aᵀy
pub(super) fn add_transposed(matrix: &[f64], factor: f64, y: &[f64], out: &mut [f64]) {
    vectorize(
        #[inline(always)]
        |simd| add_rows(simd, matrix, factor, y, out, &[]),
    );
}

/// out += factor · Aᵀh(Ax + offset), a block of rows at a time. Each of a block's two products
/// sends for half of the next block, so that memory is never idle.
pub(super) fn add_gradient(
    matrix: &[f64],
    x: &[f64],
    offset: &[f64],
    h: impl Fn(&mut [f64]),
    factor: f64,
    work: &mut [f64],
    out: &mut [f64],
) {
    let rows = (BLOCK_NUMBERS / x.len().max(1) + 1).next_multiple_of(ROWS);
    vectorize(
        #[inline(always)]
        |simd| {
            for (index, offset) in offset.chunks(rows).enumerate() {
                let (block, rest) =
                    matrix[index * rows * x.len()..].split_at(offset.len() * x.len());
                let (first_half, second_half) = rest.split_at(rest.len().min(block.len() / 2));
                let work = &mut work[..offset.len()];
                multiply(simd, block, x, offset, work, first_half);
                h(work);
                add_rows(simd, block, factor, work, out, second_half);
            }
        },
    );
}

#[inline(always)]
fn multiply(
    simd: Simd,
    matrix: &[f64],
    x: &[f64],
    offset: &[f64],
    out: &mut [f64],
    upcoming: &[f64],
) {
    let (columns, mut upcoming) = (x.len(), Prefetcher::new(upcoming));
    let (x_chunks, x_rest) = x.as_chunks::<LANES>();
    let (groups, last_rows) = out.as_chunks_mut::<ROWS>();
    for (group, (out, offset)) in groups.iter_mut().zip(offset.as_chunks::<ROWS>().0).enumerate() {
        let rows = rows_of(matrix, columns, group);
        let mut sums = [simd.splat(0.0); ROWS];
        for (chunk, &x) in x_chunks.iter().enumerate() {
            upcoming.next_line();
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum = *sum + simd.load(row.as_chunks().0[chunk]) * simd.load(x);
            }
        }
        let mut totals = simd.load(*offset) + simd.load(sums.map(Register::sum));
        for (column, &x) in (columns - x_rest.len()..columns).zip(x_rest) {
            totals = totals + simd.load(rows.map(|row| row[column])) * simd.splat(x);
        }
        *out = totals.values;
    }
    for (row, out) in (groups.len() * ROWS..).zip(last_rows) {
        *out = dot(&matrix[row * columns..][..columns], x) + offset[row];
    }
}

/// Skips rows of weight zero, which are most rows of a hinge loss or of half-spaces.
#[inline(always)]
fn add_rows(simd: Simd, matrix: &[f64], factor: f64, y: &[f64], out: &mut [f64], upcoming: &[f64]) {
    let (columns, mut upcoming) = (out.len(), Prefetcher::new(upcoming));
    let (groups, last_rows) = y.as_chunks::<ROWS>();
    for (group, y) in groups.iter().enumerate() {
        if *y == [0.0; ROWS] {
            continue;
        }
        let (rows, weights) = (rows_of(matrix, columns, group), y.map(|y| factor * y));
        let (chunks, rest) = out.as_chunks_mut::<LANES>();
        for (chunk, out) in chunks.iter_mut().enumerate() {
            upcoming.next_line();
            let mut sum = simd.load(*out);
            for (weight, row) in weights.into_iter().zip(rows) {
                sum = sum + simd.splat(weight) * simd.load(row.as_chunks().0[chunk]);
            }
            *out = sum.values;
        }
        for (column, out) in (columns - rest.len()..columns).zip(rest) {
            *out += (simd.load(weights) * simd.load(rows.map(|row| row[column]))).sum();
        }
    }
    for (row, &y) in (groups.len() * ROWS..).zip(last_rows) {
        if y != 0.0 {
            add_scaled(out, factor * y, &matrix[row * columns..][..columns]);
        }
    }
}

#[inline(always)]
fn rows_of(matrix: &[f64], columns: usize, group: usize) -> [&[f64]; ROWS] {
    let mut rows = [matrix; ROWS];
    for (index, row) in rows.iter_mut().enumerate() {
        *row = &matrix[(group * ROWS + index) * columns..][..columns];
    }
    rows
}
