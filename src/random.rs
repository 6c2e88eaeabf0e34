//! Seeded random streams. The generator and every distribution are fixed here, so that a seed
//! gives the same numbers in every release.

use rand::Rng;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

/// What a stream is for. Streams of different purposes are independent; the values never change.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Steps = 1,
    Start = 2,
    Topology = 3,
    Faults = 4,
    Noise = 5,
    ProblemData = 6,
    Audit = 7,
    Rings = 8,
    Shortcuts = 9,
    Delays = 20,
    Disturbances = 21,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "u128")]
pub(crate) struct Stream(Pcg64Mcg);

/// Through the constructor, which makes any stored state a valid one.
impl From<u128> for Stream {
    fn from(state: u128) -> Self {
        Self(Pcg64Mcg::new(state))
    }
}

impl Stream {
    pub(crate) fn new(seed: u64, purpose: Purpose, trial: usize, agent: usize) -> Self {
        let words = [seed, purpose as u64, trial as u64, agent as u64];
        let half = |start: u64| words.iter().fold(start, |hash, &word| scramble(hash ^ word));
        Self::from(u128::from(half(0)) << 64 | u128::from(half(u64::MAX)))
    }

    #[cfg(test)]
    pub(crate) fn for_test(seed: u64) -> Self {
        Self::new(seed, Purpose::Audit, 0, 0)
    }

    /// Uniform on [0, 1).
    #[inline]
    pub(crate) fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform on 0..count, with a bias below count / 2⁶⁴.
    #[inline]
    pub(crate) fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    /// Standard normal, by the polar method.
    pub(crate) fn normal(&mut self) -> f64 {
        loop {
            let (u, v) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
            let radius = u * u + v * v;
            if radius > 0.0 && radius < 1.0 {
                return u * (-2.0 * libm::log(radius) / radius).sqrt();
            }
        }
    }

    pub(crate) fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.normal()).collect()
    }

    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }
}

/// The SplitMix64 finaliser: near keys give unrelated states.
fn scramble(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}
