//! Householder's reduction to tridiagonal form, one matrix a lane.

use super::isa::Isa;
use super::lanes::Lanes;
use crate::linalg::packed;

/// A row whose squares sum to less is left as it is. The matrix's largest entry is about 1.
const NEGLIGIBLE_SQUARES: f64 = 1e-40;

/// Reduces a lower triangle of order 2 or more. `couplings[k]` joins rows k and k + 1.
///
/// Row k of `triangle` is left holding u and then β, of the reflection I − β·uuᵀ that cleared it.
#[inline(always)]
pub(super) fn reduce<S: Isa>(
    triangle: &mut [Lanes<S>],
    diagonal: &mut [Lanes<S>],
    couplings: &mut [Lanes<S>],
) {
    let zero = triangle[0].constant(0.0);
    for last in (2..diagonal.len()).rev() {
        let (block, row) = triangle.split_at_mut(packed::len(last));
        let u = &mut row[..last];
        let (squares, pivot) = (dot(u, u), u[last - 1]);
        let length = squares.sqrt().times_sign_of(pivot);
        let needed = squares.above(zero.constant(NEGLIGIBLE_SQUARES));
        let beta = needed.select(zero.constant(1.0) / squares.plus(length, pivot), zero);
        u[last - 1] = pivot + length;
        // The part of the diagonal that is not yet known serves as scratch.
        reflect_block(block, u, beta, &mut diagonal[..last]);
        couplings[last - 1] = -length;
        diagonal[last] = std::mem::replace(&mut row[last], beta);
    }
    (diagonal[0], couplings[0], diagonal[1]) = (triangle[0], triangle[1], triangle[2]);
}

/// Takes `COUNT` vectors from the tridiagonal matrix's basis back to the original one.
#[inline(always)]
pub(super) fn restore<S: Isa, const COUNT: usize>(
    reflections: &[Lanes<S>],
    vectors: &mut [[Lanes<S>; COUNT]],
) {
    for last in 2..vectors.len() {
        let row = &reflections[packed::len(last)..][..last + 1];
        let (u, beta) = (&row[..last], row[last]);
        let mut along = [beta.constant(0.0); COUNT];
        for (&u, entries) in u.iter().zip(&*vectors) {
            for k in 0..COUNT {
                along[k] = along[k].plus(u, entries[k]);
            }
        }
        for along in &mut along {
            *along = *along * beta;
        }
        for (&u, entries) in u.iter().zip(&mut *vectors) {
            for k in 0..COUNT {
                entries[k] = entries[k].minus(u, along[k]);
            }
        }
    }
}

/// block ← H·block·H for H = I − β·uuᵀ, as the update block − uwᵀ − wuᵀ. Rows go in pairs, which
/// halves the loads of u and w.
#[inline(always)]
fn reflect_block<S: Isa>(
    block: &mut [Lanes<S>],
    u: &[Lanes<S>],
    beta: Lanes<S>,
    w: &mut [Lanes<S>],
) {
    let (order, zero) = (u.len(), beta.constant(0.0));
    let first_pair = order % 2;
    w[0] = block[0] * u[0];
    for row in (first_pair..order).step_by(2) {
        let (upper, lower) = block[packed::len(row)..][..2 * row + 3].split_at(row + 1);
        let (u0, u1, w) = (u[row], u[row + 1], &mut w[..row + 2]);
        let mut sum0 = (upper[row] * u0).plus(lower[row], u1);
        let mut sum1 = (lower[row] * u0).plus(lower[row + 1], u1);
        for k in 0..row {
            (sum0, sum1) = (sum0.plus(upper[k], u[k]), sum1.plus(lower[k], u[k]));
            w[k] = w[k].plus(upper[k], u0).plus(lower[k], u1);
        }
        (w[row], w[row + 1]) = (sum0, sum1);
    }

    let along = dot(u, w) * (beta * beta * zero.constant(0.5));
    for (w, &u) in w.iter_mut().zip(u) {
        *w = (*w * beta).minus(along, u);
    }

    if first_pair == 1 {
        block[0] = block[0].minus(u[0] + u[0], w[0]);
    }
    for row in (first_pair..order).step_by(2) {
        let (upper, lower) = block[packed::len(row)..][..2 * row + 3].split_at_mut(row + 1);
        let (u0, u1, w0, w1) = (u[row], u[row + 1], w[row], w[row + 1]);
        for k in 0..row + 1 {
            let (u, w) = (u[k], w[k]);
            upper[k] = upper[k].minus(u0, w).minus(w0, u);
            lower[k] = lower[k].minus(u1, w).minus(w1, u);
        }
        lower[row + 1] = lower[row + 1].minus(u1 + u1, w1);
    }
}

/// Two partial sums halve the chain of dependent additions.
#[inline(always)]
fn dot<S: Isa>(a: &[Lanes<S>], b: &[Lanes<S>]) -> Lanes<S> {
    let zero = a[0].constant(0.0);
    let (mut current, mut other) = (zero, zero);
    for (&a, &b) in a.iter().zip(b) {
        (current, other) = (other, current.plus(a, b));
    }
    current + other
}
