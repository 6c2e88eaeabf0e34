//! Four numbers at a time, with AVX2 where the processor has it. Nothing is fused or reordered, so
//! the bits are the same on every processor.

use std::ops::{Add, Mul};

#[cfg(target_arch = "x86_64")]
use bytemuck::cast;

pub(super) const LANES: usize = 4;

/// Runs `work` compiled for AVX2, if the processor has it. This reaches only inlined code, so mark
/// the closure `#[inline(always)]`.
#[inline(always)]
pub(super) fn vectorize<R>(work: impl FnOnce(Simd) -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = pulp::x86::V3::try_new() {
        return avx2.vectorize(
            #[inline(always)]
            || work(Simd::Avx2(avx2)),
        );
    }
    work(Simd::Portable)
}

/// The instructions in use. Once inlined into [`vectorize`], it is a constant and costs nothing.
#[derive(Clone, Copy)]
pub(super) enum Simd {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
}

impl Simd {
    #[inline(always)]
    pub(super) fn load(self, values: [f64; LANES]) -> Register {
        Register { values, simd: self }
    }

    #[inline(always)]
    pub(super) fn splat(self, value: f64) -> Register {
        self.load([value; LANES])
    }

    #[inline(always)]
    pub(super) fn transpose(self, rows: [[f64; LANES]; LANES]) -> [[f64; LANES]; LANES] {
        match self {
            Self::Portable => std::array::from_fn(|column| rows.map(|row| row[column])),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(pulp::x86::V3 { avx, .. }) => {
                let [a, b, c, d] = cast(rows);
                let (even_ab, odd_ab) =
                    (avx._mm256_unpacklo_pd(a, b), avx._mm256_unpackhi_pd(a, b));
                let (even_cd, odd_cd) =
                    (avx._mm256_unpacklo_pd(c, d), avx._mm256_unpackhi_pd(c, d));
                cast([
                    avx._mm256_permute2f128_pd::<0x20>(even_ab, even_cd),
                    avx._mm256_permute2f128_pd::<0x20>(odd_ab, odd_cd),
                    avx._mm256_permute2f128_pd::<0x31>(even_ab, even_cd),
                    avx._mm256_permute2f128_pd::<0x31>(odd_ab, odd_cd),
                ])
            }
        }
    }

    /// The sum of each register, in the order of [`Register::sum`].
    #[inline(always)]
    pub(super) fn sums(self, [a, b, c, d]: [Register; LANES]) -> Register {
        let [a, b, c, d] = self.transpose([a.values, b.values, c.values, d.values]);
        (self.load(a) + self.load(c)) + (self.load(b) + self.load(d))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Register {
    pub(super) values: [f64; LANES],
    simd: Simd,
}

macro_rules! operator {
    ($name:ident $method:ident $instruction:ident) => {
        impl $name for Register {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let (a, b) = (self.values, other.values);
                self.simd.load(match self.simd {
                    Simd::Portable => std::array::from_fn(|lane| a[lane].$method(b[lane])),
                    #[cfg(target_arch = "x86_64")]
                    Simd::Avx2(avx2) => cast(avx2.$instruction(cast(a), cast(b))),
                })
            }
        }
    };
}

operator!(Add add add_f64x4);
operator!(Mul mul mul_f64x4);

impl Register {
    #[inline(always)]
    pub(super) fn sum(self) -> f64 {
        let [a, b, c, d] = self.values;
        (a + c) + (b + d)
    }
}
