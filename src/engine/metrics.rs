//! The observer's view of all agents at once. Each figure is measured only when asked for, and at
//! most once an iteration.

use std::ops::Range;

use super::experiment::Experiment;
use super::halo::Halo;
use super::outcome::TraceRow;
use super::partition::Partition;
use super::shards::Shards;
use crate::linalg::combine;
use crate::linalg::vector::{distance, norm};
use crate::network::{Mixing, WeightRule};
use crate::problem::ViolationEvaluator;

/// How many sums of violations are kept.
const SUMS: usize = 4;

struct Workspace<'a> {
    evaluator: ViolationEvaluator<'a>,
    scratch: Vec<f64>,
}

#[derive(Default)]
struct Cache {
    mean: bool,
    disagreement: Option<f64>,
    objective: Option<f64>,
    violations: Option<[f64; SUMS]>,
}

pub(super) struct Metrics<'a> {
    experiment: &'a Experiment,
    partition: Partition,
    width: usize,
    workspaces: Shards<Workspace<'a>>,
    cache: Cache,
    mean: Vec<f64>,
    /// One number for each held agent.
    values: Vec<f64>,
    /// The sums of violations for each held agent.
    violations: Vec<f64>,
    scratch: Vec<f64>,
    /// For the local stop rule: plain averages over all links that are ever used.
    neighborhoods: Option<(Mixing, Halo)>,
}

impl<'a> Metrics<'a> {
    pub(super) fn new(experiment: &'a Experiment, partition: Partition, threads: usize) -> Self {
        let (problem, width) = (&experiment.problem, experiment.method.width());
        let workspace = |_| Workspace {
            evaluator: ViolationEvaluator::new(problem.dimension, experiment.backend),
            scratch: Vec::new(),
        };
        let neighborhoods =
            experiment.network.union().filter(|_| experiment.stop.local).map(|graph| {
                (
                    Mixing::new(graph, &WeightRule::EqualNeighbor),
                    Halo::new(partition, experiment.comm, width),
                )
            });
        Self {
            experiment,
            partition,
            width,
            workspaces: Shards::new(problem.held(), threads, workspace),
            cache: Cache::default(),
            mean: vec![0.0; problem.dimension],
            values: vec![0.0; problem.agents.len()],
            violations: vec![0.0; SUMS * problem.agents.len()],
            scratch: Vec::new(),
            neighborhoods,
        }
    }

    /// The agents have moved.
    pub(super) fn invalidate(&mut self) {
        self.cache = Cache::default();
    }

    pub(super) fn row(&mut self, iteration: u64, messages: u64, rows: &[f64]) -> TraceRow {
        let [violation, violation_squared, ..] = self.violations(rows);
        TraceRow {
            iteration,
            stepsize: if iteration == 0 { 0.0 } else { self.experiment.stepsize.at(iteration) },
            objective: self.experiment.problem.sense() * self.objective(rows),
            disagreement: self.disagreement(rows),
            violation,
            violation_squared,
            gap: self.gap(rows),
            messages,
            distance: self
                .experiment
                .extras
                .minimizer
                .as_ref()
                .map(|x| self.farthest_from(x, rows)),
            oracle_calls: 0,
            residual: None,
        }
    }

    /// x̄
    pub(super) fn mean(&mut self, rows: &[f64]) -> &[f64] {
        if !self.cache.mean {
            self.partition.sum(rows, self.width, &mut self.mean, &mut self.scratch);
            let agents = self.experiment.network.agents as f64;
            self.mean.iter_mut().for_each(|sum| *sum /= agents);
            self.cache.mean = true;
        }
        &self.mean
    }

    /// max ‖x_i − x̄‖ / max(‖x̄‖, 1)
    pub(super) fn disagreement(&mut self, rows: &[f64]) -> f64 {
        if let Some(known) = self.cache.disagreement {
            return known;
        }
        self.mean(rows);
        let mean = std::mem::take(&mut self.mean);
        let disagreement = self.farthest_from(&mean, rows);
        self.mean = mean;
        *self.cache.disagreement.insert(disagreement)
    }

    /// max ‖x_i − point‖ / max(‖point‖, 1)
    fn farthest_from(&mut self, point: &[f64], rows: &[f64]) -> f64 {
        let (width, own) = (self.width, self.rows_of());
        self.workspaces.each(&mut self.values, 1, |agents, _, distances| {
            for (out, row) in distances.iter_mut().zip(rows[own(agents)].chunks_exact(width)) {
                *out = distance(&row[..point.len()], point);
            }
        });
        self.partition.max(self.values.iter().copied()) / norm(point).max(1.0)
    }

    /// Σ f_i(x̄)
    pub(super) fn objective(&mut self, rows: &[f64]) -> f64 {
        if let Some(known) = self.cache.objective {
            return known;
        }
        self.mean(rows);
        let (mean, problem) = (&self.mean, &self.experiment.problem);
        self.workspaces.each(&mut self.values, 1, |agents, workspace, values| {
            for (out, agent) in values.iter_mut().zip(problem.agents(agents)) {
                *out = agent.objective.value(mean, &mut workspace.scratch);
            }
        });
        let mut total = [0.0];
        self.partition.sum(&self.values, 1, &mut total, &mut self.scratch);
        *self.cache.objective.insert(total[0])
    }

    pub(super) fn gap(&mut self, rows: &[f64]) -> Option<f64> {
        let (optimum, sense) = (self.experiment.optimum?, self.experiment.problem.sense());
        Some((self.objective(rows) - sense * optimum) / optimum.abs().max(1.0))
    }

    /// Σ g⁺(x_i) and Σ g⁺(x_i)² over the user's constraints, and then both again with the
    /// constraints of the epigraph form, which the stop rule must see too.
    fn violations(&mut self, rows: &[f64]) -> [f64; SUMS] {
        if let Some(known) = self.cache.violations {
            return known;
        }
        let (problem, width, own) = (&self.experiment.problem, self.width, self.rows_of());
        self.workspaces.each(&mut self.violations, SUMS, |agents, workspace, sums| {
            sums.fill(0.0);
            let (rows, sums) = (&rows[own(agents)], sums.as_chunks_mut::<SUMS>().0);
            let lists = problem.agents(agents).iter().map(|agent| &agent.constraints[..]);
            workspace.evaluator.measure(lists, rows, width, |member, _, violation| {
                sums[member][0] += violation;
                sums[member][1] += violation * violation;
            });
            for ((agent, row), sums) in agents.clone().zip(rows.chunks_exact(width)).zip(sums) {
                let x = &row[..problem.variables()];
                let excess = problem.epigraph_violation(agent, x, &mut workspace.scratch);
                (sums[2], sums[3]) = (sums[0] + excess, sums[1] + excess * excess);
            }
        });
        let mut totals = [0.0; SUMS];
        self.partition.sum(&self.violations, SUMS, &mut totals, &mut self.scratch);
        *self.cache.violations.insert(totals)
    }

    /// The violation or its square as the stop rule sees it: summed over the agents or, if `local`,
    /// at the agent where it is largest.
    pub(super) fn stop_violation(&mut self, rows: &[f64], squared: bool, local: bool) -> f64 {
        let (totals, sum) = (self.violations(rows), 2 + usize::from(squared));
        let each = self.violations.chunks_exact(SUMS).map(|sums| sums[sum]);
        if local { self.partition.max(each) } else { totals[sum] }
    }

    /// The disagreement with each agent's neighbourhood average in place of x̄.
    pub(super) fn local_disagreement(&mut self, rows: &mut Vec<f64>) -> f64 {
        let Some((mixing, halo)) = &mut self.neighborhoods else { return self.disagreement(rows) };
        let (delivery, dimension) = (halo.deliver(mixing, false, rows), self.mean.len());
        self.workspaces.each(&mut self.values, 1, |agents, workspace, values| {
            let average = &mut workspace.scratch;
            average.resize(dimension, 0.0);
            for (out, agent) in values.iter_mut().zip(agents.clone()) {
                let links = delivery.links(agent);
                combine(average, links.weights, links.slots, delivery.rows, delivery.width);
                *out = distance(&delivery.own_row(agent)[..dimension], average)
                    / norm(average).max(1.0);
            }
        });
        self.partition.max(self.values.iter().copied())
    }

    /// Where some agents' rows lie among the held ones.
    fn rows_of(&self) -> impl Fn(&Range<usize>) -> Range<usize> + use<> {
        let (first, width) = (self.experiment.problem.first_agent, self.width);
        move |agents| (agents.start - first) * width..(agents.end - first) * width
    }
}
