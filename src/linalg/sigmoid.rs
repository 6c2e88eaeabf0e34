//! The logistic function, in arithmetic that vectorizes and gives the same bits on every platform.

use std::f64::consts::{LN_2, LOG2_E};

use super::simd::vectorize;

/// Adding this rounds to an integer, and leaves that integer's biased exponent in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64 + 1023.0;

/// ln 2 in two parts. The first is so short that its multiples are exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// Replaces each t by 1 / (1 + exp(−t)).
pub(crate) fn sigmoid(values: &mut [f64]) {
    vectorize(
        #[inline(always)]
        |_| {
            for value in values {
                let (numerator, denominator) = exp_as_fraction(-*value);
                *value = denominator / (denominator + numerator);
            }
        },
    );
}

/// exp(t) = 2^k · exp(r) with |r| ≤ ln(2)/2, and there Padé's approximant of degree six errs by
/// less than 10⁻¹⁸. The numerator is infinite from about where exp(t) overflows.
#[inline(always)]
fn exp_as_fraction(t: f64) -> (f64, f64) {
    let t = t.clamp(-708.0, 710.0);
    let rounded = t * LOG2_E + ROUNDER;
    let (k, two_to_k) = (rounded - ROUNDER, f64::from_bits(rounded.to_bits() << 52));
    let r = (t - k * LN_2_HIGH) - k * LN_2_LOW;
    let s = r * r;
    let even = 1.0 + s * (5.0 / 44.0 + s * (1.0 / 792.0 + s * (1.0 / 665_280.0)));
    let odd = r * (0.5 + s * (1.0 / 66.0 + s * (1.0 / 15_840.0)));
    (two_to_k * (even + odd), even - odd)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    #[test]
    fn it_agrees_with_libm_to_the_last_bits() {
        let mut random = Stream::for_test(1);
        for size in [1e-9, 1.0, 30.0, 700.0] {
            let points: Vec<f64> =
                (0..999).map(|_| size * (2.0 * random.uniform() - 1.0)).collect();
            let mut values = points.clone();
            sigmoid(&mut values);
            for (t, value) in points.into_iter().zip(values) {
                let expected = 1.0 / (1.0 + libm::exp(-t));
                assert!((value - expected).abs() <= 4.0 * f64::EPSILON * expected, "at {t}");
            }
        }
    }

    #[test]
    fn it_has_exact_limits_and_keeps_nan() {
        let mut values = [f64::NEG_INFINITY, -800.0, 0.0, 800.0, f64::INFINITY, f64::NAN];
        sigmoid(&mut values);
        assert_eq!(values[..5], [0.0, 0.0, 0.5, 1.0, 1.0]);
        assert!(values[5].is_nan());
    }
}
