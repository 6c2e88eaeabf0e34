//! Products with a dense matrix that is stored by rows. Several rows share each load of the vector.
//! A row's last register is moved back to end with the row, so that no length needs a scalar loop.

use super::prefetch::Prefetcher;
use super::simd::{LANES, Simd, vectorize};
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
    let mut done = 0;
    if let Some(&(mut x_last)) = x.last_chunk::<LANES>() {
        let chunks = (columns - 1) / LANES;
        for (lane, x) in x_last.iter_mut().enumerate() {
            // These columns belong to the register before.
            *x = if columns - LANES + lane < chunks * LANES { 0.0 } else { *x };
        }
        for (out, offset) in out.as_chunks_mut().0.iter_mut().zip(offset.as_chunks().0) {
            let rows = rows_from(matrix, columns, done);
            let mut sums = [simd.load(x_last); ROWS];
            upcoming.next_line();
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum = *sum * simd.load(register_at(row, columns - LANES));
            }
            for (chunk, &x) in x.as_chunks().0[..chunks].iter().enumerate() {
                upcoming.next_line();
                for (sum, row) in sums.iter_mut().zip(rows) {
                    *sum = *sum + simd.load(row.as_chunks().0[chunk]) * simd.load(x);
                }
            }
            *out = (simd.load(*offset) + simd.sums(sums)).values;
            done += ROWS;
        }
    }
    for (row, out) in (done..).zip(&mut out[done..]) {
        *out = dot(&matrix[row * columns..][..columns], x) + offset[row];
    }
}

/// Skips rows of weight zero, which are most rows of a hinge loss or of half-spaces.
#[inline(always)]
fn add_rows(simd: Simd, matrix: &[f64], factor: f64, y: &[f64], out: &mut [f64], upcoming: &[f64]) {
    let (columns, mut upcoming) = (out.len(), Prefetcher::new(upcoming));
    let mut done = 0;
    if let Some(&last) = out.last_chunk::<LANES>() {
        let mut last = simd.load(last);
        let chunks = &mut out.as_chunks_mut::<LANES>().0[..(columns - 1) / LANES];
        for y in y.as_chunks::<ROWS>().0 {
            let rows = rows_from(matrix, columns, done);
            done += ROWS;
            if *y == [0.0; ROWS] {
                continue;
            }
            let weights = (simd.splat(factor) * simd.load(*y)).values;
            for (chunk, out) in chunks.iter_mut().enumerate() {
                upcoming.next_line();
                let mut sum = simd.load(*out);
                for (weight, row) in weights.into_iter().zip(rows) {
                    sum = sum + simd.splat(weight) * simd.load(row.as_chunks().0[chunk]);
                }
                *out = sum.values;
            }
            upcoming.next_line();
            for (weight, row) in weights.into_iter().zip(rows) {
                last = last + simd.splat(weight) * simd.load(register_at(row, columns - LANES));
            }
        }
        out[columns - LANES..].copy_from_slice(&last.values);
    }
    for (row, &y) in (done..).zip(&y[done..]) {
        if y != 0.0 {
            add_scaled(out, factor * y, &matrix[row * columns..][..columns]);
        }
    }
}

#[inline(always)]
fn rows_from(matrix: &[f64], columns: usize, first: usize) -> [&[f64]; ROWS] {
    let mut rows = [matrix; ROWS];
    for (index, row) in rows.iter_mut().enumerate() {
        *row = &matrix[(first + index) * columns..][..columns];
    }
    rows
}

#[inline(always)]
fn register_at(row: &[f64], column: usize) -> [f64; LANES] {
    row[column..].as_chunks().0[0]
}
