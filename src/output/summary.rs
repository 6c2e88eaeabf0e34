//! `summary.json`: what a run found, and all that its report needs beside the trace.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::engine::{Outcome, Status};
use crate::network::Network;
use crate::scenario::Prepared;
use crate::scenario::audit::{SOLVABILITY, Verdict};

pub(crate) const FILE: &str = "summary.json";
pub(crate) const FORMAT: u32 = 1;

/// The widest gap at which a trial counts as optimal.
const NEAR_OPTIMAL: f64 = 0.01;

/// The largest network that is kept for drawing.
const DRAWN_AGENTS: usize = 400;
const DRAWN_EDGES: usize = 2000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub format: u32,
    /// "dap" and its version.
    pub generator: String,
    pub name: String,
    pub method: String,
    pub problem: String,
    pub agents: usize,
    pub dimension: usize,
    pub optimum: Option<f64>,
    /// How the optimum was found, or why it is unknown.
    pub optimum_source: String,
    /// Gossip: λ₂ at the optimum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub best_lambda2: Option<f64>,
    pub mean_iterations: f64,
    /// The stop rule, by the names of its keys.
    pub thresholds: BTreeMap<String, f64>,
    pub trials: Vec<TrialSummary>,
    pub audit: Vec<AuditLine>,
    pub network: NetworkSummary,
}

/// A number that overflowed is null.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TrialSummary {
    pub trial: usize,
    pub status: Status,
    /// Why a trial diverged.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub iterations: u64,
    pub objective: Option<f64>,
    pub disagreement: Option<f64>,
    pub violation: Option<f64>,
    pub violation_squared: Option<f64>,
    pub gap: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub residual: Option<f64>,
    pub messages: u64,
    pub numbers_sent: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lambda2: Option<f64>,
    pub x: Vec<Option<f64>>,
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
        outcomes: &[(usize, Outcome)],
        lambda2: &[Option<f64>],
    ) -> Self {
        let Prepared { experiment, optimum, .. } = prepared;
        let (agents, width) = (experiment.network.agents, experiment.method.message().len() as u64);
        let trial = |((trial, outcome), &lambda2): (&(usize, Outcome), _)| {
            TrialSummary::new(*trial, outcome, width, lambda2)
        };
        let audit = prepared.audit.iter().map(|finding| AuditLine {
            subject: finding.subject.into(),
            verdict: finding.verdict.word().into(),
            reason: finding.reason.clone(),
        });
        Self {
            format: FORMAT,
            generator: super::GENERATOR.into(),
            name: prepared.about.name.clone(),
            method: prepared.method.clone(),
            problem: prepared.problem.into(),
            agents,
            dimension: experiment.problem.dimension,
            optimum: optimum.value(),
            optimum_source: optimum.source().into(),
            best_lambda2: prepared.gossip.as_ref().and(optimum.value()).map(|s| s / agents as f64),
            mean_iterations: outcomes
                .iter()
                .map(|outcome| outcome.1.iterations() as f64)
                .sum::<f64>()
                / outcomes.len() as f64,
            thresholds: experiment
                .stop
                .thresholds
                .iter()
                .map(|&(measure, value)| (measure.key().into(), value))
                .collect(),
            trials: outcomes.iter().zip(lambda2).map(trial).collect(),
            audit: audit.collect(),
            network: NetworkSummary::new(&experiment.network),
        }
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
    pub(crate) fn std_iterations(&self) -> f64 {
        let squares = self
            .trials
            .iter()
            .map(|trial| (trial.iterations as f64 - self.mean_iterations).powi(2));
        (squares.sum::<f64>() / (self.trials.len().max(2) - 1) as f64).sqrt()
    }

    /// Gossip: the mean of (1 − λ₂) / (1 − λ₂*).
    pub(crate) fn spectral_gap_share(&self) -> Option<f64> {
        Some((1.0 - self.mean(|trial| trial.lambda2)?) / (1.0 - self.best_lambda2?))
    }

    pub(crate) fn has_no_solution(&self) -> bool {
        self.audit
            .iter()
            .any(|line| line.subject == SOLVABILITY && line.verdict == Verdict::Fails.word())
    }

    /// The gaps of the trials that met the stop rule far from the optimum.
    pub(crate) fn suboptimal_gaps(&self) -> Vec<f64> {
        let far = self.trials.iter().filter(|trial| trial.stopped_short_of_optimum());
        far.filter_map(|trial| trial.gap).map(f64::abs).collect()
    }
}

impl TrialSummary {
    pub(crate) fn stopped_short_of_optimum(&self) -> bool {
        self.status == Status::Converged && self.gap.is_some_and(|gap| gap.abs() > NEAR_OPTIMAL)
    }

    fn new(trial: usize, outcome: &Outcome, numbers_a_message: u64, lambda2: Option<f64>) -> Self {
        let (last, finite) = (&outcome.last, |number: f64| number.is_finite().then_some(number));
        Self {
            trial,
            status: outcome.status,
            reason: outcome.halt.as_ref().map(|halt| halt.explain(last.iteration)),
            iterations: last.iteration,
            objective: finite(last.objective),
            disagreement: finite(last.disagreement),
            violation: finite(last.violation),
            violation_squared: finite(last.violation_squared),
            gap: last.gap.and_then(finite),
            residual: outcome.residual.and_then(finite),
            messages: last.messages,
            numbers_sent: last.messages.saturating_mul(numbers_a_message),
            lambda2,
            x: outcome.mean.iter().copied().map(finite).collect(),
        }
    }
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
