//! Which process holds which agents, and sums over agents that do not depend on it.
//!
//! The agents are cut into blocks by their number alone. A sum adds up each block, and then the
//! blocks in pairs, pairs of pairs and so on. A process holds whole blocks, so this binary tree,
//! and with it the rounding, is the same for any communicator.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::communicator::Communicator;
use crate::linalg::vector::add_scaled;
use crate::method::{Layout, Part};

/// A power of two. With fewer agents, some blocks are empty.
const BLOCKS: usize = 1024;
/// The ranks are dealt whole subtrees, at least this many each. That balances their loads, and
/// leaves only the top 4 + log₂(ranks) levels of the tree to messages.
const SUBTREES_A_RANK: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct Partition {
    agents: usize,
    comm: &'static dyn Communicator,
}

/// The sum over the blocks of a subtree.
struct Subtotal {
    blocks: Range<usize>,
    sum: Vec<f64>,
}

impl Subtotal {
    /// Room for it, if this is a left child with `size` blocks.
    fn right_sibling(&self, size: usize) -> Option<Self> {
        let Range { start, end } = self.blocks;
        (end - start == size && start & size == 0)
            .then(|| Self { blocks: end..end + size, sum: vec![0.0; self.sum.len()] })
    }
}

impl Partition {
    pub(crate) fn new(agents: usize, comm: &'static dyn Communicator) -> Self {
        Self { agents, comm }
    }

    fn agents_in(&self, blocks: &Range<usize>) -> Range<usize> {
        let first = |block: usize| (block as u64 * self.agents as u64).div_ceil(BLOCKS as u64);
        first(blocks.start) as usize..first(blocks.end) as usize
    }

    /// How many ranks get blocks, and how many subtrees are dealt to them.
    fn deal(&self) -> (usize, usize) {
        let ranks = self.comm.size().min(BLOCKS);
        (ranks, (SUBTREES_A_RANK * ranks).next_power_of_two().min(BLOCKS))
    }

    fn blocks_of(&self, rank: usize) -> Range<usize> {
        let (ranks, subtrees) = self.deal();
        let first = |rank: usize| rank.min(ranks) * subtrees / ranks * (BLOCKS / subtrees);
        first(rank)..first(rank + 1)
    }

    fn holder_of(&self, block: usize) -> usize {
        let (ranks, subtrees) = self.deal();
        ((block * subtrees / BLOCKS + 1) * ranks - 1) / subtrees
    }

    pub(crate) fn held_by(&self, rank: usize) -> Range<usize> {
        self.agents_in(&self.blocks_of(rank))
    }

    /// Sums the front of every agent's row into `total`. `rows` has the held agents', `stride` apart.
    pub(super) fn sum(
        &self,
        rows: &[f64],
        stride: usize,
        total: &mut [f64],
        scratch: &mut Vec<f64>,
    ) {
        let levels = self.agents.min(BLOCKS).next_power_of_two().ilog2() as usize;
        scratch.resize(levels * total.len(), 0.0);
        if self.comm.size() == 1 {
            return self.sum_subtree(0..BLOCKS, rows, stride, total, scratch);
        }
        let held = self.blocks_of(self.comm.rank());
        let first_held = self.agents_in(&held).start;
        let subtotal = |blocks: Range<usize>| {
            let rows = &rows[(self.agents_in(&blocks).start - first_held) * stride..];
            let mut sum = vec![0.0; total.len()];
            self.sum_subtree(blocks.clone(), rows, stride, &mut sum, scratch);
            Subtotal { blocks, sum }
        };
        if let Some(root) = self.combine(largest_subtrees(held).map(subtotal).collect()) {
            total.copy_from_slice(&root.sum);
        }
        self.comm.broadcast(0, cast_slice_mut(total));
    }

    /// Sums every agent's numbers part by part, and a part by variable into one as long as x. Under
    /// local copies every process adds them all up, in the order of the agents.
    pub(super) fn sum_parts(&self, layout: Layout, own: &[f64]) -> Vec<f64> {
        let dimension = layout.copies.map_or(0, |copies| copies.holdings.dimension());
        let mut totals = vec![0.0; layout.parts.iter().map(|part| part.len(dimension)).sum()];
        let Some(copies) = layout.copies else {
            self.sum(own, totals.len(), &mut totals, &mut Vec::new());
            return totals;
        };
        let mut all = Vec::new();
        for rank in (0..self.comm.size()).filter(|_| self.comm.size() > 1) {
            let span = layout.span(0, &self.held_by(rank));
            if rank == self.comm.rank() {
                all.extend_from_slice(own);
            }
            all.resize(span.end, 0.0);
            self.comm.broadcast(rank, cast_slice_mut(&mut all[span]));
        }
        for (agent, numbers) in
            layout.split(0..self.agents, if self.comm.size() > 1 { &all } else { own })
        {
            let (variables, mut from, mut to) = (copies.holdings.variables(agent), 0, 0);
            for &part in layout.parts {
                for (at, number) in numbers[from..][..part.len(variables.len())].iter().enumerate()
                {
                    totals[to
                        + if part == Part::ByVariable { variables[at] as usize } else { at }] +=
                        number;
                }
                (from, to) = (from + part.len(variables.len()), to + part.len(dimension));
            }
        }
        totals
    }

    /// `rows` begins with the subtree's first agent. `spare` has room for a sum at each level.
    fn sum_subtree(
        &self,
        blocks: Range<usize>,
        rows: &[f64],
        stride: usize,
        sum: &mut [f64],
        spare: &mut [f64],
    ) {
        let (agents, width) = (self.agents_in(&blocks).len(), sum.len());
        // The tree over two agents is the plain sum.
        if agents <= 2 || blocks.len() == 1 {
            sum.fill(0.0);
            let rows = rows.chunks_exact(stride).take(agents);
            return rows.for_each(|row| add_scaled(sum, 1.0, &row[..width]));
        }
        let middle = blocks.start.midpoint(blocks.end);
        let (left, right) = (blocks.start..middle, middle..blocks.end);
        let right_rows = &rows[self.agents_in(&left).len() * stride..];
        self.sum_subtree(left, rows, stride, sum, spare);
        let (right_sum, spare) = spare.split_at_mut(width);
        self.sum_subtree(right, right_rows, stride, right_sum, spare);
        add_scaled(sum, 1.0, right_sum);
    }

    /// Goes up the tree, adding each right child to its sibling, until the first rank has the root.
    /// At each level, only a rank's first subtotal can lack its left sibling, and only its last one
    /// its right, so it sends and receives at most one sum.
    fn combine(&self, mut subtotals: Vec<Subtotal>) -> Option<Subtotal> {
        for size in (0..BLOCKS.ilog2()).map(|level| 1 << level) {
            let is_right_child =
                |node: &mut Subtotal| node.blocks.len() == size && node.blocks.start & size != 0;
            let leaves = subtotals.first_mut().is_some_and(is_right_child);
            let sent = leaves.then(|| subtotals.remove(0));
            let mut received = subtotals.last().and_then(|last| last.right_sibling(size));

            let outgoing = sent.as_ref().map(|Subtotal { blocks, sum }| {
                (self.holder_of(blocks.start - size), cast_slice(sum))
            });
            let mut incoming = received.as_mut().map(|Subtotal { blocks, sum }| {
                (self.holder_of(blocks.start), cast_slice_mut(sum))
            });
            self.comm.exchange(outgoing.as_slice(), incoming.as_mut_slice());

            let right = received.or_else(|| subtotals.pop_if(is_right_child));
            if let (Some(left), Some(right)) = (subtotals.last_mut(), right) {
                add_scaled(&mut left.sum, 1.0, &right.sum);
                left.blocks.end = right.blocks.end;
            }
        }
        subtotals.pop()
    }

    /// The largest of all agents' values, which are not negative, or NaN if any is.
    pub(super) fn max(&self, values: impl Iterator<Item = f64>) -> f64 {
        // Without the sign, the bits are in the order of the numbers, and NaN comes last.
        let own = values.fold(0, |largest, value| value.abs().to_bits().max(largest));
        f64::from_bits(self.comm.max(own))
    }
}

/// The fewest subtrees that make up a run of blocks, from left to right.
fn largest_subtrees(mut blocks: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let level = blocks.len().checked_ilog2()?.min(blocks.start.trailing_zeros());
        let first = blocks.start;
        blocks.start += 1 << level;
        Some(first..blocks.start)
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::mpsc::{Receiver, Sender, channel};

    use super::*;
    use crate::engine::communicator::Serial;
    use crate::random::Stream;

    /// A rank that is a thread, and counts its bytes outside broadcasts.
    struct Thread {
        rank: usize,
        to: Vec<Sender<Vec<u8>>>,
        from: Mutex<Vec<Receiver<Vec<u8>>>>,
        traffic: AtomicUsize,
    }

    fn threads(ranks: usize) -> Vec<&'static Thread> {
        let mut to = vec![Vec::new(); ranks];
        let mut open = |sender: usize| {
            let (entry, exit) = channel();
            to[sender].push(entry);
            exit
        };
        let from: Vec<Vec<_>> = (0..ranks).map(|_| (0..ranks).map(&mut open).collect()).collect();
        let thread = |(rank, (to, from))| {
            &*Box::leak(Box::new(Thread { rank, to, from: Mutex::new(from), traffic: 0.into() }))
        };
        to.into_iter().zip(from).enumerate().map(thread).collect()
    }

    impl Thread {
        fn receive(&self, rank: usize, bytes: &mut [u8]) {
            bytes.copy_from_slice(&self.from.lock().unwrap()[rank].recv().unwrap());
        }
    }

    impl Communicator for Thread {
        fn rank(&self) -> usize {
            self.rank
        }

        fn size(&self) -> usize {
            self.to.len()
        }

        fn any(&self, _: u32) -> u32 {
            unreachable!("a sum has no flags")
        }

        fn max(&self, _: u64) -> u64 {
            unreachable!("a sum has no maximum")
        }

        fn broadcast(&self, from: usize, bytes: &mut [u8]) {
            if self.rank == from {
                self.to.iter().for_each(|rank| rank.send(bytes.to_vec()).unwrap());
            }
            self.receive(from, bytes);
        }

        fn exchange(&self, outgoing: &[(usize, &[u8])], incoming: &mut [(usize, &mut [u8])]) {
            for (rank, bytes) in outgoing {
                self.traffic.fetch_add(bytes.len(), Relaxed);
                self.to[*rank].send(bytes.to_vec()).unwrap();
            }
            for (rank, bytes) in incoming {
                self.traffic.fetch_add(bytes.len(), Relaxed);
                self.receive(*rank, bytes);
            }
        }
    }

    const WIDTH: usize = 3;
    const STRIDE: usize = 4;

    fn sum_on(comm: &'static dyn Communicator, rows: &[f64]) -> [f64; WIDTH] {
        let (partition, mut total) = (Partition::new(rows.len() / STRIDE, comm), [0.0; WIDTH]);
        let held = partition.held_by(comm.rank());
        let rows = &rows[held.start * STRIDE..held.end * STRIDE];
        partition.sum(rows, STRIDE, &mut total, &mut Vec::new());
        total
    }

    #[test]
    fn a_sum_has_the_same_bits_on_any_ranks_and_sends_few_rows() {
        for agents in [1, 2, 3, 5, 30, 1023, 1025, 5000] {
            let rows = Stream::for_test(1).normals(agents * STRIDE);
            let alone = sum_on(&Serial, &rows);
            for (column, sum) in alone.iter().enumerate() {
                let in_order: f64 = rows[column..].iter().step_by(STRIDE).sum();
                assert!((sum - in_order).abs() < 1e-10);
            }
            for ranks in [2, 3, 4, 7, 12, 33, 100] {
                std::thread::scope(|scope| {
                    for comm in threads(ranks) {
                        let rows = &rows;
                        scope.spawn(move || {
                            assert_eq!(sum_on(comm, rows), alone, "{agents} agents, {ranks} ranks");
                            let rows_moved = comm.traffic.load(Relaxed) / size_of_val(&alone);
                            assert!(rows_moved <= 8 + ranks.ilog2() as usize, "{rows_moved}");
                        });
                    }
                });
            }
        }
    }

    #[test]
    fn ranks_hold_nearly_equal_shares() {
        for ranks in 1..=64 {
            let comm = threads(ranks)[0];
            for agents in [ranks, 3 * ranks, 100_000] {
                let partition = Partition::new(agents, comm);
                let shares = (0..ranks).map(|rank| partition.held_by(rank).len());
                assert_eq!(shares.clone().sum::<usize>(), agents);
                assert!(
                    shares.max().unwrap() <= agents * 17 / (16 * ranks) + usize::from(agents > 999)
                );
            }
        }
    }
}
