//! `summary.json`: what a run found, and all that its report needs beside the trace.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub(crate) const FORMAT: u32 = 1;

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
    /// `converged`, `completed`, `iteration_limit`, `diverged` or `interrupted`.
    pub status: String,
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
