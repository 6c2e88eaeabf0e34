//! The units of the problem, from which the penalties start.
//!
//! A penalty is a slope over a length, and one agent may know only the objective and another only
//! a constraint. So each floods the network with the powers of ten that it sees in its data.

use std::f64::consts::LN_10;

use serde::{Deserialize, Serialize};

use crate::problem::magnitudes::{Magnitudes, Span};

/// Penalties that the data put within this many powers of ten of one start at one. The data give
/// only a rough guess, and the adaptation soon covers such a distance.
const NEAR: i32 = 3;
/// An announcement is a number with a leading one and three more digits in this base.
const BASE: u64 = 1000;

/// The exponents of a length, a slope and a curvature, as far as any is known.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Units([Option<i16>; 3]);

impl Units {
    pub(super) fn of(Magnitudes { lengths, slopes, curvatures }: Magnitudes) -> Self {
        let exponent = |span: Span| Some(libm::log10(span.nearest_to_one()?).round() as i16);
        Self([lengths, slopes, curvatures].map(exponent))
    }

    /// Of each two exponents, the one nearer to zero, or zero if it lies between them. Order and
    /// repetition do not matter, so all agents end with the same units.
    pub(super) fn merge(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| match (self.0[at], other.0[at]) {
            (Some(one), Some(other)) => Some(0.clamp(one.min(other), one.max(other))),
            (one, other) => one.or(other),
        }))
    }

    /// The logarithm of the penalty to start from.
    pub(super) fn level(self) -> f64 {
        let [length, slope, curvature] = self.0.map(|exponent| exponent.map(i32::from));
        let ratio = slope.map(|slope| slope - length.unwrap_or(0));
        let exponent = if length.is_some() { ratio.max(curvature) } else { curvature.or(ratio) };
        exponent.filter(|exponent| exponent.abs() > NEAR).map_or(0.0, |it| f64::from(it) * LN_10)
    }

    /// One number, far larger than any level, so that it can be sent in a level's place.
    pub(super) fn announcement(self) -> f64 {
        let digit = |exponent: i16| f64::from(exponent) + (BASE / 2) as f64;
        self.0.iter().fold(1.0, |number, it| number * BASE as f64 + it.map_or(0.0, digit))
    }

    /// Absent if the number is a level.
    pub(super) fn announced_by(number: f64) -> Option<Self> {
        let number = number as u64;
        let exponent = |place: u32| {
            let digit = number / BASE.pow(place) % BASE;
            (digit > 0).then(|| digit as i16 - (BASE / 2) as i16)
        };
        (number >= BASE.pow(3)).then(|| Self([2, 1, 0].map(exponent)))
    }
}
