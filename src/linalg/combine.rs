//! Weighted sums of rows: the mixing step.

#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

/// out = Σ_k weights[k] · (the row that starts at `sources[k] * stride`).
///
/// Every entry is summed in the order of k and without fused multiply-adds, so every instruction
/// set gives the same bits.
#[inline]
pub(crate) fn combine(
    out: &mut [f64],
    weights: &[f64],
    sources: &[u32],
    rows: &[f64],
    stride: usize,
) {
    debug_assert_eq!(weights.len(), sources.len());
    let terms = Terms { weights, sources, rows, stride };
    // Wide registers repay the dispatch, and the lower clock that they bring, only on long rows.
    #[cfg(target_arch = "x86_64")]
    if out.len() > 8 {
        if out.len() >= 64
            && let Some(simd) = V4::try_new()
        {
            return simd.vectorize(
                #[inline(always)]
                || terms.sum::<32>(out),
            );
        }
        if let Some(simd) = V3::try_new() {
            return simd.vectorize(
                #[inline(always)]
                || terms.sum::<16>(out),
            );
        }
    }
    terms.sum::<8>(out);
}

struct Terms<'a> {
    weights: &'a [f64],
    sources: &'a [u32],
    rows: &'a [f64],
    stride: usize,
}

impl Terms<'_> {
    /// `WINDOW` numbers should fill four registers.
    #[inline(always)]
    fn sum<const WINDOW: usize>(&self, out: &mut [f64]) {
        for (index, span) in out.chunks_mut(2 * WINDOW).enumerate() {
            let first = index * 2 * WINDOW;
            match span.len() {
                33.. if WINDOW >= 32 => self.sum_span::<32>(first, span),
                17.. if WINDOW >= 16 => self.sum_span::<16>(first, span),
                9.. => self.sum_span::<8>(first, span),
                5.. => self.sum_span::<4>(first, span),
                3.. => self.sum_span::<2>(first, span),
                _ => self.sum_span::<1>(first, span),
            }
        }
    }

    /// Covers the span with a window at each end. They may overlap, so no length needs a mask.
    #[inline(always)]
    fn sum_span<const WINDOW: usize>(&self, first: usize, span: &mut [f64]) {
        let (mut head, mut tail) = ([0.0; WINDOW], [0.0; WINDOW]);
        let tail_start = span.len() - WINDOW;
        for (&weight, &source) in self.weights.iter().zip(self.sources) {
            let row = &self.rows[source as usize * self.stride + first..][..span.len()];
            for (sums, window) in [(&mut head, &row[..WINDOW]), (&mut tail, &row[tail_start..])] {
                for at in 0..WINDOW {
                    sums[at] += weight * window[at];
                }
            }
        }
        span[..WINDOW].copy_from_slice(&head);
        span[tail_start..].copy_from_slice(&tail);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    #[test]
    fn every_length_gives_the_bits_of_the_plain_sum() {
        let mut random = Stream::for_test(1);
        for len in (0..140).chain([226, 2501]) {
            let (stride, count) = (len + random.below(3), random.below(12));
            let (rows, weights) = (random.normals(9 * stride), random.normals(count));
            let sources: Vec<u32> = (0..count).map(|_| random.below(9) as u32).collect();
            let term = |k: usize, at: usize| weights[k] * rows[sources[k] as usize * stride + at];
            let expected: Vec<f64> =
                (0..len).map(|at| (0..count).fold(0.0, |sum, k| sum + term(k, at))).collect();

            let mut out = vec![f64::NAN; len];
            combine(&mut out, &weights, &sources, &rows, stride);
            assert_eq!(out, expected);
            let terms = Terms { weights: &weights, sources: &sources, rows: &rows, stride };
            for sum in [Terms::sum::<8>, Terms::sum::<16>, Terms::sum::<32>] {
                out.fill(f64::NAN);
                sum(&terms, &mut out);
                assert_eq!(out, expected);
            }
        }
    }
}
