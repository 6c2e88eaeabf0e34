//! A batch with its agents' random streams and the receiving ends of their links.

use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::experiment::Experiment;
use crate::column::Column;
use crate::linalg::vector::{dot, sum_of_squares};
use crate::method::{
    Batch, BatchContext, BatchMemory, Change, Delivery, Halt, Inboxes, Layout, Receivers, Round,
};
use crate::random::{Purpose, Stream};
use crate::{Error, Result};

pub(super) struct Worker<'a> {
    agents: Range<usize>,
    pub batch: Box<dyn Batch + 'a>,
    streams: Vec<Stream>,
    pub receivers: Receivers,
    saves_streams: bool,
    experiment: &'a Experiment,
    /// Each member's so far; empty unless they are counted.
    pub oracle_calls: Vec<u64>,
    /// The first member that cannot go on.
    pub halt: Option<Halt>,
}

/// What a worker takes to the next problem.
pub(super) struct WorkerMemory {
    batch: BatchMemory,
    streams: Vec<Stream>,
    receivers: Receivers,
    oracle_calls: Vec<u64>,
}

/// What all workers are told of an iteration.
#[derive(Clone, Copy)]
pub(super) struct Iteration<'a> {
    pub number: u64,
    pub stepsize: f64,
    pub delivery: Delivery<'a>,
    pub asleep: &'a [bool],
}

impl<'a> Worker<'a> {
    /// `rows` holds the agents' starts.
    pub(super) fn new(
        experiment: &'a Experiment,
        trial: usize,
        agents: Range<usize>,
        rows: &mut [f64],
    ) -> Result<Self> {
        let stream = |agent| Stream::new(experiment.seed, Purpose::Steps, trial, agent);
        let mut streams: Vec<_> = agents.clone().map(stream).collect();
        let batch = experiment.method.batch(context(experiment, &agents, &mut streams), rows)?;
        let receivers = receivers(experiment, trial, &agents);
        let counted =
            if experiment.extras.columns.contains(&Column::OracleCalls) { agents.len() } else { 0 };
        Ok(Self::of(experiment, agents, batch, streams, receivers, vec![0; counted]))
    }

    /// With no `change` that the method can follow, it starts afresh from the estimates in `rows`.
    pub(super) fn go_on(
        experiment: &'a Experiment,
        trial: usize,
        agents: Range<usize>,
        WorkerMemory { batch, mut streams, receivers: mut kept, oracle_calls }: WorkerMemory,
        change: Option<&Change>,
        rows: &mut [f64],
    ) -> Result<Self> {
        let context = context(experiment, &agents, &mut streams);
        let batch = match change {
            Some(change) => experiment.method.go_on(context, batch, change, rows)?,
            None => experiment.method.batch(context, rows)?,
        };
        if change.is_none() {
            // The messages on their way are of no use now.
            let old = std::mem::replace(&mut kept, receivers(experiment, trial, &agents));
            (kept.counts, kept.noise) = (old.counts, old.noise);
        }
        Ok(Self::of(experiment, agents, batch, streams, kept, oracle_calls))
    }

    fn of(
        experiment: &'a Experiment,
        agents: Range<usize>,
        batch: Box<dyn Batch + 'a>,
        streams: Vec<Stream>,
        receivers: Receivers,
        oracle_calls: Vec<u64>,
    ) -> Self {
        let saves_streams =
            experiment.method.is_random() || experiment.network.faults.distort_messages();
        Self {
            experiment,
            oracle_calls,
            batch,
            streams,
            receivers,
            saves_streams,
            halt: None,
            agents,
        }
    }

    pub(super) fn into_memory(self) -> WorkerMemory {
        let Self { batch, streams, receivers, oracle_calls, .. } = self;
        WorkerMemory { batch: batch.into_memory(), streams, receivers, oracle_calls }
    }

    /// Writes the members' next rows.
    #[inline]
    pub(super) fn step(&mut self, iteration: &Iteration, layout: Layout, rows: &mut [f64]) {
        let &Iteration { number, stepsize, delivery, asleep } = iteration;
        if !asleep.is_empty() {
            let members = layout.split_mut(self.agents.clone(), rows);
            for (agent, row) in members.filter(|member| asleep[member.0]) {
                row.copy_from_slice(delivery.own_row(agent));
            }
        }
        let inboxes =
            Inboxes { iteration: number, delivery, asleep, receivers: &mut self.receivers };
        let mut round = Round { iteration: number, stepsize, inboxes, streams: &mut self.streams };
        let stuck = self.batch.step(&mut round, rows);
        for (member, calls) in self.oracle_calls.iter_mut().enumerate() {
            let agent = self.agents.start + member;
            if asleep.get(agent) != Some(&true) {
                let each_once = || 1 + self.experiment.problem.constraint_count(agent);
                *calls += self.batch.oracle_calls(member).unwrap_or_else(each_once) as u64;
            }
        }
        let overflowed = first_overflow(rows, layout, &self.agents);
        if stuck.is_some() || overflowed.is_some() {
            let overflow = overflowed.map(|agent| Halt::Overflow { agent });
            self.halt = Halt::first(overflow, stuck);
        }
    }

    /// All that a member remembers beside its row. The order is that of checkpoint format 1.
    pub(super) fn save(&self, member: usize) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        if let Some(calls) = self.oracle_calls.get(member) {
            append(&mut bytes, calls);
        }
        if let Some(count) = self.receivers.counts.get(member) {
            append(&mut bytes, count);
        }
        if let Some(queue) = self.receivers.queues.get(member) {
            append(&mut bytes, queue);
        }
        if self.saves_streams {
            append(&mut bytes, &(&self.streams[member], self.receivers.noise.get(member)));
        }
        bytes.extend(self.batch.save(member).map_err(|cause| {
            Error::failure(format!("the method's state cannot be saved in a checkpoint: {cause}"))
                .remedy(
                    "give it plain fields, without `serde(flatten)` or sequences of unknown length",
                )
        })?);
        Ok(bytes)
    }

    /// Takes the front of what `save` writes, which is the same for every method.
    pub(super) fn restore_counts(&mut self, member: usize, saved: &mut &[u8]) -> Option<()> {
        for counts in [&mut self.oracle_calls, &mut self.receivers.counts] {
            if let Some(count) = counts.get_mut(member) {
                *count = take(saved)?;
            }
        }
        Some(())
    }

    /// Absent if the bytes are not what `save` writes for this member.
    pub(super) fn restore(&mut self, member: usize, mut saved: &[u8]) -> Option<()> {
        self.restore_counts(member, &mut saved)?;
        let (Experiment { problem, parts, .. }, uniform) =
            (self.experiment, self.receivers.message_len());
        let (agent, own) =
            (self.agents.start + member, problem.of(self.agents.start + member).dimension);
        let message_len = |sender: usize| {
            let Some(copies) = &problem.copies else { return uniform };
            let variables =
                if sender == agent { own } else { copies.shared.on(sender, agent).0.len() };
            parts.row[parts.sent.clone()].iter().map(|part| part.len(variables)).sum()
        };
        if let Some(queue) = self.receivers.queues.get_mut(member) {
            *queue = take(&mut saved)?;
            queue.has_lengths(message_len).then_some(())?;
        }
        if self.saves_streams {
            let noise: Option<Stream>;
            (self.streams[member], noise) = take(&mut saved)?;
            if let Some(stream) = self.receivers.noise.get_mut(member) {
                *stream = noise?;
            }
        }
        self.batch.restore(member, saved)
    }
}

fn context<'s>(
    experiment: &Experiment,
    agents: &Range<usize>,
    streams: &'s mut [Stream],
) -> BatchContext<'s> {
    let &Experiment { backend, stepsize, .. } = experiment;
    BatchContext { agents: agents.clone(), backend, stepsize, streams }
}

/// The method may know the length of its messages only once a batch has started.
fn receivers(experiment: &Experiment, trial: usize, agents: &Range<usize>) -> Receivers {
    let is_ragged = experiment.problem.copies.is_some();
    let message = if is_ragged { 0..0 } else { experiment.method.message() };
    let stream = |purpose, agent| Stream::new(experiment.seed, purpose, trial, agent);
    Receivers::new(agents.clone(), message, experiment.network.faults, is_ragged, stream)
}

/// The first agent whose row's squared norm is not finite. One sum over all rows nearly always rules it out.
#[inline]
fn first_overflow(rows: &[f64], layout: Layout, agents: &Range<usize>) -> Option<usize> {
    if sum_of_squares(rows) < f64::MAX / 2.0 {
        return None;
    }
    layout.split(agents.clone(), rows).find(|(_, row)| !dot(row, row).is_finite()).map(|it| it.0)
}

fn append(bytes: &mut Vec<u8>, value: &impl Serialize) {
    *bytes = postcard::to_extend(value, std::mem::take(bytes)).unwrap_or_default();
}

fn take<T: DeserializeOwned>(bytes: &mut &[u8]) -> Option<T> {
    let value;
    (value, *bytes) = postcard::take_from_bytes(bytes).ok()?;
    Some(value)
}
