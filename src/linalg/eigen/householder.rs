//! Householder's reduction to tridiagonal form, one matrix a lane.

use super::isa::Isa;
use super::lanes::Lanes;
use crate::linalg::packed;

/// A row whose squares sum to less is left as it is. The matrix's largest entry is about 1.
const NEGLIGIBLE_SQUARES: f64 = 1e-40;

/// Reduces a lower triangle of order 2 or more, from its last row up. The tridiagonal matrix is
/// written in that order too, with `couplings[k]` joining its rows k and k + 1.
///
/// Row k of `triangle` is left holding u and then β, of the reflection H = I − β·uuᵀ that cleared
/// it. The block above becomes H·block·H = block − uwᵀ − wuᵀ. That update shares one pass over the
/// block with the product that the next reflection needs. `work` has two numbers for each row.
#[inline(always)]
pub(super) fn reduce<S: Isa>(
    triangle: &mut [Lanes<S>],
    diagonal: &mut [Lanes<S>],
    couplings: &mut [Lanes<S>],
    work: &mut [Lanes<S>],
) {
    let (order, zero) = (diagonal.len(), triangle[0].constant(0.0));
    // Nothing is pending at first.
    work.fill(zero);
    diagonal.fill(zero);
    let (mut w, mut product) = work.split_at_mut(order);
    for last in (1..order).rev() {
        let (block, below) = triangle.split_at_mut(packed::len(last));
        let (row, below) = below.split_at_mut(last + 1);
        let u = if below.is_empty() { &*diagonal } else { &below[..last + 1] };
        for k in 0..last + 1 {
            row[k] = row[k].minus(u[last], w[k]).minus(w[last], u[k]);
        }

        let v = &mut row[..last];
        let (squares, pivot) = (dot(v, v), v[last - 1]);
        let length = squares.sqrt().times_sign_of(pivot);
        let needed = squares.above(zero.constant(NEGLIGIBLE_SQUARES));
        let beta = needed.select(zero.constant(1.0) / squares.plus(length, pivot), zero);
        v[last - 1] = pivot + length;

        update_and_multiply(block, u, w, v, product);
        let along = dot(v, product) * (beta * beta * zero.constant(0.5));
        for (product, &v) in product.iter_mut().zip(&*v) {
            *product = (*product * beta).minus(along, v);
        }
        std::mem::swap(&mut w, &mut product);
        couplings[order - 1 - last] = -length;
        diagonal[order - 1 - last] = std::mem::replace(&mut row[last], beta);
    }
    diagonal[order - 1] = triangle[0].minus(triangle[1] + triangle[1], w[0]);
}

/// block −= uwᵀ + wuᵀ, and then product = block·v. Rows go in pairs, which halves the loads of the
/// vectors.
#[inline(always)]
fn update_and_multiply<S: Isa>(
    block: &mut [Lanes<S>],
    u: &[Lanes<S>],
    w: &[Lanes<S>],
    v: &[Lanes<S>],
    product: &mut [Lanes<S>],
) {
    let first_pair = v.len() % 2;
    if first_pair == 1 {
        block[0] = block[0].minus(u[0] + u[0], w[0]);
        product[0] = block[0] * v[0];
    }
    for row in (first_pair..v.len()).step_by(2) {
        let (upper, lower) = block[packed::len(row)..][..2 * row + 3].split_at_mut(row + 1);
        let (u, w, v) = (&u[..row + 2], &w[..row + 2], &v[..row + 2]);
        let product = &mut product[..row + 2];
        let (u0, u1, w0, w1) = (u[row], u[row + 1], w[row], w[row + 1]);
        let (v0, v1) = (v[row], v[row + 1]);
        upper[row] = upper[row].minus(u0 + u0, w0);
        lower[row] = lower[row].minus(u1, w0).minus(w1, u0);
        lower[row + 1] = lower[row + 1].minus(u1 + u1, w1);
        let mut sum0 = (upper[row] * v0).plus(lower[row], v1);
        let mut sum1 = (lower[row] * v0).plus(lower[row + 1], v1);
        for k in 0..row {
            let entry0 = upper[k].minus(u0, w[k]).minus(w0, u[k]);
            let entry1 = lower[k].minus(u1, w[k]).minus(w1, u[k]);
            (sum0, sum1) = (sum0.plus(entry0, v[k]), sum1.plus(entry1, v[k]));
            product[k] = product[k].plus(entry0, v0).plus(entry1, v1);
            (upper[k], lower[k]) = (entry0, entry1);
        }
        (product[row], product[row + 1]) = (sum0, sum1);
    }
}

/// Takes `COUNT` vectors from the tridiagonal matrix's basis back to the original one.
#[inline(always)]
pub(super) fn restore<S: Isa, const COUNT: usize>(
    reflections: &[Lanes<S>],
    vectors: &mut [[Lanes<S>; COUNT]],
) {
    vectors.reverse();
    for last in 1..vectors.len() {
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
