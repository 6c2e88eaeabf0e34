//! Compressed messages: the operator C, how much it errs, and what it costs on the wire.

use crate::random::Stream;

/// A method that feeds its error back needs one below 1. One bit may give more, but its error is
/// never larger than ‖v‖∞, and small steps still converge.
const WEAKEST_CONTRACTION: f64 = 0.97;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Compressor {
    #[default]
    None,
    /// The k largest entries.
    TopK(usize),
    /// k entries at random. Both ends know the seed, so no index is sent.
    RandomK(usize),
    /// Each entry rounded at random, without bias, to a multiple of ‖v‖∞ / 2^(b−1).
    Bits(u32),
}

/// What a method asks for, and what the scenario has chosen.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Compression {
    /// A bit for each part of the message that is compressed.
    pub parts: u64,
    pub needs_no_bias: bool,
    pub compressor: Compressor,
    pub consensus_stepsize: Option<f64>,
}

/// What one message costs.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub numbers: u64,
    pub bits: u64,
}

impl Compression {
    pub(crate) fn applies_to(&self, part: usize) -> bool {
        part < 64 && self.parts >> part & 1 == 1
    }

    /// Replaces v with C(v).
    pub(crate) fn apply(&self, v: &mut [f64], stream: &mut Stream) {
        let mut order: Vec<usize> = (0..v.len()).collect();
        let (kept, factor) = match self.compressor {
            Compressor::TopK(k) if k < v.len() => {
                order.select_nth_unstable_by(k, |&a, &b| {
                    v[b].abs().total_cmp(&v[a].abs()).then(a.cmp(&b))
                });
                (k, 1.0)
            }
            Compressor::RandomK(k) if k < v.len() => {
                stream.shuffle(&mut order);
                (k, if self.needs_no_bias { v.len() as f64 / k as f64 } else { 1.0 })
            }
            Compressor::Bits(bits) => {
                let unit = v.iter().fold(0.0, |most, it| it.abs().max(most))
                    / f64::from(1_u32 << (bits - 1));
                if unit > 0.0 {
                    v.iter_mut()
                        .for_each(|it| *it = (*it / unit + stream.uniform()).floor() * unit);
                }
                return;
            }
            _ => return,
        };
        order[..kept].iter().for_each(|&at| v[at] *= factor);
        order[kept..].iter().for_each(|&at| v[at] = 0.0);
    }

    /// Roughly E‖C(v) − v‖² / ‖v‖², for n normal entries.
    pub(super) fn error(&self, n: usize) -> f64 {
        let share = |k: usize| (k as f64 / n as f64).min(1.0);
        match self.compressor {
            Compressor::None => 0.0,
            Compressor::TopK(k) | Compressor::RandomK(k) if self.needs_no_bias => {
                1.0 / share(k) - 1.0
            }
            Compressor::TopK(k) => (1.0 - share(k)).powi(3),
            Compressor::RandomK(k) => 1.0 - share(k),
            // Rounding has the variance unit²/6, and ‖v‖∞² is about 2 ln 2n times an entry's square.
            Compressor::Bits(bits) => {
                let variance = libm::log(2.0 * n as f64) / 3.0 / 4_f64.powi(bits as i32 - 1);
                if self.needs_no_bias { variance } else { variance.min(WEAKEST_CONTRACTION) }
            }
        }
    }

    /// Of a message whose parts have these lengths, each with whether it is compressed.
    pub(crate) fn size(&self, parts: impl Iterator<Item = (usize, bool)>) -> Size {
        let of_part = |(n, is_compressed): (usize, bool)| match self.compressor {
            Compressor::TopK(k) if is_compressed => {
                (k.min(n), k.min(n) * (64 + n.next_power_of_two().ilog2() as usize))
            }
            Compressor::RandomK(k) if is_compressed => (k.min(n), 64 * k.min(n)),
            Compressor::Bits(bits) if is_compressed => (n, 64 + n * (bits as usize + 1)),
            _ => (n, 64 * n),
        };
        let (numbers, bits) =
            parts.map(of_part).fold((0, 0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
        Size { numbers: numbers as u64, bits: bits as u64 }
    }
}
