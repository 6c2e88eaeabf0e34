//! A group of matrices, one a SIMD lane: scaling on the way in and out, and the Cholesky screen.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use super::batch::Batch;
use super::lanes::{Isa, Lanes, Mask, scratch};
use super::schedule::Kernel;
use super::tridiagonal::Tridiagonal;
use super::{NOISE, jacobi, warm_len};
use crate::linalg::packed;

pub(super) struct Group<S: Isa> {
    isa: S,
    /// The lower triangle by rows, divided by `unit`. It is replaced by its positive part.
    matrix: Vec<Lanes<S>>,
    /// A power of two near the largest entry, so that no square overflows or underflows.
    unit: Lanes<S>,
    /// Eigenvalues up to this count as zero. Not finite if the matrix is not.
    noise: Lanes<S>,
    factor: Vec<Lanes<S>>,
    warm: Vec<Lanes<S>>,
    tridiagonal: Tridiagonal<S>,
}

impl<S: Isa> Kernel for Group<S> {
    fn load(&mut self, batch: &Batch, members: &[usize]) {
        self.isa.vectorize(
            #[inline(always)]
            || self.unpack(batch, members),
        );
    }

    fn screen(&mut self, batch: &mut Batch, members: &[usize]) -> u32 {
        let satisfied = self.isa.vectorize(
            #[inline(always)]
            || self.is_below_noise(batch.order).bits(),
        );
        let mut violated = 0;
        for (lane, &index) in members.iter().enumerate() {
            if !self.noise.lane(lane).is_finite() {
                batch.fill(index, f64::NAN);
            } else if satisfied >> lane & 1 == 1 {
                batch.fill(index, 0.0);
            } else {
                violated |= 1 << lane;
            }
        }
        violated
    }

    fn decompose(&mut self, batch: &mut Batch, members: &[usize], wanted: u32) {
        let (isa, order, wants_part) = (self.isa, batch.order, batch.wants_parts());
        let stride = if wants_part { warm_len(order) } else { 0 };
        let warm = scratch(&mut self.warm, stride, self.unit);
        isa.vectorize(
            #[inline(always)]
            || Lanes::gather(warm, batch.warm, stride, members),
        );
        let matrix = &mut self.matrix[..packed::len(order)];
        let squares = if order <= jacobi::MAX_ORDER {
            jacobi::solve(isa, order, matrix, self.noise, wants_part.then_some(warm))
        } else {
            self.tridiagonal.solve(isa, order, matrix, self.noise, wants_part)
        };
        isa.vectorize(
            #[inline(always)]
            || {
                let norms = squares.sqrt() * self.unit;
                if wants_part {
                    self.pack(order);
                }
                for (lane, &index) in members.iter().enumerate() {
                    if wanted >> lane & 1 == 1 {
                        batch.norms[index] = norms.lane(lane);
                        Lanes::extract(
                            &self.warm,
                            lane,
                            &mut batch.warm[index * stride..][..stride],
                        );
                        Lanes::extract(&self.matrix, lane, batch.part(index).unwrap_or_default());
                    }
                }
            },
        );
    }
}

impl<S: Isa> Group<S> {
    pub(super) const WIDTH: usize = S::F64_LANES;

    pub(super) fn new(isa: S) -> Box<Self> {
        let zero = Lanes::splat(isa, 0.0);
        Box::new(Self {
            isa,
            matrix: Vec::new(),
            unit: zero,
            noise: zero,
            factor: Vec::new(),
            warm: Vec::new(),
            tridiagonal: Tridiagonal::new(),
        })
    }

    #[inline(always)]
    fn unpack(&mut self, batch: &Batch, members: &[usize]) {
        let (zero, len) = (Lanes::splat(self.isa, 0.0), packed::len(batch.order));
        let matrix = scratch(&mut self.matrix, len, zero);
        Lanes::gather(matrix, batch.matrices(), len, members);

        let mut largest = zero.constant(f64::MIN_POSITIVE);
        for row in 0..batch.order {
            // A partial result for each row lets the rows overlap in the pipeline.
            let mut in_row = zero;
            for entry in &matrix[packed::len(row)..][..=row] {
                in_row = in_row.max(entry.abs());
            }
            largest = largest.max(in_row);
        }
        self.unit = largest.power_of_two();

        let shrink = zero.constant(1.0) / self.unit;
        let mut squares = zero;
        for row in 0..batch.order {
            let entries = &mut matrix[packed::len(row)..][..=row];
            entries[row] = entries[row] * shrink;
            let mut in_row = entries[row] * entries[row];
            for entry in &mut entries[..row] {
                let scaled = *entry * shrink;
                in_row = in_row.plus(scaled, scaled);
                *entry = scaled * zero.constant(FRAC_1_SQRT_2);
            }
            squares = squares + in_row;
        }
        // The last term lets the zero matrix pass the screen.
        self.noise = zero.constant(NOISE * NOISE).plus(squares.sqrt(), zero.constant(NOISE));
    }

    #[inline(always)]
    fn pack(&mut self, order: usize) {
        let (unit, sqrt_2) = (self.unit, self.unit.constant(SQRT_2));
        for row in 0..order {
            let entries = &mut self.matrix[packed::len(row)..][..=row];
            entries[row] = (entries[row] * unit).without_negative_zero();
            for entry in &mut entries[..row] {
                *entry = (*entry * sqrt_2 * unit).without_negative_zero();
            }
        }
    }

    /// Whether every eigenvalue is below the noise: whether every pivot of matrix − noise·I is
    /// negative. Elimination runs from the last row up, so that each step reads one whole row.
    #[inline(always)]
    fn is_below_noise(&mut self, order: usize) -> Mask<S> {
        let (zero, len) = (self.noise.constant(0.0), packed::len(order));
        let factor = scratch(&mut self.factor, len, zero);
        factor.copy_from_slice(&self.matrix[..len]);
        let mut definite = zero.equals(zero);
        for last in (0..order).rev() {
            let (block, pivot_row) = factor.split_at_mut(packed::len(last));
            let pivot = pivot_row[last] - self.noise;
            definite = definite.and(zero.above(pivot));
            if last == 0 || !definite.any() {
                break;
            }
            let inverse = definite.select(zero.constant(1.0) / pivot, zero);
            for row in (0..last).rev() {
                let multiplier = pivot_row[row] * inverse;
                for (entry, &below) in
                    block[packed::len(row)..][..row + 1].iter_mut().zip(&*pivot_row)
                {
                    *entry = entry.minus(multiplier, below);
                }
            }
        }
        definite
    }
}
