//! Arithmetic on one number from each of several matrices at once.
//!
//! Everything here, and everything that uses it, must be inlined into [`Isa::run`] to be
//! compiled for the wide instructions. That is why the kernels prefer plain loops to closures.

use std::ops::{Add, Div, Mul, Neg, Sub};

use bytemuck::{cast_slice, pod_read_unaligned};

use super::isa::{Isa, MAX_WIDTH};

/// The empty array aligns it, so that no load or store straddles two cache lines.
#[derive(Clone, Copy)]
pub(super) struct Lanes<S: Isa>(S::f64s, S, [S::Aligned; 0]);

/// A truth value in each lane. Any comparison with NaN is false.
#[derive(Clone, Copy)]
pub(super) struct Mask<S: Isa>(S::m64s, S);

macro_rules! operators {
    ($($name:ident $method:ident $instruction:ident),*) => {$(
        impl<S: Isa> $name for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::new(self.1.$instruction(self.0, other.0), self.1)
            }
        }
    )*};
}

operators!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);

impl<S: Isa> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(self.1.neg_f64s(self.0), self.1)
    }
}

impl<S: Isa> Lanes<S> {
    #[inline(always)]
    fn new(register: S::f64s, isa: S) -> Self {
        Self(register, isa, [])
    }

    #[inline(always)]
    pub(super) fn splat(isa: S, value: f64) -> Self {
        Self::new(isa.splat_f64s(value), isa)
    }

    /// The same constant in every lane.
    #[inline(always)]
    pub(super) fn constant(self, value: f64) -> Self {
        Self::splat(self.1, value)
    }

    #[inline(always)]
    pub(super) fn lane(&self, lane: usize) -> f64 {
        cast_slice(std::slice::from_ref(&self.0))[lane]
    }

    /// Fills lane k of `out` from record `members[k]`, and any spare lanes from the last of them.
    /// Each record is as long as `out`.
    #[inline(always)]
    pub(super) fn gather(isa: S, out: &mut [Self], records: &[f64], members: &[usize]) {
        let (len, width) = (out.len(), S::F64_LANES);
        let mut sources = [&records[..len]; MAX_WIDTH];
        for lane in 0..width {
            sources[lane] = &records[members[lane.min(members.len() - 1)] * len..][..len];
        }
        if len < width {
            for (at, out) in out.iter_mut().enumerate() {
                let mut values = [0.0; MAX_WIDTH];
                for lane in 0..width {
                    values[lane] = sources[lane][at];
                }
                out.0 = pod_read_unaligned(cast_slice(&values[..width]));
            }
            return;
        }
        for first in Self::tiles(len) {
            let mut tile = [isa.splat_f64s(0.0); MAX_WIDTH];
            for lane in 0..width {
                tile[lane] = pod_read_unaligned(cast_slice(&sources[lane][first..][..width]));
            }
            isa.transpose(&mut tile);
            for (out, register) in out[first..][..width].iter_mut().zip(tile) {
                out.0 = register;
            }
        }
    }

    /// The reverse of `gather`, for the lanes with a bit in `wanted`.
    #[inline(always)]
    pub(super) fn scatter(
        isa: S,
        values: &[Self],
        records: &mut [f64],
        members: &[usize],
        wanted: u32,
    ) {
        let (len, width) = (values.len(), S::F64_LANES);
        if len < width {
            for lane in (0..members.len()).filter(|lane| wanted >> lane & 1 == 1) {
                for (out, value) in records[members[lane] * len..].iter_mut().zip(values) {
                    *out = value.lane(lane);
                }
            }
            return;
        }
        for first in Self::tiles(len) {
            let mut tile = [isa.splat_f64s(0.0); MAX_WIDTH];
            for (register, value) in tile.iter_mut().zip(&values[first..][..width]) {
                *register = value.0;
            }
            isa.transpose(&mut tile);
            for lane in 0..width {
                if wanted >> lane & 1 == 1 {
                    records[members[lane] * len + first..][..width]
                        .copy_from_slice(cast_slice(&[tile[lane]]));
                }
            }
        }
    }

    /// Where the square tiles that cover a record start. The last may overlap the one before.
    #[inline(always)]
    fn tiles(len: usize) -> impl Iterator<Item = usize> {
        (0..len.div_ceil(S::F64_LANES))
            .map(move |tile| (tile * S::F64_LANES).min(len - S::F64_LANES))
    }

    /// self + a·b
    #[inline(always)]
    pub(super) fn plus(self, a: Self, b: Self) -> Self {
        if S::FUSED {
            Self::new(self.1.mul_add_f64s(a.0, b.0, self.0), self.1)
        } else {
            self + a * b
        }
    }

    /// self − a·b
    #[inline(always)]
    pub(super) fn minus(self, a: Self, b: Self) -> Self {
        if S::FUSED {
            Self::new(self.1.negate_mul_add_f64s(a.0, b.0, self.0), self.1)
        } else {
            self - a * b
        }
    }

    #[inline(always)]
    pub(super) fn abs(self) -> Self {
        Self::new(self.1.abs_f64s(self.0), self.1)
    }

    #[inline(always)]
    pub(super) fn max(self, other: Self) -> Self {
        Self::new(self.1.max_f64s(self.0, other.0), self.1)
    }

    #[inline(always)]
    pub(super) fn sqrt(self) -> Self {
        Self::new(self.1.sqrt_f64s(self.0), self.1)
    }

    /// The largest power of two that does not exceed a normal, positive number.
    #[inline(always)]
    pub(super) fn power_of_two(self) -> Self {
        Self::new(self.1.and_f64s(self.0, self.1.splat_f64s(f64::INFINITY)), self.1)
    }

    /// Negated in the lanes where `other` is negative.
    #[inline(always)]
    pub(super) fn times_sign_of(self, other: Self) -> Self {
        let sign = self.1.and_f64s(other.0, self.1.splat_f64s(-0.0));
        Self::new(self.1.xor_f64s(self.0, sign), self.1)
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
        Lanes::new(self.1.select_f64s(self.0, if_true.0, if_false.0), self.1)
    }

    #[inline(always)]
    pub(super) fn and(self, other: Self) -> Self {
        Self(self.1.and_m64s(self.0, other.0), self.1)
    }

    #[inline(always)]
    pub(super) fn or(self, other: Self) -> Self {
        Self(self.1.or_m64s(self.0, other.0), self.1)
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
