//! The agents of one trial that this process holds, and the network between them.

use super::checkpoint::{Continuation, Restart, Snapshot};
use super::experiment::Experiment;
use super::halo::Halo;
use super::memory::Memory;
use super::partition::Partition;
use super::shards::Shards;
use super::worker::{Iteration, Worker};
use crate::Result;
use crate::method::{Delivery, Halt, Layout, Part, Residuals, Size};
use crate::network::Schedule;

pub(super) struct State<'a> {
    experiment: &'a Experiment,
    pub trial: usize,
    partition: Partition,
    layout: Layout<'a>,
    workers: Shards<Worker<'a>>,
    pub schedule: Schedule<'a>,
    halo: Halo<'a>,
    /// The held agents' estimates and messages, then room for rows from other processes.
    pub rows: Vec<f64>,
    next: Vec<f64>,
    /// The rows of iteration 0, which stand in for messages that have yet to arrive.
    pub starts: Vec<f64>,
    pub iteration: u64,
    pub messages: u64,
    partial_sums: Vec<f64>,
    /// Of this iteration, once they have been asked for.
    residuals: Option<Residuals>,
}

impl<'a> State<'a> {
    pub(super) fn new(
        experiment: &'a Experiment,
        partition: Partition,
        trial: usize,
        threads: usize,
    ) -> Result<Self> {
        let (problem, layout) = (&experiment.problem, experiment.layout());
        let mut rows = vec![0.0; layout.len(&problem.held())];
        for (agent, row) in layout.split_mut(problem.held(), &mut rows) {
            experiment.place_start(trial, agent, row);
        }
        let workers = Shards::new(problem.held(), threads, |agents| {
            let rows = &mut rows[layout.span(problem.first_agent, &agents)];
            Worker::new(experiment, trial, agents, rows)
        });
        Ok(Self::of(experiment, partition, trial, rows, workers.unless_failed()?))
    }

    /// At iteration 0.
    pub(super) fn of(
        experiment: &'a Experiment,
        partition: Partition,
        trial: usize,
        rows: Vec<f64>,
        workers: Shards<Worker<'a>>,
    ) -> Self {
        let (Experiment { seed, problem, parts, .. }, layout) = (experiment, experiment.layout());
        Self {
            experiment,
            trial,
            partition,
            layout,
            workers,
            schedule: Schedule::new(&experiment.network, *seed, trial),
            halo: Halo::new(partition, experiment.comm, layout, parts.sent.clone()),
            next: vec![0.0; rows.len()],
            starts: if experiment.network.faults.delay_messages() {
                rows.clone()
            } else {
                Vec::new()
            },
            rows,
            iteration: 0,
            messages: 0,
            residuals: None,
            partial_sums: vec![0.0; experiment.layout_of(&parts.sums).len(&problem.held())],
        }
    }

    /// `mean` is x̄, unless it is known that the agents will go on with the same variables.
    pub(super) fn into_memory(mut self, threads: usize, mean: Option<Vec<f64>>) -> Memory {
        let totals = if mean.is_some() { self.totals() } else { Vec::new() };
        let (experiment, workers) = (self.experiment, self.workers.workers);
        let furthest = workers.iter().map(|(_, worker)| worker.batch.progress()).max();
        self.rows.truncate(self.layout.len(&experiment.problem.held()));
        Memory {
            experiment: experiment.clone(),
            trial: self.trial,
            threads,
            iteration: self.iteration,
            messages: self.messages,
            outages: self.schedule.outages,
            rows: self.rows,
            starts: self.starts,
            workers: workers.into_iter().map(|(agents, it)| (agents, it.into_memory())).collect(),
            furthest: experiment.comm.max(furthest.unwrap_or(0)),
            mean: mean.unwrap_or_default(),
            totals,
        }
    }

    /// One synchronous iteration. Returns the first held agent that cannot go on.
    pub(super) fn step(&mut self) -> Option<Halt> {
        (self.iteration, self.residuals) = (self.iteration + 1, None);
        self.schedule.advance(self.iteration);
        self.messages = self.messages.saturating_add(self.schedule.mixing().messages());
        let (mixing, changed) = (self.schedule.mixing(), self.schedule.changes());
        if self.experiment.network.faults.delay_messages() {
            self.halo.deliver(mixing, changed, &mut self.starts);
        }
        let delivery = self.halo.deliver(mixing, changed, &mut self.rows);
        let iteration = Iteration {
            number: self.iteration,
            stepsize: self.experiment.stepsize.at(self.iteration),
            delivery: Delivery { starts: &self.starts, ..delivery },
            asleep: self.schedule.asleep(),
        };
        self.workers.each_in(&mut self.next, self.layout, |_, worker, rows| {
            worker.step(&iteration, self.layout, rows)
        });
        std::mem::swap(&mut self.rows, &mut self.next);
        self.workers.workers.iter_mut().find_map(|(_, worker)| worker.halt.take())
    }

    /// The method's own account of its progress.
    pub(super) fn residuals(&mut self) -> Residuals {
        if self.residuals.is_none() {
            self.residuals = Some(self.experiment.method.check_termination(&self.totals()));
        }
        self.residuals.clone().unwrap_or_default()
    }

    /// The agents' partial sums, added up.
    fn totals(&mut self) -> Vec<f64> {
        let Experiment { problem, parts, .. } = self.experiment;
        if !self.has_partial_sums() {
            return Vec::new();
        }
        let layout = self.experiment.layout_of(&parts.sums);
        self.workers.each_in(&mut self.partial_sums, layout, |agents, worker, sums| {
            worker
                .batch
                .partial_sums(&self.rows[self.layout.span(problem.first_agent, agents)], sums);
        });
        self.partition.sum_parts(layout, &self.partial_sums)
    }

    pub(super) fn has_partial_sums(&self) -> bool {
        self.experiment.parts.sums.iter().any(|part| part.len(1) > 0)
    }

    /// All agents' so far.
    pub(super) fn oracle_calls(&self) -> u64 {
        self.total(|worker| &worker.oracle_calls)
    }

    /// The size of all messages so far.
    pub(super) fn sent(&self) -> Size {
        let (count, Size { numbers, bits }) = match self.layout.copies {
            Some(_) => {
                (self.total(|worker| &worker.receivers.counts), Size { numbers: 1, bits: 64 })
            }
            None => (self.messages, self.experiment.method.message_size()),
        };
        Size { numbers: count.saturating_mul(numbers), bits: count.saturating_mul(bits) }
    }

    fn total(&self, counts: impl for<'w> Fn(&'w Worker) -> &'w Vec<u64>) -> u64 {
        let counts = self.workers.workers.iter().flat_map(|(_, worker)| counts(worker));
        let (counts, mut total) = (Vec::from_iter(counts.map(|&count| count as f64)), [0.0]);
        self.partition.sum(&counts, 1, &mut total, &mut Vec::new());
        total[0] as u64
    }

    /// The held agents' rows.
    pub(super) fn held_rows(&self) -> &[f64] {
        &self.rows[..self.layout.len(&self.experiment.problem.held())]
    }

    /// Empty unless messages are delayed.
    pub(super) fn held_starts(&self) -> &[f64] {
        self.starts.get(..self.held_rows().len()).unwrap_or_default()
    }

    /// What the held agents add to each of the multipliers that the user has asked for.
    pub(super) fn multiplier_terms(&mut self) -> Vec<(usize, f64)> {
        let (problem, mut terms) = (&self.experiment.problem, Vec::new());
        for (agents, worker) in self.workers.workers.iter_mut().filter(|_| problem.multipliers > 0)
        {
            for (member, agent) in agents.clone().enumerate() {
                let weights = problem.multiplier_weights(agent);
                let own = (!weights.is_empty()).then(|| worker.batch.multipliers(member)).flatten();
                let of_row = |row: usize| own.as_ref().map_or(f64::NAN, |own| own[row]);
                terms.extend(
                    weights.into_iter().map(|(at, row, weight)| (at, weight * of_row(row))),
                );
            }
        }
        terms
    }

    /// The state of the held agents. Their memories are left out unless it `is_stored`.
    pub(super) fn snapshot(&self, halt: Option<Halt>, is_stored: bool) -> Result<Snapshot> {
        let workers = self.workers.workers.iter().filter(|_| is_stored);
        Ok(Snapshot {
            history: Vec::new(),
            continuation: Continuation::default(),
            version: None,
            iteration: self.iteration,
            messages: self.messages,
            halt,
            outages: self.schedule.outages.clone(),
            width: self.layout.parts[0].len(0),
            rows: self.held_rows().to_vec(),
            memories: workers
                .flat_map(|(agents, worker)| (0..agents.len()).map(|member| worker.save(member)))
                .collect::<Result<_>>()?,
        })
    }

    /// Takes the held agents' part of a snapshot of all agents. Absent if it does not fit.
    pub(super) fn restore(&mut self, snapshot: &Snapshot) -> Option<()> {
        let (agents, held) = (self.experiment.network.agents, self.experiment.problem.held());
        let shape =
            (snapshot.width, snapshot.rows.len(), snapshot.memories.len(), snapshot.outages.len());
        if shape
            != (
                self.layout.parts[0].len(0),
                self.layout.len(&(0..agents)),
                agents,
                self.schedule.outages.len(),
            )
        {
            return None;
        }
        (self.iteration, self.messages) = (snapshot.iteration, snapshot.messages);
        self.schedule.outages.clone_from(&snapshot.outages);
        self.rows = snapshot.rows[self.layout.span(0, &held)].to_vec();
        if let Some(starts) = snapshot.continuation.starts.get(self.layout.span(0, &held)) {
            self.starts = starts.to_vec();
        }
        self.workers.workers.iter_mut().try_for_each(|(agents, worker)| {
            let mut memories = snapshot.memories[agents.clone()].iter().enumerate();
            memories.try_for_each(|(member, memory)| worker.restore(member, memory))
        })
    }

    /// Starts the method afresh, for a snapshot whose state cannot be read. The counts go on.
    pub(super) fn start_again(&mut self, snapshot: &Snapshot) -> Option<Restart> {
        let (experiment, problem) = (self.experiment, &self.experiment.problem);
        (snapshot.outages.len() == self.schedule.outages.len()).then_some(())?;
        (self.iteration, self.messages) = (snapshot.iteration, snapshot.messages);
        self.schedule.outages.clone_from(&snapshot.outages);

        let whole = [Part::Whole(snapshot.width)];
        let stored = if problem.copies.is_some() { self.layout } else { Layout::new(None, &whole) };
        let has_estimates = snapshot.rows.len() == stored.len(&(0..experiment.network.agents));
        self.rows = vec![0.0; self.layout.len(&problem.held())];
        for (agent, row) in self.layout.split_mut(problem.held(), &mut self.rows) {
            if has_estimates {
                let (old, len) =
                    (stored.span(0, &(agent..agent + 1)), problem.of(agent).variables());
                row[..len].copy_from_slice(snapshot.rows[old].get(..len)?);
            } else {
                experiment.place_start(self.trial, agent, row);
            }
        }
        for (agents, worker) in &mut self.workers.workers {
            let rows = &mut self.rows[self.layout.span(problem.first_agent, agents)];
            *worker = Worker::new(experiment, self.trial, agents.clone(), rows).ok()?;
            let mut memories = snapshot.memories.get(agents.clone())?.iter().enumerate();
            memories.try_for_each(|(member, it)| worker.restore_counts(member, &mut &it[..]))?;
        }
        Some(if has_estimates { Restart::FromEstimates } else { Restart::FromStart })
    }
}
