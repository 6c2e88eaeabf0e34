//! Vector arithmetic with a fixed order of summation, so that every machine gives the same bits.

use super::simd::{LANES, vectorize};

/// Independent partial sums, which the compiler keeps in SIMD registers.
const PARTIAL_SUMS: usize = 8;

#[inline(always)]
fn sum_pairs(a: &[f64], b: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    debug_assert_eq!(a.len(), b.len());
    let (a_chunks, a_rest) = a.as_chunks::<PARTIAL_SUMS>();
    let (b_chunks, b_rest) = b.as_chunks::<PARTIAL_SUMS>();
    let mut sums = [0.0; PARTIAL_SUMS];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        for lane in 0..PARTIAL_SUMS {
            sums[lane] += term(a[lane], b[lane]);
        }
    }
    let [s0, s1, s2, s3, s4, s5, s6, s7] = sums;
    let head = ((s0 + s4) + (s2 + s6)) + ((s1 + s5) + (s3 + s7));
    a_rest.iter().zip(b_rest).fold(head, |sum, (&a, &b)| sum + term(a, b))
}

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| a * b)
}

#[inline]
pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    sum_pairs(a, b, |a, b| (a - b) * (a - b)).sqrt()
}

/// The front of a scratch vector, which grows as needed.
#[inline]
pub(crate) fn room(scratch: &mut Vec<f64>, len: usize) -> &mut [f64] {
    if scratch.len() < len {
        scratch.resize(len, 0.0);
    }
    &mut scratch[..len]
}

/// y += factor · x
#[inline]
pub(crate) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}

#[inline]
pub(crate) fn scale(x: &mut [f64], factor: f64) {
    for x in x {
        *x *= factor;
    }
}

/// max(value, 0), except that NaN stays NaN, so that an overflow is never read as "satisfied".
#[inline]
pub(crate) fn positive(value: f64) -> f64 {
    if value <= 0.0 { 0.0 } else { value }
}

/// Replaces x by x⁺ and returns its norm.
#[inline]
pub(crate) fn keep_positive(x: &mut [f64]) -> f64 {
    x.iter_mut().for_each(|x| *x = positive(*x));
    norm(x)
}

/// Scales x to unit length, unless it is zero, and returns the length that it had.
#[inline]
pub(crate) fn normalize(x: &mut [f64]) -> f64 {
    let length = norm(x);
    if length > 0.0 {
        x.iter_mut().for_each(|x| *x /= length);
    }
    length
}

/// A fixed unit vector, to which no data is likely to be orthogonal.
pub(crate) fn oblique_direction(len: usize) -> Vec<f64> {
    let mut direction: Vec<f64> = (1..=len).map(|j| libm::sin(j as f64)).collect();
    normalize(&mut direction);
    direction
}

/// Comparisons rather than min and max, which would hide a NaN.
#[inline(always)]
pub(crate) fn clamp(value: f64, lower: f64, upper: f64) -> f64 {
    let raised = if value < lower { lower } else { value };
    if raised > upper { upper } else { raised }
}

pub(crate) fn clamp_all(x: &mut [f64], lower: f64, upper: f64) {
    vectorize(
        #[inline(always)]
        |_| {
            for x in x {
                *x = clamp(*x, lower, upper);
            }
        },
    );
}

/// x += factor · (diagonal ∘ x + offset)
#[inline]
pub(crate) fn add_diagonal_map(
    x: &mut [f64],
    factor: f64,
    diagonal: impl Fn(usize) -> f64,
    offset: &[f64],
) {
    vectorize(
        #[inline(always)]
        move |_| {
            for (at, (x, offset)) in x.iter_mut().zip(offset).enumerate() {
                *x += factor * (diagonal(at) * *x + offset);
            }
        },
    );
}

/// ‖x‖², summed in another order than `dot` would, which is quicker for a long vector.
pub(crate) fn sum_of_squares(x: &[f64]) -> f64 {
    let (registers, rest) = x.as_chunks::<LANES>();
    let (groups, last_registers) = registers.as_chunks::<4>();
    vectorize(
        #[inline(always)]
        |simd| {
            let mut sums = [simd.splat(0.0); 4];
            for group in groups {
                for (sum, &values) in sums.iter_mut().zip(group) {
                    *sum = *sum + simd.load(values) * simd.load(values);
                }
            }
            for &values in last_registers {
                sums[0] = sums[0] + simd.load(values) * simd.load(values);
            }
            rest.iter()
                .fold(((sums[0] + sums[1]) + (sums[2] + sums[3])).sum(), |sum, x| sum + x * x)
        },
    )
}
