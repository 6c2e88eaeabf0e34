//! Weighted sums of rows: the mixing step.

use pulp::{Scalar, Scalar128b, Simd, WithSimd};

/// How many registers hold running sums.
const MAX_SUMS: usize = 8;

/// Consecutive rows of a sparse matrix of weights.
#[derive(Clone, Copy)]
pub(crate) struct WeightRows<'a> {
    /// How many entries lie before each row and before the end, counted from any origin.
    pub starts: &'a [usize],
    pub weights: &'a [f64],
    pub sources: &'a [u32],
}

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
    let weights = WeightRows { starts: &[0, weights.len()], weights, sources };
    combine_each(out, out.len(), weights, rows, stride);
}

/// As [`combine`] for each row of weights, into `len` numbers of `out` apiece.
#[inline]
pub(crate) fn combine_each(
    out: &mut [f64],
    len: usize,
    weights: WeightRows,
    rows: &[f64],
    stride: usize,
) {
    debug_assert_eq!(out.len(), len * (weights.starts.len() - 1));
    let sums = WeightedSums { out, len, weights, rows, stride };
    match len {
        0 => {}
        1 => sums.in_registers::<_, 1>(Scalar, 0),
        2..=4 => sums.in_registers::<_, 2>(Scalar128b, 0),
        _ => sums.dispatch(),
    }
}

/// `len` must fill at least one register.
struct WeightedSums<'a> {
    out: &'a mut [f64],
    len: usize,
    weights: WeightRows<'a>,
    rows: &'a [f64],
    stride: usize,
}

impl WithSimd for WeightedSums<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (len, width) = (self.len, S::F64_LANES);
        let mut first = 0;
        while first < len {
            let sums = WeightedSums { out: &mut *self.out, ..self };
            let start = first.min(len - width);
            match (len - first).div_ceil(width) {
                1 => sums.in_registers::<S, 1>(simd, start),
                2 => sums.in_registers::<S, 2>(simd, start),
                3 => sums.in_registers::<S, 3>(simd, start),
                4 => sums.in_registers::<S, 4>(simd, start),
                5 => sums.in_registers::<S, 5>(simd, start),
                6 => sums.in_registers::<S, 6>(simd, start),
                7 => sums.in_registers::<S, 7>(simd, start),
                _ => sums.in_registers::<S, MAX_SUMS>(simd, start),
            }
            first += MAX_SUMS * width;
        }
    }
}

impl WeightedSums<'_> {
    fn dispatch(self) {
        // AVX-512 lowers the clock on some processors, which only long rows repay.
        #[cfg(target_arch = "x86_64")]
        if self.len >= 64
            && let Some(avx512) = pulp::x86::V4::try_new()
        {
            return Simd::vectorize(avx512, self);
        } else if let Some(avx2) = pulp::x86::V3::try_new() {
            return Simd::vectorize(avx2, self);
        }
        self.with_simd(Scalar128b);
    }

    /// Sums `COUNT` registers' worth from `start` on, in every row. The last register is moved
    /// back to end with the row, overlapping the one before, so that no length needs a mask.
    #[inline(always)]
    fn in_registers<S: Simd, const COUNT: usize>(self, simd: S, start: usize) {
        let WeightRows { starts, weights, sources } = self.weights;
        let width = S::F64_LANES;
        let len = (self.len - start).min(COUNT * width);
        assert!(len >= width.max((COUNT - 1) * width) && weights.len() == sources.len());
        let place =
            |register: usize| if register + 1 < COUNT { register * width } else { len - width };
        for (index, ends) in starts.windows(2).enumerate() {
            let span = ends[0] - starts[0]..ends[1] - starts[0];
            let mut sums = [simd.splat_f64s(0.0); COUNT];
            for (&weight, &source) in weights[span.clone()].iter().zip(&sources[span]) {
                let row = &self.rows[source as usize * self.stride + start..][..len];
                for (register, sum) in sums.iter_mut().enumerate() {
                    let entries = bytemuck::pod_read_unaligned(bytemuck::cast_slice(
                        &row[place(register)..][..width],
                    ));
                    *sum = simd.add_f64s(*sum, simd.mul_f64s(simd.splat_f64s(weight), entries));
                }
            }
            let out = &mut self.out[index * self.len + start..][..len];
            for (register, sum) in sums.into_iter().enumerate() {
                out[place(register)..][..width].copy_from_slice(bytemuck::cast_slice(&[sum]));
            }
        }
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
            if len >= 2 {
                out.fill(f64::NAN);
                let weights =
                    WeightRows { starts: &[5, 5 + count], weights: &weights, sources: &sources };
                WeightedSums { out: &mut out, len, weights, rows: &rows, stride }
                    .with_simd(Scalar128b);
                assert_eq!(out, expected);
            }
        }
    }
}
