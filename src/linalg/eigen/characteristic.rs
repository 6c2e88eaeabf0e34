//! The characteristic polynomial of a tridiagonal matrix, one matrix a lane. Its recurrence counts
//! and locates eigenvalues for a fraction of the cost of a QL sweep.

use super::isa::Isa;
use super::lanes::{Lanes, Mask};

/// Smaller couplings are raised to this, far below rounding error. The matrix then never splits,
/// so all lanes can work on the same rows.
pub(super) const MIN_COUPLING: f64 = 1e-18;

/// So many factors of `MIN_COUPLING`² cannot underflow.
pub(super) const ROWS_BETWEEN_RESCALING: usize = 8;

/// Laguerre's method converges cubically, so after a step this small the root makes a good shift.
const LAST_STEP: f64 = 1e-2;

/// Enough to quarter a bound down to rounding error, or to close in on a cluster of roots.
const MAX_STEPS: usize = 40;

/// det(xI − T), built up from the leading minors p_k = (x − d_k)·p_{k−1} − e_{k−1}²·p_{k−2}.
pub(super) struct Characteristic<'a, S: Isa> {
    pub(super) diagonal: &'a [Lanes<S>],
    /// As long as `diagonal`. The last is spare.
    pub(super) couplings: &'a [Lanes<S>],
}

impl<S: Isa> Characteristic<'_, S> {
    /// Gershgorin's bound on the roots.
    #[inline(always)]
    pub(super) fn upper_bound(&self) -> Lanes<S> {
        let last = self.diagonal.len() - 1;
        let (mut bound, mut before) = (self.diagonal[0], self.diagonal[0].constant(0.0));
        for (&entry, coupling) in self.diagonal[..last].iter().zip(self.couplings) {
            bound = bound.max(entry + before + coupling.abs());
            before = coupling.abs();
        }
        bound.max(self.diagonal[last] + before)
    }

    /// Sturm's count, which is the number of sign changes along the minors. Zero if x is not finite.
    #[inline(always)]
    pub(super) fn roots_above(&self, x: Lanes<S>) -> Lanes<S> {
        let changes = self.evaluate::<1>(x).1;
        x.constant(f64::INFINITY).above(x).select(changes, x.constant(0.0))
    }

    /// In the active lanes, lowers a bound on the largest root until it is close to that root,
    /// which must be positive.
    #[inline(always)]
    pub(super) fn approach_largest_root(&self, bound: Lanes<S>, active: Mask<S>) -> Lanes<S> {
        self.laguerre(self.quarter(bound, active), active)
    }

    /// Quarters the bound while it remains one. Laguerre's method is slow from afar, where the
    /// roots near zero look like one multiple root.
    #[inline(always)]
    fn quarter(&self, mut bound: Lanes<S>, mut active: Mask<S>) -> Lanes<S> {
        let mut trial = bound;
        for _ in 0..MAX_STEPS {
            if !active.any() {
                break;
            }
            trial = trial * bound.constant(0.25);
            active = active.and(self.roots_above(trial).equals(bound.constant(0.0)));
            bound = active.select(trial, bound);
        }
        bound
    }

    /// From above, Laguerre's method never passes the largest root, since all roots are real.
    #[inline(always)]
    fn laguerre(&self, mut x: Lanes<S>, mut active: Mask<S>) -> Lanes<S> {
        let zero = x.constant(0.0);
        let degree = x.constant(self.diagonal.len() as f64);
        let others = degree - x.constant(1.0);
        for _ in 0..MAX_STEPS {
            if !active.any() {
                break;
            }
            let [value, first, half_second] = self.evaluate::<3>(x).0;
            let spread = (others * first * first).minus(degree * value, half_second + half_second);
            let step = degree * value / (first + (others * spread).abs().sqrt());
            // Rounding makes nonsense of a step from a multiple root.
            active = active.and(step.above(zero)).and(x.above(step));
            x = active.select(x - step, x);
            active = active.and(step.above(x * x.constant(LAST_STEP)));
        }
        x
    }

    /// The first Taylor coefficients at x up to a positive factor, and the minors' sign changes.
    #[inline(always)]
    fn evaluate<const TERMS: usize>(&self, x: Lanes<S>) -> ([Lanes<S>; TERMS], Lanes<S>) {
        let (zero, one, half) = (x.constant(0.0), x.constant(1.0), x.constant(0.5));
        let (mut minor, mut previous) = ([zero; TERMS], [zero; TERMS]);
        minor[0] = one;
        let (mut square, mut changes) = (zero, zero);
        let couplings = self.couplings.chunks(ROWS_BETWEEN_RESCALING);
        for (diagonal, couplings) in self.diagonal.chunks(ROWS_BETWEEN_RESCALING).zip(couplings) {
            let rescale = one / (minor[0].abs() + previous[0].abs());
            for k in 0..TERMS {
                (minor[k], previous[k]) = (minor[k] * rescale, previous[k] * rescale);
            }
            for (&entry, &coupling) in diagonal.iter().zip(couplings) {
                let mut next = [zero; TERMS];
                for k in 0..TERMS {
                    let lower = if k > 0 { minor[k - 1] } else { zero };
                    next[k] = lower.minus(square, previous[k]).plus(x - entry, minor[k]);
                }
                changes = changes + (half - half.times_sign_of(next[0]).times_sign_of(minor[0]));
                (previous, minor) = (minor, next);
                square = x.constant(MIN_COUPLING * MIN_COUPLING).plus(coupling, coupling);
            }
        }
        (minor, changes)
    }
}
