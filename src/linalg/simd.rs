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
