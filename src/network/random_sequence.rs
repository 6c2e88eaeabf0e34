//! Fresh random graphs that are Q-connected by construction.
//!
//! Iterations form blocks of ⌈Q/2⌉. Each block deals the links of a new random ring through all
//! agents among its iterations, and any Q iterations in a row contain a whole block.

use super::graph::Edge;
use super::topology::random_pairs;
use crate::Result;
use crate::keys::{Allowed, Keys};
use crate::random::{Purpose, Stream};

pub(crate) struct RandomSequence {
    /// Q
    window: usize,
    /// The probability of each further link, at each iteration.
    probability: f64,
}

impl RandomSequence {
    pub(crate) const KEYS: &[&str] = &["window", "probability"];

    pub(crate) fn read(keys: &mut dyn Keys, agents: usize) -> Result<Self> {
        let window = keys.count("window", Some(3), 1..=1_000_000)?;
        let sequence = Self {
            window,
            probability: keys.number("probability", Some(0.0), Allowed::Probability)?,
        };
        super::topology::require_room(keys, sequence.links(agents))?;
        Ok(sequence)
    }

    /// The Q that the blocks guarantee, which is odd.
    pub(crate) fn guaranteed_window(&self) -> usize {
        2 * self.window.div_ceil(2) - 1
    }

    pub(super) fn links(&self, agents: usize) -> f64 {
        agents as f64 * (2.0 + self.probability * agents as f64)
    }

    /// Writes the edges of an iteration. `ring` is scratch with one entry an agent.
    pub(super) fn edges(
        &self,
        (seed, trial): (u64, usize),
        iteration: u64,
        directed: bool,
        ring: &mut [u32],
        edges: &mut Vec<Edge>,
    ) {
        let block_length = self.window.div_ceil(2) as u64;
        let (block, turn) = ((iteration - 1) / block_length, (iteration - 1) % block_length);
        let mut stream = Stream::new(seed, Purpose::Rings, trial, block as usize);
        ring.iter_mut().zip(0..).for_each(|(place, agent)| *place = agent);
        stream.shuffle(ring);
        let links = ring.iter().copied().zip(ring.iter().copied().cycle().skip(1));
        edges.extend(links.filter(|_| stream.below(block_length as usize) as u64 == turn));

        let mut stream = Stream::new(seed, Purpose::Shortcuts, trial, iteration as usize);
        random_pairs(ring.len(), self.probability, directed, &mut stream, edges);
    }
}
