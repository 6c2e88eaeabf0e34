//! `summary.json`: what a run found, and all that its report needs beside the trace.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::instants::{TimeSummary, Totals};
use super::largest_violation::LargestViolation;
use super::relapse::Relapse;
use super::standstill::Standstill;
use super::variables::Variables;
use super::verdict::{Defects, GOOD_SHARE, TOLERANCE, Verdict};
use crate::analysis::Scale;
use crate::engine::checkpoint::Restart;
use crate::engine::{Outcome, Status, StopRule, Tuning};
use crate::linalg::vector::norm;
use crate::method::{Halt, Stepsize};
use crate::model::{Point, Series};
use crate::network::Network;
use crate::problem::NoSolution;
use crate::problem::power::{Exactness, GridAnswer};
use crate::scenario::{InstantProblem, Prepared};

pub(crate) const FORMAT: u32 = 1;

/// The largest network that is kept for drawing.
pub(super) const DRAWN_AGENTS: usize = 400;
pub(super) const DRAWN_EDGES: usize = 2000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub format: u32,
    /// "dap" and its version.
    pub generator: String,
    pub name: String,
    /// It follows from the rest, so it is not read back: format 1 began without it.
    #[serde(skip_deserializing)]
    pub verdict: Verdict,
    pub method: String,
    /// Absent for a method that has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stepsize: Option<Stepsize>,
    /// Present if an observer tuned the stepsize. Its cost is in no other figure.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tuning: Option<Tuning>,
    pub problem: String,
    pub agents: usize,
    pub dimension: usize,
    /// Absent if every agent holds all of x.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub copies: Option<String>,
    /// The agents agree on multipliers, and their disagreement has no unit.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub dual: bool,
    /// The objective is maximised. A positive gap still means worse.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub maximize: bool,
    pub optimum: Option<f64>,
    /// How the optimum was found, or why it is unknown.
    pub optimum_source: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub no_solution: Option<NoSolution>,
    #[serde(default)]
    pub scale: Scale,
    /// Gossip: λ₂ at the optimum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub best_lambda2: Option<f64>,
    /// Under `[time]`: what `instants.csv` has beside its fixed columns, and whether there is a cost.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub series: Vec<Series>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_cost: bool,
    /// What the trace has after its built-in columns.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub metrics: Vec<Series>,
    pub mean_iterations: f64,
    /// The stop rule, by the names of its keys.
    pub thresholds: BTreeMap<String, f64>,
    pub trials: Vec<TrialSummary>,
    /// Those that an interruption kept from starting.
    #[serde(default)]
    pub trials_not_started: usize,
    pub audit: Vec<AuditLine>,
    pub network: NetworkSummary,
}

/// A number that overflowed is null.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TrialSummary {
    pub trial: usize,
    pub status: Status,
    #[serde(skip_deserializing)]
    pub verdict: Verdict,
    /// Why a trial diverged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relapse: Option<Relapse>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub standstill: Option<Standstill>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub largest_violation: Option<LargestViolation>,
    /// Present if it was resumed from a checkpoint whose state could not be read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub restart: Option<Restart>,
    /// It ended while the method was still finding the problem's units.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub before_first_step: bool,
    /// Under `[time]`. The iterations and messages are then totals, and the rest is of the last instant.
    #[serde(flatten)]
    pub time: Option<TimeSummary>,
    pub iterations: u64,
    pub objective: Option<f64>,
    pub disagreement: Option<f64>,
    pub violation: Option<f64>,
    pub violation_squared: Option<f64>,
    /// If the stop rule was met: the largest violation at `x`, relative to its constraint's scale.
    #[serde(default)]
    pub relative_violation: Option<f64>,
    pub gap: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residual: Option<f64>,
    /// In the first trial, if the stop rule uses the residual: some iterations, each with its value.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub residuals: Vec<(u64, f64)>,
    pub messages: u64,
    pub numbers_sent: u64,
    #[serde(default)]
    pub bits_sent: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lambda2: Option<f64>,
    pub x: Vec<Option<f64>>,
    /// A model's answer at `x`.
    #[serde(default, skip_serializing_if = "Variables::is_empty")]
    pub variables: Variables,
    /// At `x`, over the inequalities that were split into cliques, each written as ⪰ 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub least_eigenvalue: Option<f64>,
    /// Present for a relaxation of AC power flow, whose cost is a lower bound.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub relaxation: Option<Exactness>,
    #[serde(skip)]
    pub grid: Option<GridAnswer>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct AuditLine {
    pub subject: String,
    /// `holds`, `fails`, `cannot be checked`, or empty for a plain fact.
    pub verdict: String,
    pub reason: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct NetworkSummary {
    pub topology: String,
    pub directed: bool,
    /// Whether the graph differs between iterations; `edges` is then the union of its graphs.
    pub changing: bool,
    pub edge_count: usize,
    /// Each undirected edge once. Empty where the graph is too large to draw.
    pub edges: Vec<(usize, usize)>,
    /// The agents' names, where an edge list gave them and the graph is drawn.
    pub labels: Vec<String>,
}

impl Summary {
    pub(crate) fn new(
        prepared: &Prepared,
        stop: &StopRule,
        trials: Vec<TrialSummary>,
        outcomes: &[Outcome],
    ) -> Self {
        let Prepared { experiment, optimum, .. } = prepared;
        let agents = experiment.network.agents;
        let audit = prepared.audit.iter().map(|finding| AuditLine {
            subject: finding.subject.into(),
            verdict: finding.assessment.word().into(),
            reason: finding.reason.clone(),
        });
        let diagnosed = outcomes.iter().filter_map(|outcome| match outcome.halt {
            Some(Halt::NoSolution(cause)) => Some(cause),
            _ => None,
        });
        let (time, timeline) =
            (trials.first().and_then(|it| it.time.as_ref()), prepared.timeline.as_ref());
        let optimum_source = match time {
            Some(time) if time.optimum.is_some() != optimum.value().is_some() => "see instants.csv",
            _ => optimum.source(),
        };
        let summary = Self {
            format: FORMAT,
            generator: super::GENERATOR.into(),
            name: prepared.metadata.name.clone(),
            verdict: Verdict::default(),
            method: prepared.method.clone(),
            stepsize: Some(experiment.stepsize).filter(|stepsize| stepsize.scale > 0.0),
            tuning: prepared.metadata.tuning,
            problem: prepared.problem.into(),
            agents,
            dimension: experiment.problem.user_variables(),
            copies: experiment.problem.copies.as_ref().map(|_| "local".into()),
            dual: experiment.problem.dual_coupling().is_some(),
            maximize: experiment.problem.maximizes,
            optimum: time.map_or(optimum.value(), |time| time.optimum),
            optimum_source: optimum_source.into(),
            no_solution: diagnosed.min().or(optimum.no_solution().filter(|_| time.is_none())),
            series: timeline.map_or(Vec::new(), |it| it.series.clone()),
            has_cost: timeline.is_some_and(|it| it.has_cost()),
            metrics: prepared.metadata.metrics(),
            scale: prepared.scale,
            best_lambda2: prepared.gossip.as_ref().and(optimum.value()).map(|s| s / agents as f64),
            mean_iterations: outcomes
                .iter()
                .map(|outcome| outcome.iterations() as f64)
                .sum::<f64>()
                / outcomes.len() as f64,
            thresholds: stop
                .thresholds
                .iter()
                .map(|&(measure, value)| (measure.name().into(), value))
                .collect(),
            trials,
            trials_not_started: prepared.metadata.trials - outcomes.len(),
            audit: audit.collect(),
            network: NetworkSummary::new(&experiment.network),
        };
        summary.judged()
    }

    /// Completes a summary that has been read from its file.
    pub(super) fn restored(mut self) -> Self {
        // A summary of the first release has no such field, and gives the cause only in words.
        let says = |words: &str| {
            let reasons = self.trials.iter().flat_map(|trial| &trial.reason);
            reasons.chain([&self.optimum_source]).any(|text| text.contains(words))
        };
        self.no_solution = (self.no_solution)
            .or(says("problem looks infeasible").then_some(NoSolution::Infeasible))
            .or(says("problem looks unbounded").then_some(NoSolution::Unbounded));
        self.judged()
    }

    fn judged(mut self) -> Self {
        for index in 0..self.trials.len() {
            let trial = &self.trials[index];
            self.trials[index].verdict =
                Verdict::of(trial.status, self.no_solution, self.defects(trial));
        }
        let worst = self.trials.iter().map(|trial| trial.verdict).max();
        self.verdict =
            worst.filter(|_| self.trials_not_started == 0).unwrap_or(Verdict::Interrupted);
        self
    }

    /// Measures a trial that has met the stop rule against the problem's own scale.
    pub(super) fn defects(&self, trial: &TrialSummary) -> Defects {
        if trial.status != Status::Converged {
            return Defects::default();
        }
        // The columns divide by max(…, 1), which depends on the units and is undone here.
        let x: Vec<f64> = trial.x.iter().flatten().copied().collect();
        let unit = if self.dual { 1.0 } else { norm(&x).max(1.0) / self.scale.length_at(&x) };
        let distance = trial.disagreement.map(|column| column * unit);
        let error = trial.gap.zip(self.optimum).map(|(gap, optimum)| {
            gap.abs() * optimum.abs().max(1.0) / self.objective_scale(optimum)
        });
        let error = trial.time.as_ref().map_or(error, |time| time.largest_error);
        let share = trial.lambda2.and_then(|lambda2| self.share_of_best(lambda2));
        // A user who sets a loose threshold accepts an error of that size.
        let allowed = |key| self.thresholds.get(key).map_or(0.0, |most| 10.0 * most).max(TOLERANCE);
        Defects {
            distance: distance.filter(|distance| *distance > allowed("disagreement")),
            error: error.filter(|error| share.map_or(*error > TOLERANCE, |s| s < GOOD_SHARE)),
            residual: (trial.residual.filter(|_| self.dual && self.optimum.is_none()))
                .filter(|it| *it > allowed("residual")),
            spectral_gap_share: share.filter(|share| *share < GOOD_SHARE),
            violation: trial
                .relative_violation
                .filter(|v| *v > allowed("violation") && share.is_none()),
        }
    }

    /// Where the problem has none, it is that of the `gap` column.
    pub(super) fn objective_scale(&self, optimum: f64) -> f64 {
        self.scale.objective.unwrap_or(optimum.abs().max(1.0))
    }

    /// How many trials ended so.
    pub(crate) fn count(&self, status: Status) -> usize {
        self.trials.iter().filter(|trial| trial.status == status).count()
    }

    /// Absent if any trial lacks the figure.
    pub(crate) fn mean(&self, figure: impl Fn(&TrialSummary) -> Option<f64>) -> Option<f64> {
        Some(self.trials.iter().map(figure).sum::<Option<f64>>()? / self.trials.len() as f64)
    }

    /// The sample deviation; zero for one trial.
    pub(crate) fn deviation(
        &self,
        figure: impl Fn(&TrialSummary) -> Option<f64> + Copy,
    ) -> Option<f64> {
        let mean = self.mean(figure)?;
        let squares = self.trials.iter().flat_map(figure).map(|it| (it - mean).powi(2));
        Some((squares.sum::<f64>() / (self.trials.len().max(2) - 1) as f64).sqrt())
    }

    pub(crate) fn std_iterations(&self) -> f64 {
        self.deviation(|trial| Some(trial.iterations as f64)).unwrap_or(f64::NAN)
    }

    /// The mean cost of a closed loop, if every trial has run to its end.
    pub(crate) fn cost(&self) -> Option<f64> {
        self.mean(TrialSummary::cost)
    }

    /// Ranks runs by [`Self::cost`], with those last that have none.
    pub(crate) fn by_cost(one: Option<f64>, other: Option<f64>) -> Ordering {
        one.unwrap_or(f64::INFINITY).total_cmp(&other.unwrap_or(f64::INFINITY))
    }

    /// Gossip: the mean of (1 − λ₂) / (1 − λ₂*).
    pub(crate) fn spectral_gap_share(&self) -> Option<f64> {
        self.share_of_best(self.mean(|trial| trial.lambda2)?)
    }

    fn share_of_best(&self, lambda2: f64) -> Option<f64> {
        Some((1.0 - lambda2) / (1.0 - self.best_lambda2?))
    }
}

fn point(Outcome { mean, multipliers, spreads, .. }: &Outcome) -> Point<'_> {
    Point { x: mean, multipliers, spreads, trial: 0 }
}

impl TrialSummary {
    pub(crate) fn new(trial: usize, outcome: &Outcome, prepared: &Prepared) -> Self {
        let x = &outcome.mean;
        let split = prepared.experiment.problem.copies.iter().flat_map(|copies| &copies.split);
        let split: Vec<_> =
            split.filter_map(|it| Some((it.least_eigenvalue(x)?, it.gain()))).collect();
        let violation = || {
            let length = prepared.scale.length_at(x);
            let own =
                prepared.constraints.relative_violation(&[&x[..], &outcome.added].concat(), length);
            split.iter().fold(own, |most, (least, gain)| most.max(-least / (length * gain)))
        };
        let (grid, relaxation) =
            prepared.grid.as_ref().map(|it| it.answer(x, &outcome.multipliers)).unzip();
        let of_model = prepared
            .model
            .as_ref()
            .map(|it| Variables::new(it.answer(point(outcome), prepared.scale.length_at(x))));
        let experiment = &prepared.experiment;
        Self {
            largest_violation: LargestViolation::of(outcome, prepared),
            relapse: Relapse::of(outcome, prepared),
            standstill: Standstill::of(
                outcome,
                experiment.optimum.map(|it| experiment.problem.sense() * it),
            ),
            relative_violation: (outcome.status == Status::Converged)
                .then(violation)
                .and_then(finite),
            variables: of_model.or(grid.as_ref().map(Variables::of_grid)).unwrap_or_default(),
            least_eigenvalue: split.iter().map(|it| it.0).reduce(f64::min),
            relaxation: relaxation.flatten(),
            grid,
            ..Self::of(trial, outcome)
        }
    }

    /// `last` is the problem of the instant with which it ended.
    pub(crate) fn in_time(
        trial: usize,
        outcome: &Outcome,
        prepared: &Prepared,
        last: &InstantProblem,
        totals: &Totals,
    ) -> Self {
        let (x, scale) = (&outcome.mean, &prepared.scale);
        Self {
            time: Some(totals.summary(last.experiment.optimum, scale.objective)),
            variables: Variables::new(last.model.answer(point(outcome), scale.length_at(x))),
            restart: outcome.restart.filter(|&it| it != Restart::OtherVariables),
            residuals: Vec::new(),
            ..Self::of(trial, outcome)
        }
    }

    /// Of a closed loop that has run to its end.
    pub(crate) fn cost(&self) -> Option<f64> {
        self.whole_loop()?.cost
    }

    pub(crate) fn cost_ratio(&self) -> Option<f64> {
        self.whole_loop()?.cost_ratio
    }

    fn whole_loop(&self) -> Option<&TimeSummary> {
        self.time
            .as_ref()
            .filter(|_| !matches!(self.status, Status::Diverged | Status::Interrupted))
    }

    /// All that needs no problem.
    fn of(trial: usize, outcome: &Outcome) -> Self {
        let last = &outcome.last;
        Self {
            trial,
            status: outcome.status,
            verdict: Verdict::default(),
            reason: outcome.reason.clone(),
            relapse: None,
            standstill: None,
            before_first_step: outcome.is_waiting,
            time: None,
            largest_violation: None,
            restart: outcome.restart,
            iterations: last.iteration,
            objective: finite(last.objective),
            disagreement: finite(last.disagreement),
            violation: finite(last.violation),
            violation_squared: finite(last.violation_squared),
            relative_violation: None,
            gap: last.gap.and_then(finite),
            residual: outcome.residual.and_then(finite),
            residuals: outcome
                .history
                .iter()
                .filter(|_| trial == 0)
                .filter_map(|it| Some((it.iteration, finite(it.residual?)?)))
                .collect(),
            messages: last.messages,
            numbers_sent: last.numbers_sent,
            bits_sent: Some(last.bits_sent),
            lambda2: outcome.lambda2,
            x: outcome.mean.iter().copied().map(finite).collect(),
            variables: Variables::default(),
            least_eigenvalue: None,
            relaxation: None,
            grid: None,
        }
    }
}

fn finite(number: f64) -> Option<f64> {
    number.is_finite().then_some(number)
}

impl NetworkSummary {
    fn new(network: &Network) -> Self {
        let edges = || network.union().into_iter().flat_map(|graph| graph.edges(network.directed));
        let edge_count = edges().count();
        let drawn = network.agents <= DRAWN_AGENTS && edge_count <= DRAWN_EDGES;
        Self {
            topology: network.topology.into(),
            directed: network.directed,
            changing: network.period().len() != 1,
            edge_count,
            edges: edges()
                .take_while(|_| drawn)
                .map(|(from, to)| (from as usize, to as usize))
                .collect(),
            labels: if drawn { network.labels.clone() } else { Vec::new() },
        }
    }
}
