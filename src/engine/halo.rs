//! The halo exchange: fetches the messages that a process's agents get from other processes.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::communicator::Communicator;
use super::partition::Partition;
use crate::method::{Delivery, Layout, Ragged};
use crate::network::Mixing;

pub(super) struct Halo<'a> {
    comm: &'static dyn Communicator,
    /// The agents of each rank.
    ranges: Vec<Range<usize>>,
    held: Range<usize>,
    /// The held agents' rows, and then those of the ghosts: the agents that they hear elsewhere.
    rows: Ragged<'a>,
    is_routed: bool,
    slots: Vec<u32>,
    /// For each rank, the stretches of the rows that go to it, and those that come from it.
    exports: Vec<Vec<Range<usize>>>,
    imports: Vec<Vec<Range<usize>>>,
    outgoing: Vec<Vec<f64>>,
    incoming: Vec<Vec<f64>>,
}

impl<'a> Halo<'a> {
    /// It fetches the parts `sent` of each row.
    pub(super) fn new(
        partition: Partition,
        comm: &'static dyn Communicator,
        layout: Layout<'a>,
        sent: Range<usize>,
    ) -> Self {
        let ranges: Vec<_> = (0..comm.size()).map(|rank| partition.held_by(rank)).collect();
        let held = ranges[comm.rank()].clone();
        let offsets =
            (held.start..=held.end).map(|agent| layout.len(&(held.start..agent))).collect();
        Self {
            comm,
            held,
            ranges,
            rows: Ragged { layout, sent, offsets },
            is_routed: false,
            slots: Vec::new(),
            exports: Vec::new(),
            imports: Vec::new(),
            outgoing: vec![Vec::new(); comm.size()],
            incoming: vec![Vec::new(); comm.size()],
        }
    }

    /// Appends the ghosts' rows to the held ones in `rows`, and returns what the agents hear.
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
        let layout = self.rows.layout;
        Delivery {
            mixing,
            rows,
            starts: &[],
            width: layout.parts[0].len(0),
            first_held: self.held.start,
            slots: if serial { &mixing.sources } else { &self.slots },
            ragged: layout.copies.map(|_| &self.rows),
        }
    }

    fn route(&mut self, mixing: &Mixing) {
        let (held, Ragged { layout, sent, offsets }) = (&self.held, &mut self.rows);
        let heard = || mixing.sources[mixing.span(held.clone())].iter().map(|&it| it as usize);
        let mut ghosts: Vec<usize> = heard().filter(|source| !held.contains(source)).collect();
        ghosts.sort_unstable();
        ghosts.dedup();
        offsets.truncate(held.len() + 1);
        for &ghost in &ghosts {
            offsets.push(offsets[offsets.len() - 1] + layout.len(&(ghost..ghost + 1)));
        }
        let slot = |agent: usize| match held.contains(&agent) {
            true => agent - held.start,
            false => held.len() + ghosts.partition_point(|&ghost| ghost < agent),
        };
        self.slots = heard().map(|agent| slot(agent) as u32).collect();
        let carried = |senders: &Range<usize>, receivers: &Range<usize>| {
            let mut stretches = Vec::new();
            for receiver in receivers.clone().filter(|_| senders != receivers) {
                for (sender, _) in mixing.row(receiver).filter(|link| senders.contains(&link.0)) {
                    let (start, end) = (offsets[slot(sender)], offsets[slot(sender) + 1]);
                    match layout.copies {
                        Some(_) => layout.each_sent(sent, (sender, receiver), |at| {
                            stretches.push(start + at..start + at + 1)
                        }),
                        None => stretches.push(start..end),
                    }
                }
            }
            stretches.sort_unstable_by_key(|stretch| stretch.start);
            stretches.dedup();
            stretches
        };
        self.exports = self.ranges.iter().map(|other| carried(held, other)).collect();
        self.imports = self.ranges.iter().map(|other| carried(other, held)).collect();
        self.is_routed = true;
    }

    fn exchange(&mut self, rows: &mut Vec<f64>) {
        rows.resize(self.rows.offsets[self.rows.offsets.len() - 1], 0.0);
        for rank in 0..self.ranges.len() {
            let outgoing = &mut self.outgoing[rank];
            outgoing.clear();
            self.exports[rank]
                .iter()
                .for_each(|stretch| outgoing.extend_from_slice(&rows[stretch.clone()]));
            self.incoming[rank].resize(self.imports[rank].iter().map(Range::len).sum(), 0.0);
        }
        let outgoing = self.outgoing.iter().map(|numbers| cast_slice(numbers)).enumerate();
        let incoming = self.incoming.iter_mut().map(|numbers| cast_slice_mut(numbers)).enumerate();
        self.comm.exchange(
            &Vec::from_iter(outgoing.filter(|(_, bytes)| !bytes.is_empty())),
            &mut Vec::from_iter(incoming.filter(|(_, bytes)| !bytes.is_empty())),
        );
        for (imports, incoming) in self.imports.iter().zip(&self.incoming) {
            let mut start = 0;
            for stretch in imports {
                rows[stretch.clone()].copy_from_slice(&incoming[start..][..stretch.len()]);
                start += stretch.len();
            }
        }
    }
}
