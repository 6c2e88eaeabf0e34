//! The instruction sets, and the few operations that `pulp` does not give for all of them alike.

use pulp::Simd;

pub(super) const MAX_WIDTH: usize = 8;

pub(super) trait Isa: Simd {
    /// Any type with the alignment of a register, which `pulp`'s own types lack.
    type Aligned: Copy + Send;

    /// Whether it multiplies and adds in one instruction.
    const FUSED: bool = true;

    /// Runs `work` compiled for these instructions, if it is marked `#[inline(always)]`. Asking for
    /// `FnOnce` here keeps the compiler from calling it through a shim that it might not inline.
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        self.vectorize(work)
    }

    /// One bit a lane, lane 0 lowest.
    fn bits(self, mask: Self::m64s) -> u32;

    /// Transposes the square made of the first registers.
    fn transpose(self, tile: &mut [Self::f64s; MAX_WIDTH]);
}

pub(super) type Portable = pulp::Scalar128b;

impl Isa for Portable {
    type Aligned = u128;

    const FUSED: bool = false;

    #[inline(always)]
    fn bits(self, mask: Self::m64s) -> u32 {
        u32::from(mask.0.is_set()) | u32::from(mask.1.is_set()) << 1
    }

    #[inline(always)]
    fn transpose(self, tile: &mut [Self::f64s; MAX_WIDTH]) {
        (tile[0].1, tile[1].0) = (tile[1].0, tile[0].1);
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{__m256d, __m512d};

    use bytemuck::cast;
    use pulp::f64x8;
    use pulp::x86::{V3, V4};

    use super::{Isa, MAX_WIDTH};
    use crate::linalg::simd::Simd;

    impl Isa for V3 {
        type Aligned = __m256d;

        #[inline(always)]
        fn bits(self, mask: Self::m64s) -> u32 {
            self.avx._mm256_movemask_pd(cast(mask)) as u32
        }

        #[inline(always)]
        fn transpose(self, tile: &mut [Self::f64s; MAX_WIDTH]) {
            let rows = cast([tile[0], tile[1], tile[2], tile[3]]);
            [tile[0], tile[1], tile[2], tile[3]] = cast(Simd::Avx2(self).transpose(rows));
        }
    }

    impl Isa for V4 {
        type Aligned = __m512d;

        #[inline(always)]
        fn bits(self, mask: Self::m64s) -> u32 {
            mask.0.into()
        }

        #[inline(always)]
        fn transpose(self, tile: &mut [Self::f64s; MAX_WIDTH]) {
            for row in [0, 2, 4, 6] {
                let (a, b) = (cast(tile[row]), cast(tile[row + 1]));
                tile[row] = cast(self.avx512f._mm512_unpacklo_pd(a, b));
                tile[row + 1] = cast(self.avx512f._mm512_unpackhi_pd(a, b));
            }
            for row in [0, 1, 4, 5] {
                (tile[row], tile[row + 2]) = even_and_odd_quarters(self, tile[row], tile[row + 2]);
            }
            for row in 0..4 {
                (tile[row], tile[row + 4]) = even_and_odd_quarters(self, tile[row], tile[row + 4]);
            }
        }
    }

    #[inline(always)]
    fn even_and_odd_quarters(isa: V4, a: f64x8, b: f64x8) -> (f64x8, f64x8) {
        let even = isa.avx512f._mm512_shuffle_f64x2::<0x88>(cast(a), cast(b));
        let odd = isa.avx512f._mm512_shuffle_f64x2::<0xdd>(cast(a), cast(b));
        (cast(even), cast(odd))
    }
}
