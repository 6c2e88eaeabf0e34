//! The halo exchange: fetches the messages that a process's agents get from other processes.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::communicator::Communicator;
use super::partition::Partition;
use crate::method::Delivery;
use crate::network::Mixing;

pub(super) struct Halo {
    comm: &'static dyn Communicator,
    /// The agents of each rank.
    ranges: Vec<Range<usize>>,
    held: Range<usize>,
    width: usize,
    is_routed: bool,
    slots: Vec<u32>,
    /// For each rank, the held agents that it hears.
    exports: Vec<Vec<u32>>,
    outgoing: Vec<Vec<f64>>,
    /// For each rank, how many numbers come from it.
    imports: Vec<usize>,
}

impl Halo {
    pub(super) fn new(partition: Partition, comm: &'static dyn Communicator, width: usize) -> Self {
        let ranges: Vec<_> = (0..comm.size()).map(|rank| partition.held_by(rank)).collect();
        Self {
            comm,
            held: ranges[comm.rank()].clone(),
            ranges,
            width,
            is_routed: false,
            slots: Vec::new(),
            exports: vec![Vec::new(); comm.size()],
            outgoing: vec![Vec::new(); comm.size()],
            imports: Vec::new(),
        }
    }

    /// Appends the boundary rows to the held ones in `rows`, and returns what the agents hear.
    /// `changed` says whether `mixing` may differ from that of the last call.
    pub(super) fn deliver<'r>(
        &'r mut self,
        mixing: &'r Mixing,
        changed: bool,
        rows: &'r mut Vec<f64>,
    ) -> Delivery<'r> {
        let serial = self.ranges.len() == 1;
        if !serial {
            if changed || !self.is_routed {
                self.route(mixing);
            }
            self.exchange(rows);
        }
        let slots = if serial { &mixing.sources } else { &self.slots };
        Delivery {
            mixing,
            rows,
            starts: &[],
            width: self.width,
            first_held: self.held.start,
            slots,
        }
    }

    fn route(&mut self, mixing: &Mixing) {
        let held = &self.held;
        let heard_by =
            |agents: &Range<usize>| mixing.sources[mixing.span(agents.clone())].iter().copied();
        let is_held = |source: &u32| held.contains(&(*source as usize));
        let distinct = |mut agents: Vec<u32>| {
            agents.sort_unstable();
            agents.dedup();
            agents
        };
        for (exports, listeners) in
            self.exports.iter_mut().zip(&self.ranges).filter(|pair| pair.1 != held)
        {
            *exports = distinct(heard_by(listeners).filter(is_held).collect());
        }
        let ghosts = distinct(heard_by(held).filter(|source| !is_held(source)).collect());
        let ghosts_before =
            |agent: usize| ghosts.partition_point(|&ghost| (ghost as usize) < agent);
        let numbers_from = |owner: &Range<usize>| {
            (ghosts_before(owner.end) - ghosts_before(owner.start)) * self.width
        };
        self.imports = self.ranges.iter().map(numbers_from).collect();
        let slot = |source: u32| match is_held(&source) {
            true => source - held.start as u32,
            false => (held.len() + ghosts_before(source as usize)) as u32,
        };
        self.slots = heard_by(held).map(slot).collect();
        self.is_routed = true;
    }

    fn exchange(&mut self, rows: &mut Vec<f64>) {
        for (outgoing, exports) in self.outgoing.iter_mut().zip(&self.exports) {
            outgoing.clear();
            for &agent in exports {
                outgoing.extend_from_slice(
                    &rows[(agent as usize - self.held.start) * self.width..][..self.width],
                );
            }
        }
        let own = self.held.len() * self.width;
        rows.resize(own + self.imports.iter().sum::<usize>(), 0.0);
        let mut room = &mut rows[own..];
        let buffer = |(rank, &count): (usize, &usize)| {
            Some((rank, cast_slice_mut(room.split_off_mut(..count).filter(|_| count > 0)?)))
        };
        let mut incoming: Vec<_> = self.imports.iter().enumerate().filter_map(buffer).collect();
        let outgoing = self.outgoing.iter().map(|numbers| cast_slice(numbers)).enumerate();
        let outgoing: Vec<_> = outgoing.filter(|(_, bytes)| !bytes.is_empty()).collect();
        self.comm.exchange(&outgoing, &mut incoming);
    }
}
