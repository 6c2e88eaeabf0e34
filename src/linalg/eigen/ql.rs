//! The QL iteration with explicit shifts, one tridiagonal matrix a lane.
//!
//! It records its rotations instead of accumulating them, so that only the eigenvectors that turn
//! out to be needed are ever formed.

use super::isa::Isa;
use super::lanes::Lanes;

/// Smaller couplings are raised to this, far below rounding error. The matrix then never splits,
/// so all lanes can sweep the same rows.
const MIN_COUPLING: f64 = 1e-18;

/// So many factors of `MIN_COUPLING`² cannot underflow.
const ROWS_BETWEEN_RESCALING: usize = 8;

/// Convergence is cubic, and takes about two sweeps an eigenvalue.
const MAX_SWEEPS: usize = 60;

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

    /// Replaces `diagonal` by the eigenvalues, in no order. One that does not converge is NaN.
    #[inline(always)]
    pub(super) fn diagonalize(
        &mut self,
        diagonal: &mut [Lanes<S>],
        couplings: &mut [Lanes<S>],
        tolerance: Lanes<S>,
        record: bool,
    ) {
        self.recorded = 0;
        self.tops.clear();
        let order = diagonal.len();
        for top in 0..order - 1 {
            let (diagonal, couplings) = (&mut diagonal[top..], &mut couplings[top..order]);
            for _ in 0..MAX_SWEEPS {
                if !couplings[0].abs().above(tolerance).any() {
                    break;
                }
                let end = self.recorded + diagonal.len() - 1;
                if self.rotations.len() < end {
                    self.rotations.resize(end, (tolerance, tolerance));
                }
                sweep(diagonal, couplings, tolerance, &mut self.rotations[self.recorded..end]);
                if record {
                    self.recorded = end;
                    self.tops.push(top);
                }
            }
            let failed = couplings[0].abs().above(tolerance);
            if failed.any() {
                diagonal[0] = failed.select(tolerance.constant(f64::NAN), diagonal[0]);
            }
        }
    }

    /// Turns `COUNT` unit vectors into the eigenvectors of the eigenvalues at their places.
    #[inline(always)]
    pub(super) fn restore<const COUNT: usize>(&self, vectors: &mut [[Lanes<S>; COUNT]]) {
        let mut rotations = &self.rotations[..self.recorded];
        for &top in self.tops.iter().rev() {
            let vectors = &mut vectors[top..];
            let last = vectors.len() - 1;
            let sweep;
            (rotations, sweep) = rotations.split_at(rotations.len() - last);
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

/// One QL step, from the last row up, in the lanes whose first coupling exceeds the tolerance.
/// The last entry of `couplings` is spare.
///
/// In the textbook recurrence each rotation waits for the square root of the one before. Here the
/// pivot and cosine are also carried times `scale`, the product of those roots. They then obey a
/// recurrence of multiplications alone, and the roots of successive rows overlap in the pipeline.
#[inline(always)]
fn sweep<S: Isa>(
    diagonal: &mut [Lanes<S>],
    couplings: &mut [Lanes<S>],
    tolerance: Lanes<S>,
    rotations: &mut [(Lanes<S>, Lanes<S>)],
) {
    let last = rotations.len();
    let (diagonal, couplings) = (&mut diagonal[..last + 1], &mut couplings[..last + 1]);
    let (zero, one) = (tolerance.constant(0.0), tolerance.constant(1.0));
    let floor = zero.constant(MIN_COUPLING);
    let active = couplings[0].abs().above(tolerance);
    let shift = wilkinson_shift(diagonal[0], diagonal[1], couplings[0]);

    let (mut pivot, mut cos, mut sin) = (diagonal[last] - shift, one, zero);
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
            inverse_scale = scale_squared.inverse_sqrt();
            scale = scale_squared * inverse_scale;
            (cos, sin) = (scaled_cos * inverse_scale, scaled_sin * inverse_scale);
            pivot = scaled_pivot * inverse_scale;

            // A rotation keeps the trace.
            let below = (old_gamma + diagonal[row]).minus(cos, pivot);
            diagonal[row + 1] = active.select(below, diagonal[row + 1]);
            couplings[row + 1] = active.select(sin_over_scale * scale, couplings[row + 1]);
            rotations[row] = (active.select(cos, one), active.select(sin, zero));
        }
        end = start;
    }
    diagonal[0] = active.select(shift.plus(cos, pivot), diagonal[0]);
    couplings[0] = active.select(sin * pivot, couplings[0]);
}

/// The eigenvalue of the leading 2 × 2 block that is nearer to its first entry.
#[inline(always)]
fn wilkinson_shift<S: Isa>(first: Lanes<S>, second: Lanes<S>, coupling: Lanes<S>) -> Lanes<S> {
    let half_gap = (second - first) * first.constant(0.5);
    let radius = (coupling * coupling).plus(half_gap, half_gap).sqrt();
    first + (half_gap - radius.times_sign_of(half_gap))
}
