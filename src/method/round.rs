//! What the agents can hear in one iteration.

use crate::network::Mixing;

pub(crate) struct Round<'a> {
    /// k, counted from 1.
    pub iteration: u64,
    pub mixing: &'a Mixing,
    /// Empty if nobody ever sleeps.
    pub asleep: &'a [bool],
    /// The last iteration's rows: the held agents', then those received from other processes.
    pub rows: &'a [f64],
    pub width: usize,
    pub first_held: usize,
    /// For each source of a held agent in `mixing`, its place in `rows`.
    pub slots: &'a [u32],
}

/// One agent's row of W_k: its in-neighbours and itself, in rising order.
pub(crate) struct Inbox<'a> {
    pub senders: &'a [u32],
    pub slots: &'a [u32],
    pub weights: &'a [f64],
}

impl<'a> Round<'a> {
    #[inline]
    pub(crate) fn inbox(&self, agent: usize) -> Inbox<'a> {
        let span = self.mixing.span(agent..agent + 1);
        let skipped = self.mixing.span(0..self.first_held).end;
        Inbox {
            slots: &self.slots[span.start - skipped..span.end - skipped],
            senders: &self.mixing.sources[span.clone()],
            weights: &self.mixing.weights[span],
        }
    }

    #[inline]
    pub(crate) fn row(&self, slot: u32) -> &'a [f64] {
        &self.rows[slot as usize * self.width..][..self.width]
    }

    pub(crate) fn own_row(&self, agent: usize) -> &'a [f64] {
        self.row((agent - self.first_held) as u32)
    }

    #[inline]
    pub(crate) fn is_asleep(&self, agent: usize) -> bool {
        self.asleep.get(agent) == Some(&true)
    }
}
