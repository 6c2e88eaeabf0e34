//! Jacobi's method for the smallest orders, started from the eigenvectors of the last call.
// Indices that the compiler can see are what let it unroll these loops into registers.
#![expect(clippy::needless_range_loop)]

use super::isa::Isa;
use super::lanes::Lanes;
use crate::linalg::packed;

/// Above this, the tridiagonal method is faster unless the matrices barely change between calls.
pub(super) const MAX_ORDER: usize = 5;

/// Rounding slowly spoils the orthogonality of reused eigenvectors, so they are dropped at this age.
const MAX_AGE: f64 = 32.0;

/// Convergence is quadratic, and takes about five sweeps from a cold start.
const MAX_SWEEPS: usize = 30;

/// How many numbers of warm-start state a matrix of this order has, on every back end.
pub(crate) const fn warm_len(order: usize) -> usize {
    // The eigenvectors, then their age. At order 2, one rotation is exact from any start.
    if order > 2 && order <= MAX_ORDER { order * order + 1 } else { 0 }
}

/// Returns the sum of the squares of the eigenvalues above `noise`.
///
/// If `warm` is given, `matrix` is replaced by its positive part. Unless `warm` is empty, it holds
/// the eigenvectors and then their age, and is brought up to date.
pub(super) fn solve<S: Isa>(
    isa: S,
    order: usize,
    matrix: &mut [Lanes<S>],
    noise: Lanes<S>,
    warm: Option<&mut [Lanes<S>]>,
) -> Lanes<S> {
    let solve = match order {
        2 => solve_order::<S, 2>,
        3 => solve_order::<S, 3>,
        4 => solve_order::<S, 4>,
        _ => solve_order::<S, MAX_ORDER>,
    };
    solve(isa, matrix, noise, warm)
}

fn solve_order<S: Isa, const N: usize>(
    isa: S,
    matrix: &mut [Lanes<S>],
    noise: Lanes<S>,
    warm: Option<&mut [Lanes<S>]>,
) -> Lanes<S> {
    isa.run(
        #[inline(always)]
        || {
            let mut jacobi = Jacobi::<S, N>::cold(matrix, noise, warm.is_some());
            let Some(warm) = warm else { return jacobi.diagonalize() };
            if !warm.is_empty() {
                jacobi.start_from(warm);
            }
            let squares = jacobi.diagonalize();
            jacobi.write_positive_part(matrix);
            for (kept, entry) in warm.iter_mut().zip(jacobi.vectors.as_flattened()) {
                *kept = entry.without_negative_zero();
            }
            squares
        },
    )
}

struct Jacobi<S: Isa, const N: usize> {
    /// The matrix in the basis `vectors`. Only the lower triangle is kept.
    rotated: [[Lanes<S>; N]; N],
    vectors: [[Lanes<S>; N]; N],
    wants_vectors: bool,
    noise: Lanes<S>,
}

#[derive(Clone, Copy)]
struct Rotation<S: Isa> {
    cos: Lanes<S>,
    sin: Lanes<S>,
}

impl<S: Isa> Rotation<S> {
    #[inline(always)]
    fn apply(self, x: Lanes<S>, y: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
        ((self.cos * x).minus(self.sin, y), (self.cos * y).plus(self.sin, x))
    }
}

impl<S: Isa, const N: usize> Jacobi<S, N> {
    /// The round-robin ordering meets every pair once in this many rounds.
    const ROUNDS: usize = (N - 1) | 1;

    #[inline(always)]
    fn cold(matrix: &[Lanes<S>], noise: Lanes<S>, wants_vectors: bool) -> Self {
        let matrix = &matrix[..packed::len(N)];
        let zeros = [[noise.constant(0.0); N]; N];
        let mut jacobi = Self { rotated: zeros, vectors: zeros, wants_vectors, noise };
        for row in 0..N {
            jacobi.vectors[row][row] = noise.constant(1.0);
            for column in 0..N {
                jacobi.rotated[row][column] = matrix[packed::index(row, column)];
            }
        }
        jacobi
    }

    /// Changes to the stored basis in the lanes that have a usable one, and advances its age.
    #[inline(always)]
    fn start_from(&mut self, warm: &mut [Lanes<S>]) {
        let (zero, age) = (self.noise.constant(0.0), warm[N * N]);
        let usable = age.above(zero).and(zero.constant(MAX_AGE).above(age));
        warm[N * N] = usable.select(age, zero) + zero.constant(1.0);
        let matrix = self.rotated;
        for k in 0..N {
            let mut image = [zero; N];
            for at in 0..N {
                self.vectors[k][at] = usable.select(warm[k * N + at], self.vectors[k][at]);
                for row in 0..N {
                    image[row] = image[row].plus(matrix[row][at], self.vectors[k][at]);
                }
            }
            for other in 0..k + 1 {
                let mut product = zero;
                for at in 0..N {
                    product = product.plus(image[at], self.vectors[other][at]);
                }
                self.rotated[k][other] = product;
            }
        }
    }

    /// Leaves the eigenvalues above the noise on the diagonal, with zero for the others, and
    /// returns the sum of their squares.
    #[inline(always)]
    fn diagonalize(&mut self) -> Lanes<S> {
        let zero = self.noise.constant(0.0);
        for _ in 0..MAX_SWEEPS {
            const { assert!(N <= 5, "a higher order needs more pairs in a round") };
            // Written out, so that every index is a constant.
            let rotated = self.round::<0>()
                | self.round::<1>()
                | self.round::<2>()
                | self.round::<3>()
                | self.round::<4>();
            if !rotated {
                break;
            }
        }
        let mut squares = zero;
        for k in 0..N {
            let value = self.rotated[k][k];
            self.rotated[k][k] = self.noise.above(value).select(zero, value);
            squares = squares.plus(self.rotated[k][k], self.rotated[k][k]);
        }
        squares
    }

    /// Rotates disjoint pairs, whose long chains of square roots can then overlap. Returns whether
    /// any lane needed it.
    #[inline(always)]
    fn round<const ROUND: usize>(&mut self) -> bool {
        if ROUND >= Self::ROUNDS {
            return false;
        }
        let mut largest = self.noise.constant(0.0);
        for index in 0..N / 2 {
            let (p, q) = Self::pair(ROUND, index);
            largest = largest.max(self.rotated[q][p].abs());
        }
        if !largest.above(self.tolerance()).any() {
            return false;
        }
        let first = self.annihilate::<ROUND, 0>();
        let second = self.annihilate::<ROUND, 1>();
        self.rotate::<ROUND, 0>(first);
        self.rotate::<ROUND, 1>(second);
        true
    }

    /// One of the disjoint pairs p < q of a round.
    #[inline(always)]
    const fn pair(round: usize, index: usize) -> (usize, usize) {
        let offset = index + N % 2;
        let p = (round + offset) % Self::ROUNDS;
        let q =
            if offset == 0 { N - 1 } else { (round + Self::ROUNDS * N - offset) % Self::ROUNDS };
        if p < q { (p, q) } else { (q, p) }
    }

    #[inline(always)]
    fn tolerance(&self) -> Lanes<S> {
        self.noise * self.noise.constant(0.125)
    }

    /// Diagonalizes one 2 × 2 block. The rotation is the identity in lanes that do not need it.
    #[inline(always)]
    fn annihilate<const ROUND: usize, const PAIR: usize>(&mut self) -> Option<Rotation<S>> {
        if PAIR >= N / 2 {
            return None;
        }
        let (p, q) = Self::pair(ROUND, PAIR);
        let (zero, coupling) = (self.noise.constant(0.0), self.rotated[q][p]);
        let needed = coupling.abs().above(self.tolerance());
        let gap = (self.rotated[q][q] - self.rotated[p][p]).without_negative_zero();
        let opposite = (coupling + coupling).times_sign_of(gap);
        let radius = (opposite * opposite).plus(gap, gap).sqrt();
        let adjacent = gap.abs() + radius;
        let inverse = zero.constant(1.0) / (opposite * opposite).plus(adjacent, adjacent).sqrt();
        let change = needed.select(opposite / adjacent * coupling, zero);
        self.rotated[p][p] = self.rotated[p][p] - change;
        self.rotated[q][q] = self.rotated[q][q] + change;
        self.rotated[q][p] = needed.select(zero, coupling);
        let cos = needed.select(adjacent * inverse, zero.constant(1.0));
        Some(Rotation { cos, sin: needed.select(opposite * inverse, zero) })
    }

    /// Carries a block's rotation to the rest of its rows and columns, and to the vectors.
    #[inline(always)]
    fn rotate<const ROUND: usize, const PAIR: usize>(&mut self, rotation: Option<Rotation<S>>) {
        let Some(rotation) = rotation else { return };
        let ((p, q), a, v) = (Self::pair(ROUND, PAIR), &mut self.rotated, &mut self.vectors);
        for k in 0..N {
            if k != p && k != q {
                let (x, y) = rotation.apply(a[k.max(p)][k.min(p)], a[k.max(q)][k.min(q)]);
                (a[k.max(p)][k.min(p)], a[k.max(q)][k.min(q)]) = (x, y);
            }
        }
        if self.wants_vectors {
            for k in 0..N {
                (v[p][k], v[q][k]) = rotation.apply(v[p][k], v[q][k]);
            }
        }
    }

    #[inline(always)]
    fn write_positive_part(&self, matrix: &mut [Lanes<S>]) {
        let matrix = &mut matrix[..packed::len(N)];
        for row in 0..N {
            let mut sums = [self.noise.constant(0.0); N];
            for k in 0..N {
                let weighted = self.rotated[k][k] * self.vectors[k][row];
                for column in 0..row + 1 {
                    sums[column] = sums[column].plus(weighted, self.vectors[k][column]);
                }
            }
            matrix[packed::len(row)..][..row + 1].copy_from_slice(&sums[..row + 1]);
        }
    }
}
