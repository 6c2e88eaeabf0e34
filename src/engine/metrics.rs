//! The observer's view of all agents at once. Each figure is measured only when asked for, and at
//! most once an iteration.

use std::ops::Range;

use super::experiment::Experiment;
use super::halo::Halo;
use super::outcome::TraceRow;
use super::partition::Partition;
use super::shards::Shards;
use crate::Result;
use crate::linalg::vector::{add_scaled, distance, norm};
use crate::method::{Inboxes, Layout, Part, Receivers};
use crate::network::{Faults, Mixing, WeightRule};
use crate::problem::ViolationEvaluator;
use crate::random::Stream;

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
    /// That of the coupling constraints at x̄, and its square. It is measured with `violations`.
    coupling: [f64; 2],
}

pub(super) struct Metrics<'a> {
    experiment: &'a Experiment,
    partition: Partition,
    layout: Layout<'a>,
    workspaces: Shards<Workspace<'a>>,
    cache: Cache,
    mean: Vec<f64>,
    /// One number for each held agent.
    values: Vec<f64>,
    /// The sums of violations for each held agent.
    violations: Vec<f64>,
    scratch: Vec<f64>,
    /// For the local stop rule: plain averages over all links that are ever used.
    neighborhoods: Option<(Mixing, Halo<'a>)>,
}

impl<'a> Metrics<'a> {
    pub(super) fn new(experiment: &'a Experiment, partition: Partition, threads: usize) -> Self {
        let (Experiment { problem, parts, .. }, layout) = (experiment, experiment.layout());
        let workspace = |_| Workspace {
            evaluator: ViolationEvaluator::new(problem.dimension, experiment.backend),
            scratch: Vec::new(),
        };
        let neighborhoods =
            experiment.network.union().filter(|_| experiment.stop.local).map(|graph| {
                (
                    Mixing::new(graph, &WeightRule::EqualNeighbor),
                    Halo::new(partition, experiment.comm, layout, parts.agreed..parts.agreed + 1),
                )
            });
        Self {
            experiment,
            partition,
            layout,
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
            numbers_sent: 0,
            bits_sent: 0,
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

    /// x̄, in which each variable is the mean over its holders.
    pub(super) fn mean(&mut self, rows: &[f64]) -> &[f64] {
        if !std::mem::replace(&mut self.cache.mean, true) {
            if self.layout.copies.is_some() {
                self.mean = self.mean_of_part(0, rows);
            } else {
                self.partition.sum(
                    rows,
                    self.layout.len(&(0..1)),
                    &mut self.mean,
                    &mut self.scratch,
                );
                let agents = self.experiment.network.agents as f64;
                self.mean.iter_mut().for_each(|sum| *sum /= agents);
            }
        }
        &self.mean
    }

    /// Under local copies.
    fn mean_of_part(&mut self, index: usize, rows: &[f64]) -> Vec<f64> {
        let (Experiment { problem, network, .. }, layout) = (self.experiment, self.layout);
        self.scratch.clear();
        for (agent, row) in layout.split(problem.held(), rows) {
            self.scratch
                .extend_from_slice(&row[Part::range(layout.parts, index, layout.variables(agent))]);
        }
        let alone = self.experiment.layout_of(&layout.parts[index..=index]);
        let mut sums = self.partition.sum_parts(alone, &self.scratch);
        let holdings = problem.holdings().filter(|_| layout.parts[index] == Part::ByVariable);
        let holders = |variable| holdings.map_or(network.agents, |it| it.holders(variable).len());
        sums.iter_mut().enumerate().for_each(|(variable, sum)| *sum /= holders(variable) as f64);
        sums
    }

    /// What a dual method's mean multipliers add to each of those that the user has asked for.
    pub(super) fn coupling_multipliers(&mut self, rows: &[f64]) -> Vec<(usize, f64)> {
        let Some(coupling) = self.experiment.problem.dual_coupling() else { return Vec::new() };
        let mean = self.mean_of_part(self.experiment.parts.agreed, rows);
        coupling.multipliers.iter().map(|&(at, row, weight)| (at, weight * mean[row])).collect()
    }

    /// max ‖x_i − x̄‖ / max(‖x̄‖, 1), or that of a dual method's multipliers.
    pub(super) fn disagreement(&mut self, rows: &[f64]) -> f64 {
        if let Some(known) = self.cache.disagreement {
            return known;
        }
        let disagreement = if let Some(coupling) = self.experiment.problem.dual_coupling() {
            let (layout, part) = (self.layout, self.experiment.parts.agreed);
            let mean = self.mean_of_part(part, rows);
            let each = layout.split(self.experiment.problem.held(), rows).map(|(agent, row)| {
                let own = &row[Part::range(layout.parts, part, layout.variables(agent))];
                coupling.disagreement(own, &mean)
            });
            self.partition.max(each)
        } else {
            self.mean(rows);
            let mean = std::mem::take(&mut self.mean);
            let farthest = self.farthest_from(&mean, rows);
            self.mean = mean;
            farthest
        };
        *self.cache.disagreement.insert(disagreement)
    }

    /// For each of the user's variables, the largest difference between two holders, if it is asked for.
    pub(super) fn spreads(&mut self, rows: &[f64]) -> Result<Vec<f64>> {
        let Experiment { problem, comm, extras, .. } = self.experiment;
        if !extras.spreads {
            return Ok(Vec::new());
        }
        let widen = |range: &mut [f64; 2], [low, high]: [f64; 2]| {
            *range = [range[0].min(low), range[1].max(high)];
        };
        let mut ranges = vec![[f64::INFINITY, f64::NEG_INFINITY]; problem.user_variables()];
        for (agent, x) in problem.held().zip(self.experiment.estimates(problem.held(), rows)) {
            for (at, &value) in x.iter().enumerate() {
                let variable = problem.holdings().map_or(at, |it| it.variables(agent)[at] as usize);
                widen(&mut ranges[variable], [value; 2]);
            }
        }
        for theirs in comm.collect(ranges.clone())? {
            ranges.iter_mut().zip(theirs).for_each(|(range, theirs)| widen(range, theirs));
        }
        // `min` and `max` pass over a NaN, and the mean does not.
        let spread = |([low, high], mean): ([f64; 2], &f64)| (high - low).abs() + 0.0 * mean;
        let spreads = ranges.into_iter().zip(self.mean(rows)).map(spread).collect();
        comm.share(0, || Ok(spreads))
    }

    /// max ‖x_i − point‖ / max(‖point‖, 1), each agent in the variables that it holds and that the
    /// point has.
    fn farthest_from(&mut self, point: &[f64], rows: &[f64]) -> f64 {
        let (layout, own) = (self.layout, self.rows_of());
        let copies = layout.copies;
        self.workspaces.each(&mut self.values, 1, |agents, workspace, distances| {
            for (out, (agent, row)) in
                distances.iter_mut().zip(layout.split(agents.clone(), &rows[own(agents)]))
            {
                *out = match copies {
                    Some(copies) => {
                        let held = copies.holdings.gather(agent, point, &mut workspace.scratch);
                        distance(&row[..held.len()], held) / norm(held).max(1.0)
                    }
                    None => distance(&row[..point.len()], point),
                };
            }
        });
        self.partition.max(self.values.iter().copied())
            / copies.map_or(norm(point).max(1.0), |_| 1.0)
    }

    /// Σ f_i(x̄)
    pub(super) fn objective(&mut self, rows: &[f64]) -> f64 {
        if let Some(known) = self.cache.objective {
            return known;
        }
        self.mean(rows);
        let (problem, copies) = (&self.experiment.problem, self.layout.copies);
        let mean = copies.map_or(self.mean[..].into(), |copies| copies.substituted(&self.mean));
        self.workspaces.each(&mut self.values, 1, |agents, workspace, values| {
            let mut held = Vec::new();
            for (out, agent) in values.iter_mut().zip(agents.clone()) {
                let x =
                    copies.map_or(&*mean, |copies| copies.holdings.gather(agent, &mean, &mut held));
                *out = problem.agent(agent).objective.value(x, &mut workspace.scratch);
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
        let (problem, layout, own) = (&self.experiment.problem, self.layout, self.rows_of());
        self.workspaces.each(&mut self.violations, SUMS, |agents, workspace, sums| {
            sums.fill(0.0);
            let sums = sums.as_chunks_mut::<SUMS>().0;
            // Agents are measured together if they have the same variables.
            let together = if layout.copies.is_some() { 1 } else { agents.len() };
            for (first, sums) in agents.clone().step_by(together).zip(sums.chunks_mut(together)) {
                let (some, dimension) = (first..first + together, problem.of(first).dimension);
                let lists = problem.agents(&some).iter().map(|agent| &agent.constraints[..]);
                workspace.evaluator.dimension = dimension;
                let width = layout.len(&(first..first + 1));
                workspace.evaluator.measure(
                    lists,
                    &rows[own(&some)],
                    width,
                    |member, _, violation| {
                        sums[member][0] += violation;
                        sums[member][1] += violation * violation;
                    },
                );
            }
            for ((agent, row), sums) in layout.split(agents.clone(), &rows[own(agents)]).zip(sums) {
                let x = &row[..problem.of(agent).variables()];
                let excess = problem.epigraph_violation(agent, x, &mut workspace.scratch);
                (sums[2], sums[3]) = (sums[0] + excess, sums[1] + excess * excess);
            }
        });
        let mut totals = [0.0; SUMS];
        self.partition.sum(&self.violations, SUMS, &mut totals, &mut self.scratch);
        if let Some(copies) = layout.copies.filter(|copies| copies.coupling.rows() > 0) {
            let excess = copies.coupling.violation(self.mean(rows));
            self.cache.coupling = [excess, excess * excess];
            add_scaled(&mut totals, 1.0, &self.cache.coupling.repeat(2));
        }
        *self.cache.violations.insert(totals)
    }

    /// The violation or its square as the stop rule sees it: summed over the agents or, if `local`,
    /// at the agent where it is largest.
    pub(super) fn stop_violation(&mut self, rows: &[f64], squared: bool, local: bool) -> f64 {
        let (totals, sum) = (self.violations(rows), 2 + usize::from(squared));
        let each = self.violations.chunks_exact(SUMS).map(|sums| sums[sum]);
        if local {
            self.partition.max(each.chain([self.cache.coupling[sum - 2]]))
        } else {
            totals[sum]
        }
    }

    /// The disagreement with each agent's neighbourhood average in place of x̄.
    pub(super) fn local_disagreement(&mut self, rows: &mut Vec<f64>) -> f64 {
        let Some((mixing, halo)) = &mut self.neighborhoods else { return self.disagreement(rows) };
        let (delivery, layout) = (halo.deliver(mixing, false, rows), self.layout);
        let Experiment { problem, parts, seed, .. } = self.experiment;
        self.workspaces.each(&mut self.values, 1, |agents, workspace, values| {
            let (message, no_stream) =
                (0..layout.copies.map_or(problem.dimension, |_| 0), |it, at| {
                    Stream::new(*seed, it, 0, at)
                });
            let receivers = &mut Receivers::new(
                agents.clone(),
                message,
                Faults::default(),
                layout.copies.is_some(),
                no_stream,
            );
            let mut inboxes = Inboxes { iteration: 0, delivery, asleep: &[], receivers };
            for (out, agent) in values.iter_mut().zip(agents.clone()) {
                let part = |_| Part::range(layout.parts, parts.agreed, layout.variables(agent));
                let own =
                    &delivery.own_row(agent)[layout.copies.map_or(0..problem.dimension, part)];
                let average = &mut workspace.scratch;
                average.resize(own.len(), 0.0);
                inboxes.open(agent).inspect(|inbox| inbox.mix(average));
                *out = match problem.dual_coupling() {
                    Some(coupling) => coupling.disagreement(own, average),
                    None => distance(own, average) / norm(average).max(1.0),
                };
            }
        });
        self.partition.max(self.values.iter().copied())
    }

    /// Where some agents' rows lie among the held ones.
    fn rows_of(&self) -> impl Fn(&Range<usize>) -> Range<usize> + use<'a> {
        let (first, layout) = (self.experiment.problem.first_agent, self.layout);
        move |agents| layout.span(first, agents)
    }
}
