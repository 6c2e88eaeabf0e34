//! The QL iteration with explicit shifts, one tridiagonal matrix a lane.
//!
//! It records its rotations instead of accumulating them, so that only the eigenvectors that turn
//! out to be needed are ever formed. Where few eigenvalues are positive, its shifts aim at those,
//! and it stops when none is left.

use super::characteristic::{Characteristic, MIN_COUPLING, ROWS_BETWEEN_RESCALING};
use super::isa::Isa;
use super::lanes::{Lanes, Mask};

/// Convergence is cubic, and takes about two sweeps an eigenvalue.
const MAX_SWEEPS: usize = 60;

/// Up to this share of the eigenvalues, finding them one by one is faster than finding all.
const LOW_RANK: f64 = 0.5;

pub(super) struct Ql<S: Isa> {
    /// (cos, sin), in the order in which they were applied. Entries past `recorded` are stale.
    rotations: Vec<(Lanes<S>, Lanes<S>)>,
    recorded: usize,
    /// The row at which each sweep ended.
    tops: Vec<usize>,
}

impl<S: Isa> Ql<S> {
    pub(super) fn new() -> Self {
        Self { rotations: Vec::new(), recorded: 0, tops: Vec::new() }
    }

    /// Puts every eigenvalue above `noise` on the diagonal, and NaN for one that does not converge.
    /// Returns the lanes in which the other eigenvalues are there too. In the rest, the other
    /// entries are only known to be below the noise.
    #[inline(always)]
    pub(super) fn diagonalize(
        &mut self,
        diagonal: &mut [Lanes<S>],
        couplings: &mut [Lanes<S>],
        noise: Lanes<S>,
        record: bool,
    ) -> Mask<S> {
        self.recorded = 0;
        self.tops.clear();
        let order = diagonal.len();
        let (zero, infinity) = (noise.constant(0.0), noise.constant(f64::INFINITY));
        let polynomial = Characteristic { diagonal, couplings };
        let (positives, mut upper) = (polynomial.roots_above(noise), polynomial.upper_bound());
        let many = zero.constant((order as f64 * LOW_RANK).floor() + 0.5);
        let complete = positives.above(many);
        let mut partial = many.above(positives).and(positives.above(zero));

        for top in 0..order - 1 {
            let (diagonal, couplings) = (&mut diagonal[top..], &mut couplings[top..order]);
            let polynomial = Characteristic { diagonal, couplings };
            if top > 0 && partial.any() {
                partial = partial.and(polynomial.roots_above(noise).above(zero));
            }
            if !complete.or(partial).any() {
                break;
            }
            let tolerance = complete.or(partial).select(noise * noise.constant(0.25), infinity);
            let aiming = partial.and(couplings[0].abs().above(tolerance));
            upper = polynomial.approach_largest_root(upper, aiming);

            let mut shift = aiming.select(upper, wilkinson_shift(diagonal, couplings));
            for _ in 0..MAX_SWEEPS {
                let active = couplings[0].abs().above(tolerance);
                if !active.any() {
                    break;
                }
                let end = self.recorded + diagonal.len() - 1;
                if self.rotations.len() < end {
                    self.rotations.resize(end, (zero, zero));
                }
                sweep(diagonal, couplings, shift, active, &mut self.rotations[self.recorded..end]);
                if record {
                    self.recorded = end;
                    self.tops.push(top);
                }
                shift = wilkinson_shift(diagonal, couplings);
            }
            let failed = couplings[0].abs().above(tolerance);
            if failed.any() {
                diagonal[0] = failed.select(zero.constant(f64::NAN), diagonal[0]);
            }
        }
        complete
    }

    /// Turns `COUNT` unit vectors into the eigenvectors of the eigenvalues at their places, of which
    /// none is past `lowest`.
    #[inline(always)]
    pub(super) fn restore<const COUNT: usize>(
        &self,
        vectors: &mut [[Lanes<S>; COUNT]],
        lowest: usize,
    ) {
        let mut rotations = &self.rotations[..self.recorded];
        for &top in self.tops.iter().rev() {
            let vectors = &mut vectors[top..];
            let last = vectors.len() - 1;
            let sweep;
            (rotations, sweep) = rotations.split_at(rotations.len() - last);
            if top > lowest {
                continue;
            }
            let mut carried = vectors[0];
            for row in 0..last {
                let ((cos, sin), below) = (sweep[row], vectors[row + 1]);
                for k in 0..COUNT {
                    vectors[row][k] = (sin * below[k]).plus(cos, carried[k]);
                    carried[k] = (cos * below[k]).minus(sin, carried[k]);
                }
            }
            vectors[last] = carried;
        }
    }
}

/// One QL step, from the last row up, in the active lanes. The last entry of `couplings` is spare.
///
/// In the textbook recurrence each rotation waits for the square root of the one before. Here the
/// pivot and cosine are also carried times `scale`, the product of those roots. They then obey a
/// recurrence of multiplications alone, and the roots of successive rows overlap in the pipeline.
#[inline(always)]
fn sweep<S: Isa>(
    diagonal: &mut [Lanes<S>],
    couplings: &mut [Lanes<S>],
    shift: Lanes<S>,
    active: Mask<S>,
    rotations: &mut [(Lanes<S>, Lanes<S>)],
) {
    let last = rotations.len();
    let (diagonal, couplings) = (&mut diagonal[..last + 1], &mut couplings[..last + 1]);
    let (zero, one) = (shift.constant(0.0), shift.constant(1.0));
    let floor = zero.constant(MIN_COUPLING);

    let (mut pivot, mut cos, mut sin) = (diagonal[last] - shift, one, zero);
    // Reading these again would turn the selections into masked stores, which are slow on AMD.
    let mut unchanged = (diagonal[last], zero);
    let mut end = last;
    while end > 0 {
        let start = end.saturating_sub(ROWS_BETWEEN_RESCALING);
        let (mut scaled_pivot, mut scaled_cos) = (pivot, cos);
        let (mut scale_squared, mut scale, mut inverse_scale) = (one, one, one);
        for row in (start..end).rev() {
            let entry = diagonal[row] - shift;
            let coupling = couplings[row].abs().above(floor).select(couplings[row], floor);
            let square = coupling * coupling;
            scale_squared = (scaled_pivot * scaled_pivot).plus(square, scale_squared);
            (scaled_pivot, scaled_cos) =
                ((scaled_pivot * entry).minus(square, scaled_cos), scaled_pivot);

            let (old_gamma, sin_over_scale) = (cos * pivot, sin * inverse_scale);
            let scaled_sin = coupling * scale;
            scale = scale_squared.sqrt();
            inverse_scale = one / scale;
            (cos, sin) = (scaled_cos * inverse_scale, scaled_sin * inverse_scale);
            pivot = scaled_pivot * inverse_scale;

            // A rotation keeps the trace.
            let below = (old_gamma + diagonal[row]).minus(cos, pivot);
            diagonal[row + 1] = active.select(below, unchanged.0);
            couplings[row + 1] = active.select(sin_over_scale * scale, unchanged.1);
            unchanged = (diagonal[row], couplings[row]);
            rotations[row] = (active.select(cos, one), active.select(sin, zero));
        }
        end = start;
    }
    diagonal[0] = active.select(shift.plus(cos, pivot), unchanged.0);
    couplings[0] = active.select(sin * pivot, unchanged.1);
}

/// The eigenvalue of the leading 2 × 2 block that is nearer to its first entry.
#[inline(always)]
fn wilkinson_shift<S: Isa>(diagonal: &[Lanes<S>], couplings: &[Lanes<S>]) -> Lanes<S> {
    let (first, second, coupling) = (diagonal[0], diagonal[1], couplings[0]);
    let half_gap = (second - first) * first.constant(0.5);
    let radius = (coupling * coupling).plus(half_gap, half_gap).sqrt();
    first + (half_gap - radius.times_sign_of(half_gap))
}
