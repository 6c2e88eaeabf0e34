//! The positive part at middling orders: as few eigenvalues and eigenvectors as will do.

use super::householder;
use super::isa::Isa;
use super::lanes::{Lanes, Mask, scratch};
use super::ql::Ql;
use crate::linalg::packed;

/// Subtracting the negative part leaves errors on the scale of the whole matrix, whose largest
/// entry is about 1. It is done only if the positive part's squares sum to more than this, so that
/// its direction keeps nine digits.
const MIN_SQUARES_TO_SUBTRACT: f64 = 1e-12;

/// The most eigenvectors that are formed together.
const BLOCK: usize = 4;

pub(super) struct Tridiagonal<S: Isa> {
    ql: Ql<S>,
    values: Vec<Lanes<S>>,
    couplings: Vec<Lanes<S>>,
    /// Numbers each lane's needed eigenvalues from 1. The others have 0.
    ranks: Vec<Lanes<S>>,
    vectors: Vec<Lanes<S>>,
}

impl<S: Isa> Tridiagonal<S> {
    pub(super) fn new() -> Self {
        Self {
            ql: Ql::new(),
            values: Vec::new(),
            couplings: Vec::new(),
            ranks: Vec::new(),
            vectors: Vec::new(),
        }
    }

    /// Returns the sum of the squares of the eigenvalues above `noise`, and replaces `matrix` by
    /// its positive part if that is wanted. `reflections` is scratch, as long as `matrix`.
    pub(super) fn solve(
        &mut self,
        isa: S,
        order: usize,
        matrix: &mut [Lanes<S>],
        reflections: &mut [Lanes<S>],
        noise: Lanes<S>,
        wants_part: bool,
    ) -> Lanes<S> {
        reflections.copy_from_slice(matrix);
        let values = scratch(&mut self.values, order, noise);
        let couplings = scratch(&mut self.couplings, order, noise);
        let work = scratch(&mut self.vectors, 2 * order, noise);
        isa.run(
            #[inline(always)]
            || householder::reduce(reflections, values, couplings, work),
        );
        let (squares, complete) = isa.run(
            #[inline(always)]
            || {
                let complete = self.ql.diagonalize(values, couplings, noise, wants_part);
                let mut squares = noise.constant(0.0);
                for &value in &*values {
                    squares = noise.above(value).select(squares, squares.plus(value, value));
                }
                (squares, complete)
            },
        );
        if wants_part {
            isa.run(
                #[inline(always)]
                || self.rebuild(order, matrix, reflections, noise, squares, complete),
            );
        }
        squares
    }

    /// Each lane either sums its positive eigenpairs or, if its spectrum is `complete` and the
    /// others are fewer, takes those from the matrix.
    #[inline(always)]
    fn rebuild(
        &mut self,
        order: usize,
        matrix: &mut [Lanes<S>],
        reflections: &[Lanes<S>],
        noise: Lanes<S>,
        squares: Lanes<S>,
        complete: Mask<S>,
    ) {
        let (zero, one) = (noise.constant(0.0), noise.constant(1.0));
        let values = &mut self.values[..order];
        let mut positives = zero;
        for value in &*values {
            positives = positives + value.above(noise).select(one, zero);
        }
        let mostly_positive = positives.above(zero.constant(0.5 * order as f64));
        let large = squares.above(zero.constant(MIN_SQUARES_TO_SUBTRACT));
        let subtract = complete.and(mostly_positive).and(large);
        let (kept, sign) = (subtract.select(one, zero), subtract.select(-one, one));
        for entry in &mut *matrix {
            *entry = *entry * kept;
        }

        let mut needed = zero;
        for (value, rank) in values.iter_mut().zip(scratch(&mut self.ranks, order, zero)) {
            *value = *value * sign;
            let counts = value.above(noise);
            needed = needed + counts.select(one, zero);
            *rank = counts.select(needed, zero);
        }

        let mut done = 0;
        while needed.above(zero.constant((done + BLOCK / 2) as f64)).any() {
            self.add_eigenpairs::<BLOCK>(order, done, matrix, reflections);
            done += BLOCK;
        }
        if needed.above(zero.constant(done as f64)).any() {
            self.add_eigenpairs::<{ BLOCK / 2 }>(order, done, matrix, reflections);
        }
    }

    /// Adds λ·vvᵀ for the `COUNT` ranks after `done`. A lane that has run out of them adds zero.
    #[inline(always)]
    fn add_eigenpairs<const COUNT: usize>(
        &mut self,
        order: usize,
        done: usize,
        matrix: &mut [Lanes<S>],
        reflections: &[Lanes<S>],
    ) {
        let zero = matrix[0].constant(0.0);
        let (vectors, _) = scratch(&mut self.vectors, order * COUNT, zero).as_chunks_mut::<COUNT>();
        let mut weights = [zero; COUNT];
        let mut lowest = 0;
        for (row, entries) in vectors.iter_mut().enumerate() {
            let (rank, value) = (self.ranks[row], self.values[row]);
            for k in 0..COUNT {
                let here = rank.equals(zero.constant((done + k + 1) as f64));
                entries[k] = here.select(zero.constant(1.0), zero);
                weights[k] = here.select(value, weights[k]);
                lowest = if here.any() { row } else { lowest };
            }
        }
        self.ql.restore(vectors, lowest);
        householder::restore(reflections, vectors);
        for row in 0..order {
            let mut weighted = vectors[row];
            for k in 0..COUNT {
                weighted[k] = weighted[k] * weights[k];
            }
            for (entry, others) in matrix[packed::len(row)..][..row + 1].iter_mut().zip(&*vectors) {
                let mut sum = *entry;
                for k in 0..COUNT {
                    sum = sum.plus(weighted[k], others[k]);
                }
                *entry = sum;
            }
        }
    }
}
