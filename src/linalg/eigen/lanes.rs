//! Arithmetic on one number from each of several matrices at once.
//!
//! Everything here, and everything that uses it, must be inlined into [`Simd::vectorize`] to be
//! compiled for the wide instructions. That is why the kernels prefer plain loops to closures.

use std::ops::{Add, Div, Mul, Neg, Sub};

use pulp::Simd;

pub(super) const MAX_WIDTH: usize = 8;

/// An instruction set.
pub(super) trait Isa: Simd {
    /// Whether it multiplies and adds in one instruction.
    const FUSED: bool = true;

    /// One bit a lane, lane 0 lowest.
    fn bits(self, mask: Self::m64s) -> u32;
}

pub(super) type Portable = pulp::Scalar128b;

impl Isa for Portable {
    const FUSED: bool = false;

    #[inline(always)]
    fn bits(self, mask: Self::m64s) -> u32 {
        u32::from(mask.0.is_set()) | u32::from(mask.1.is_set()) << 1
    }
}

#[cfg(target_arch = "x86_64")]
impl Isa for pulp::x86::V3 {
    #[inline(always)]
    fn bits(self, mask: Self::m64s) -> u32 {
        self.avx._mm256_movemask_pd(bytemuck::cast(mask)) as u32
    }
}

#[cfg(target_arch = "x86_64")]
impl Isa for pulp::x86::V4 {
    #[inline(always)]
    fn bits(self, mask: Self::m64s) -> u32 {
        mask.0.into()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lanes<S: Isa>(S::f64s, S);

/// A truth value in each lane. Any comparison with NaN is false.
#[derive(Clone, Copy)]
pub(super) struct Mask<S: Isa>(S::m64s, S);

macro_rules! operators {
    ($($name:ident $method:ident $instruction:ident),*) => {$(
        impl<S: Isa> $name for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.1.$instruction(self.0, other.0), self.1)
            }
        }
    )*};
}

operators!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

impl<S: Isa> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.1.neg_f64s(self.0), self.1)
    }
}

impl<S: Isa> Lanes<S> {
    #[inline(always)]
    pub(super) fn splat(isa: S, value: f64) -> Self {
        Self(isa.splat_f64s(value), isa)
    }

    /// The same constant in every lane.
    #[inline(always)]
    pub(super) fn constant(self, value: f64) -> Self {
        Self::splat(self.1, value)
    }

    #[inline(always)]
    pub(super) fn lane(&self, lane: usize) -> f64 {
        bytemuck::cast_slice(std::slice::from_ref(&self.0))[lane]
    }

    /// Fills lane k of `out` from record `members[k]`, and any spare lanes from the last of them.
    #[inline(always)]
    pub(super) fn gather(out: &mut [Self], records: &[f64], stride: usize, members: &[usize]) {
        let len = out.len();
        let mut sources = [&records[..len]; MAX_WIDTH];
        for lane in 0..S::F64_LANES {
            sources[lane] = &records[members[lane.min(members.len() - 1)] * stride..][..len];
        }
        for at in 0..len {
            let mut values = [0.0; MAX_WIDTH];
            for lane in 0..S::F64_LANES {
                values[lane] = sources[lane][at];
            }
            out[at].0 = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..S::F64_LANES]));
        }
    }

    /// Copies one lane out.
    #[inline(always)]
    pub(super) fn extract(values: &[Self], lane: usize, out: &mut [f64]) {
        for (out, value) in out.iter_mut().zip(values) {
            *out = value.lane(lane);
        }
    }

    /// self + a·b
    #[inline(always)]
    pub(super) fn plus(self, a: Self, b: Self) -> Self {
        if S::FUSED { Self(self.1.mul_add_f64s(a.0, b.0, self.0), self.1) } else { self + a * b }
    }

    /// self − a·b
    #[inline(always)]
    pub(super) fn minus(self, a: Self, b: Self) -> Self {
        if S::FUSED {
            Self(self.1.negate_mul_add_f64s(a.0, b.0, self.0), self.1)
        } else {
            self - a * b
        }
    }

    #[inline(always)]
    pub(super) fn abs(self) -> Self {
        Self(self.1.abs_f64s(self.0), self.1)
    }

    #[inline(always)]
    pub(super) fn max(self, other: Self) -> Self {
        Self(self.1.max_f64s(self.0, other.0), self.1)
    }

    #[inline(always)]
    pub(super) fn sqrt(self) -> Self {
        Self(self.1.sqrt_f64s(self.0), self.1)
    }

    /// 1/√self to the last bit or two, for a normal number.
    ///
    /// A square root and a division queue for one slow unit, and the hardware's estimate differs
    /// between instruction sets. So this halves the exponent for a guess within 4%, and takes two
    /// steps of fourth order.
    #[inline(always)]
    pub(super) fn inverse_sqrt(self) -> Self {
        let (isa, one) = (self.1, self.constant(1.0));
        if !S::FUSED {
            return one / self.sqrt();
        }
        let halved = isa.wrapping_dyn_shr_u32s(bytemuck::cast(self.0), isa.splat_u32s(1));
        let guess = isa.sub_u64s(isa.splat_u64s(0x5fe6_eb50_c7b5_37a9), bytemuck::cast(halved));
        let mut root = Self(bytemuck::cast(guess), isa);
        for _ in 0..2 {
            let error = one.minus(self * root, root);
            let series = self.constant(0.375).plus(error, self.constant(0.3125));
            root = root.plus(root * error, self.constant(0.5).plus(error, series));
        }
        root
    }

    /// The largest power of two that does not exceed a normal, positive number.
    #[inline(always)]
    pub(super) fn power_of_two(self) -> Self {
        Self(self.1.and_f64s(self.0, self.1.splat_f64s(f64::INFINITY)), self.1)
    }

    /// Negated in the lanes where `other` is negative.
    #[inline(always)]
    pub(super) fn times_sign_of(self, other: Self) -> Self {
        let sign = self.1.and_f64s(other.0, self.1.splat_f64s(-0.0));
        Self(self.1.xor_f64s(self.0, sign), self.1)
    }

    /// Turns −0 into 0. Work done for the sake of other lanes can change the sign of a zero.
    #[inline(always)]
    pub(super) fn without_negative_zero(self) -> Self {
        self + self.constant(0.0)
    }

    #[inline(always)]
    pub(super) fn above(self, other: Self) -> Mask<S> {
        Mask(self.1.greater_than_f64s(self.0, other.0), self.1)
    }

    #[inline(always)]
    pub(super) fn equals(self, other: Self) -> Mask<S> {
        Mask(self.1.equal_f64s(self.0, other.0), self.1)
    }
}

impl<S: Isa> Mask<S> {
    #[inline(always)]
    pub(super) fn select(self, if_true: Lanes<S>, if_false: Lanes<S>) -> Lanes<S> {
        Lanes(self.1.select_f64s(self.0, if_true.0, if_false.0), self.1)
    }

    #[inline(always)]
    pub(super) fn and(self, other: Self) -> Self {
        Self(self.1.and_m64s(self.0, other.0), self.1)
    }

    /// One bit a lane, lane 0 lowest.
    #[inline(always)]
    pub(super) fn bits(self) -> u32 {
        self.1.bits(self.0)
    }

    #[inline(always)]
    pub(super) fn any(self) -> bool {
        self.bits() != 0
    }
}

/// The first `len` entries of a scratch buffer, which grows if it must.
#[inline(always)]
pub(super) fn scratch<T: Copy>(buffer: &mut Vec<T>, len: usize, filler: T) -> &mut [T] {
    if buffer.len() < len {
        buffer.resize(len, filler);
    }
    &mut buffer[..len]
}
