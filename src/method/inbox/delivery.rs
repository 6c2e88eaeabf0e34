//! What was sent in one iteration, and over which links, before any fault in a message.

use std::ops::Range;

use super::layout::Layout;
use crate::linalg::WeightRows;
use crate::network::Mixing;

#[derive(Clone, Copy)]
pub(crate) struct Delivery<'a> {
    pub mixing: &'a Mixing,
    /// The last iteration's rows: the held agents', then those received from other processes.
    pub rows: &'a [f64],
    /// The rows of iteration 0, in the same order; empty unless messages are delayed.
    pub starts: &'a [f64],
    pub width: usize,
    pub first_held: usize,
    /// For each source of a held agent in `mixing`, its place in `rows`.
    pub slots: &'a [u32],
    /// Present under local copies, where `width` has no meaning.
    pub ragged: Option<&'a Ragged<'a>>,
}

/// Rows of unlike lengths.
pub(crate) struct Ragged<'a> {
    pub layout: Layout<'a>,
    /// The parts that are the message.
    pub sent: Range<usize>,
    /// Where each slot's row starts, and where the last one ends.
    pub offsets: Vec<usize>,
}

/// One agent's row of W_k: its in-neighbours and itself, in rising order.
#[derive(Clone, Copy)]
pub(crate) struct Links<'a> {
    pub senders: &'a [u32],
    pub weights: &'a [f64],
    pub slots: &'a [u32],
}

impl<'a> Delivery<'a> {
    #[inline]
    pub(crate) fn links(&self, agent: usize) -> Links<'a> {
        let WeightRows { weights, sources: slots, .. } = self.weights(agent..agent + 1);
        Links { senders: &self.mixing.sources[self.mixing.span(agent..agent + 1)], weights, slots }
    }

    /// Some agents' rows of W_k, with slots for their sources.
    #[inline]
    pub(super) fn weights(&self, agents: Range<usize>) -> WeightRows<'a> {
        let span = self.mixing.span(agents.clone());
        let skipped = self.mixing.span(0..self.first_held).end;
        WeightRows {
            starts: &self.mixing.starts[agents.start..=agents.end],
            sources: &self.slots[span.start - skipped..span.end - skipped],
            weights: &self.mixing.weights[span],
        }
    }

    #[inline]
    pub(crate) fn row(&self, slot: u32) -> &'a [f64] {
        &self.rows[self.span(slot as usize)]
    }

    #[inline]
    pub(super) fn span(&self, slot: usize) -> Range<usize> {
        match self.ragged {
            Some(ragged) => ragged.offsets[slot]..ragged.offsets[slot + 1],
            None => slot * self.width..(slot + 1) * self.width,
        }
    }

    pub(crate) fn own_row(&self, agent: usize) -> &'a [f64] {
        self.row((agent - self.first_held) as u32)
    }
}
