//! The agents of one trial that this process holds, and the network between them.

use super::checkpoint::Snapshot;
use super::experiment::Experiment;
use super::halo::Halo;
use super::partition::Partition;
use super::shards::Shards;
use super::worker::{Iteration, Worker};
use crate::Result;
use crate::method::{Delivery, Halt, Residuals};
use crate::network::Schedule;

pub(super) struct State<'a> {
    experiment: &'a Experiment,
    partition: Partition,
    width: usize,
    workers: Shards<Worker<'a>>,
    schedule: Schedule<'a>,
    halo: Halo,
    /// The held agents' estimates and messages, then room for rows from other processes.
    pub rows: Vec<f64>,
    next: Vec<f64>,
    /// The rows of iteration 0, which stand in for messages that have yet to arrive.
    starts: Vec<f64>,
    pub iteration: u64,
    pub messages: u64,
    partial_sums: Vec<f64>,
}

impl<'a> State<'a> {
    pub(super) fn new(
        experiment: &'a Experiment,
        partition: Partition,
        trial: usize,
        threads: usize,
    ) -> Result<Self> {
        let Experiment { seed, problem, method, .. } = experiment;
        let width = method.width();
        let mut rows = vec![0.0; problem.agents.len() * width];
        for (agent, row) in problem.held().zip(rows.chunks_exact_mut(width)) {
            experiment.start.place(*seed, trial, agent, &mut row[..problem.dimension]);
            problem.project(row);
        }
        let workers = Shards::new(problem.held(), threads, |agents| {
            let rows =
                &mut rows[(agents.start - problem.first_agent) * width..][..agents.len() * width];
            Worker::new(experiment, trial, agents, rows)
        });
        Ok(Self {
            experiment,
            partition,
            width,
            workers: workers.unless_failed()?,
            schedule: Schedule::new(&experiment.network, *seed, trial),
            halo: Halo::new(partition, experiment.comm, width),
            next: vec![0.0; rows.len()],
            starts: if experiment.network.faults.delay_messages() {
                rows.clone()
            } else {
                Vec::new()
            },
            rows,
            iteration: 0,
            messages: 0,
            partial_sums: vec![0.0; problem.agents.len() * method.partial_sums_len()],
        })
    }

    /// One synchronous iteration. Returns the first held agent that cannot go on.
    pub(super) fn step(&mut self) -> Option<Halt> {
        self.iteration += 1;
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
        self.workers
            .each(&mut self.next, self.width, |_, worker, rows| worker.step(&iteration, rows));
        std::mem::swap(&mut self.rows, &mut self.next);
        self.workers.workers.iter_mut().find_map(|(_, worker)| worker.halt.take())
    }

    /// The method's own account of its progress.
    pub(super) fn residuals(&mut self) -> Residuals {
        let Experiment { method, problem, .. } = self.experiment;
        let mut totals = vec![0.0; method.partial_sums_len()];
        if !totals.is_empty() {
            let (rows, width) = (&self.rows, self.width);
            self.workers.each(
                &mut self.partial_sums,
                totals.len(),
                |agents, worker, partial_sums| {
                    worker.batch.partial_sums(
                        &rows[(agents.start - problem.first_agent) * width..]
                            [..agents.len() * width],
                        partial_sums,
                    );
                },
            );
            self.partition.sum(&self.partial_sums, totals.len(), &mut totals, &mut Vec::new());
        }
        method.check_termination(&totals)
    }

    /// All agents' so far.
    pub(super) fn oracle_calls(&self) -> u64 {
        let workers = self.workers.workers.iter();
        let calls: Vec<f64> = workers
            .flat_map(|(_, worker)| &worker.oracle_calls)
            .map(|&calls| calls as f64)
            .collect();
        let mut total = [0.0];
        self.partition.sum(&calls, 1, &mut total, &mut Vec::new());
        total[0] as u64
    }

    /// The held agents' estimates, end to end.
    pub(super) fn estimates(&self) -> Vec<f64> {
        let problem = &self.experiment.problem;
        let rows = self.rows.chunks_exact(self.width).take(problem.agents.len());
        rows.flat_map(|row| &row[..problem.dimension]).copied().collect()
    }

    /// The state of the held agents. Their memories are left out unless it `is_stored`.
    pub(super) fn snapshot(&self, halt: Option<Halt>, is_stored: bool) -> Result<Snapshot> {
        let workers = self.workers.workers.iter().filter(|_| is_stored);
        Ok(Snapshot {
            history: Vec::new(),
            iteration: self.iteration,
            messages: self.messages,
            halt,
            outages: self.schedule.outages.clone(),
            width: self.width,
            rows: self.rows[..self.experiment.problem.agents.len() * self.width].to_vec(),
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
        if shape != (self.width, agents * self.width, agents, self.schedule.outages.len()) {
            return None;
        }
        (self.iteration, self.messages) = (snapshot.iteration, snapshot.messages);
        self.schedule.outages.clone_from(&snapshot.outages);
        self.rows = snapshot.rows[held.start * self.width..held.end * self.width].to_vec();
        self.workers.workers.iter_mut().try_for_each(|(agents, worker)| {
            let mut memories = snapshot.memories[agents.clone()].iter().enumerate();
            memories.try_for_each(|(member, memory)| worker.restore(member, memory))
        })
    }
}
