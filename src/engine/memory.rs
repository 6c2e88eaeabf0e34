//! What the agents know when their problem changes, and how they go on with the new one.

use std::ops::Range;

use super::experiment::Experiment;
use super::partition::Partition;
use super::shards::Shards;
use super::state::State;
use super::worker::{Worker, WorkerMemory};
use crate::Result;
use crate::method::{Change, Renumbering};

/// This process's part of a trial, between two problems.
pub(crate) struct Memory {
    pub(super) experiment: Experiment,
    pub(super) trial: usize,
    pub(super) threads: usize,
    pub(super) iteration: u64,
    pub(super) messages: u64,
    pub(super) outages: Vec<bool>,
    pub(super) rows: Vec<f64>,
    pub(super) starts: Vec<f64>,
    pub(super) workers: Vec<(Range<usize>, WorkerMemory)>,
    pub(super) furthest: u64,
    /// x̄ and the totals of the partial sums, for agents that come to hold other variables. Both are
    /// empty if it is known that none will.
    pub(super) mean: Vec<f64>,
    pub(super) totals: Vec<f64>,
}

impl Memory {
    /// The state in the new `experiment`, and whether the method has had to start afresh.
    pub(super) fn into_state<'a>(
        mut self,
        experiment: &'a Experiment,
        partition: Partition,
    ) -> Result<(State<'a>, bool)> {
        let (before, workers) = (&self.experiment, std::mem::take(&mut self.workers));
        let is_alike = experiment.has_layout_of(before);
        let holdings = before.problem.holdings().zip(experiment.problem.holdings());
        let renumbering = holdings.zip(before.network.union()).filter(|_| !is_alike);
        let renumbering =
            renumbering.map(|((old, new), graph)| Renumbering::new(old, new, graph, &self.totals));
        let goes_on =
            is_alike || renumbering.as_ref().is_some_and(|it| experiment.method.takes(it));
        let mut rows = match is_alike {
            true => std::mem::take(&mut self.rows),
            false => self.estimates_in(experiment, renumbering.as_ref()),
        };

        let change = Change { furthest: self.furthest, renumbering: renumbering.as_ref() };
        let workers =
            Shards::from_each(workers, &mut rows, experiment.layout(), |agents, it, rows| {
                Worker::go_on(experiment, self.trial, agents, it, goes_on.then_some(&change), rows)
            });
        let mut state =
            State::of(experiment, partition, self.trial, rows, workers.unless_failed()?);
        (state.iteration, state.messages) = (self.iteration, self.messages);
        if is_alike {
            state.starts = self.starts;
        }
        if self.outages.len() == state.schedule.outages.len() {
            state.schedule.outages = self.outages;
        }
        Ok((state, !goes_on))
    }

    /// Rows that have only the estimates. An agent that is new to a variable is told x̄.
    fn estimates_in(&self, experiment: &Experiment, renumbering: Option<&Renumbering>) -> Vec<f64> {
        let (before, problem) = (&self.experiment, &experiment.problem);
        let mut rows = vec![0.0; experiment.layout().len(&problem.held())];
        let old_rows = before.layout().split(problem.held(), &self.rows);
        for ((agent, row), (_, old)) in
            experiment.layout().split_mut(problem.held(), &mut rows).zip(old_rows)
        {
            let Some(renumbering) = renumbering else {
                let len = problem.estimate_len(agent);
                row[..len].copy_from_slice(&old[..len]);
                continue;
            };
            let held = renumbering.now.variables(agent).iter().zip(renumbering.places(agent));
            for (x, (&variable, place)) in row.iter_mut().zip(held) {
                let mean = renumbering.former[variable as usize].map(|it| self.mean[it as usize]);
                *x = place.map(|place| old[place]).or(mean).unwrap_or(0.0);
            }
        }
        rows
    }
}
