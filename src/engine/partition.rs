//! Which process holds which agents, and sums over agents that do not depend on it.
//!
//! The agents are cut into blocks by their number alone. A sum adds up each block, then the blocks
//! in order, and a process holds whole blocks, so the rounding is the same for any communicator.

use std::ops::Range;

use super::communicator::Communicator;
use crate::linalg::vector::add_scaled;

const MOST_BLOCKS: usize = 1024;

#[derive(Clone, Copy)]
pub(crate) struct Partition {
    agents: usize,
    blocks: usize,
    comm: &'static dyn Communicator,
}

impl Partition {
    pub(crate) fn new(agents: usize, comm: &'static dyn Communicator) -> Self {
        Self { agents, blocks: agents.min(MOST_BLOCKS), comm }
    }

    fn block_start(&self, block: usize) -> usize {
        if self.blocks == self.agents { block } else { block * self.agents / self.blocks }
    }

    fn blocks_of(&self, rank: usize) -> Range<usize> {
        let first = |rank: usize| (rank * self.blocks).div_ceil(self.comm.size());
        first(rank)..first(rank + 1)
    }

    pub(crate) fn held_by(&self, rank: usize) -> Range<usize> {
        let blocks = self.blocks_of(rank);
        self.block_start(blocks.start)..self.block_start(blocks.end)
    }

    /// Sums the front of every agent's row into `total`. `rows` has the held agents', `stride` apart.
    pub(super) fn sum(
        &self,
        rows: &[f64],
        stride: usize,
        total: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let width = total.len();
        let add_up = |total: &mut [f64], rows: &[f64], stride: usize| {
            total.fill(0.0);
            rows.chunks_exact(stride).for_each(|row| add_scaled(total, 1.0, &row[..width]));
        };
        if self.blocks == self.agents && self.comm.size() == 1 {
            return add_up(total, &rows[..self.agents * stride], stride);
        }
        let blocks = self.blocks_of(self.comm.rank());
        let offset =
            |block: usize| (self.block_start(block) - self.block_start(blocks.start)) * stride;
        scratch.resize(blocks.len() * width, 0.0);
        for (block, subtotal) in blocks.clone().zip(scratch.chunks_exact_mut(width)) {
            add_up(subtotal, &rows[offset(block)..offset(block + 1)], stride);
        }
        add_up(total, &self.comm.join(scratch), width);
    }

    /// The largest of all agents' values, or NaN if any is.
    pub(super) fn max(&self, values: impl Iterator<Item = f64>) -> f64 {
        let larger = |a: f64, b: f64| if b > a || b.is_nan() { b } else { a };
        let own = values.fold(0.0, larger);
        if self.comm.size() == 1 {
            own
        } else {
            self.comm.join(&[own]).into_iter().fold(0.0, larger)
        }
    }
}
