//! A group of matrices, one a SIMD lane: scaling on the way in and out, and the Cholesky screen.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use super::batch::{MatrixBatch, NOISE};
use super::cholesky;
use super::isa::Isa;
use super::jacobi::{self, warm_len};
use super::lanes::{Lanes, scratch};
use super::tridiagonal::Tridiagonal;
use crate::linalg::packed;

/// The screen passes a matrix whose eigenvalues are below zero by this many times the noise. That
/// is so far beyond rounding that a decomposition would agree, and so screening changes no result.
const MARGIN: f64 = 1e4;

pub(super) struct Group<S: Isa> {
    isa: S,
    /// The lower triangle by rows, divided by `unit`. It is replaced by its positive part.
    matrix: Vec<Lanes<S>>,
    /// A power of two near the largest entry, so that no square overflows or underflows.
    unit: Lanes<S>,
    /// Eigenvalues up to this count as zero. Not finite if the matrix is not.
    noise: Lanes<S>,
    /// A copy of the matrix for the screen to destroy, and then for the reduction.
    work: Vec<Lanes<S>>,
    warm: Vec<Lanes<S>>,
    tridiagonal: Tridiagonal<S>,
}

/// A [`Group`] of any width.
pub(super) trait Kernel {
    /// Takes in the given matrices of the batch, one a lane.
    fn load(&mut self, batch: &MatrixBatch, members: &[usize]);

    /// Settles the loaded matrices that are not finite and, if `screen`, those that are negative
    /// definite. Returns a bit for each of the rest.
    fn settle(&mut self, batch: &mut MatrixBatch, members: &[usize], screen: bool) -> u32;

    /// Decomposes the loaded matrices, and writes the results of the lanes with a bit in `wanted`.
    fn decompose(&mut self, batch: &mut MatrixBatch, members: &[usize], wanted: u32);
}

impl<S: Isa> Kernel for Group<S> {
    fn load(&mut self, batch: &MatrixBatch, members: &[usize]) {
        self.isa.run(
            #[inline(always)]
            || self.unpack(batch, members),
        );
    }

    fn settle(&mut self, batch: &mut MatrixBatch, members: &[usize], screen: bool) -> u32 {
        self.isa.run(
            #[inline(always)]
            || self.sift(batch, members, screen),
        )
    }

    fn decompose(&mut self, batch: &mut MatrixBatch, members: &[usize], wanted: u32) {
        self.isa.run(
            #[inline(always)]
            || self.solve(batch, members, wanted),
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
            work: Vec::new(),
            warm: Vec::new(),
            tridiagonal: Tridiagonal::new(),
        })
    }

    #[inline(always)]
    fn unpack(&mut self, batch: &MatrixBatch, members: &[usize]) {
        let (zero, len) = (Lanes::splat(self.isa, 0.0), packed::len(batch.order));
        scratch(&mut self.work, len, zero);
        let matrix = scratch(&mut self.matrix, len, zero);
        Lanes::gather(self.isa, matrix, batch.matrices(), members);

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
        // Even the zero matrix gets some noise.
        let (one, norm) = (zero.constant(1.0), squares.sqrt());
        self.noise = one.above(norm).select(one, norm) * zero.constant(NOISE);
    }

    #[inline(always)]
    fn sift(&mut self, batch: &mut MatrixBatch, members: &[usize], screen: bool) -> u32 {
        let infinity = self.noise.constant(f64::INFINITY);
        let finite = infinity.above(self.noise);
        let mut satisfied = infinity.above(infinity);
        if screen {
            let factor = &mut self.work[..packed::len(batch.order)];
            factor.copy_from_slice(&self.matrix[..factor.len()]);
            let bound = self.noise * infinity.constant(-MARGIN);
            satisfied = cholesky::is_below(batch.order, factor, bound);
        }
        // Nothing exceeds an infinite tolerance, so a settled lane never prolongs the iterations.
        self.noise = satisfied.select(infinity, self.noise);
        let mut violated = 0;
        for (lane, &index) in members.iter().enumerate() {
            if finite.bits() >> lane & 1 == 0 {
                batch.fill(index, f64::NAN);
            } else if satisfied.bits() >> lane & 1 == 1 {
                batch.fill(index, 0.0);
            } else {
                violated |= 1 << lane;
            }
        }
        violated
    }

    #[inline(always)]
    fn solve(&mut self, batch: &mut MatrixBatch, members: &[usize], wanted: u32) {
        let (isa, order, len) = (self.isa, batch.order, packed::len(batch.order));
        let (matrix, wants_part) = (&mut self.matrix[..len], batch.wants_parts());
        let squares = if order > jacobi::MAX_ORDER {
            self.tridiagonal.solve(
                isa,
                order,
                matrix,
                &mut self.work[..len],
                self.noise,
                wants_part,
            )
        } else if wants_part {
            let warm = scratch(&mut self.warm, warm_len(order), self.unit);
            Lanes::gather(isa, warm, batch.warm, members);
            let squares = jacobi::solve(isa, order, matrix, self.noise, Some(warm));
            // As if the screen had settled it, a matrix with no positive part keeps its warm start.
            let violated = squares.above(squares.constant(0.0)).bits();
            Lanes::scatter(isa, warm, batch.warm, members, wanted & violated);
            squares
        } else {
            jacobi::solve(isa, order, matrix, self.noise, None)
        };
        let norms = squares.sqrt() * self.unit;
        Lanes::scatter(isa, &[norms], batch.norms, members, wanted);
        if let Some(parts) = batch.parts() {
            self.pack(order);
            Lanes::scatter(isa, &self.matrix[..len], parts, members, wanted);
        }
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
}
