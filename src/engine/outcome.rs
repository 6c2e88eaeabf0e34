//! What a trial reports: rows on the way, and an outcome at the end.

use ndarray::{Array2, ArrayView2, s};
use serde::{Deserialize, Serialize};

use super::checkpoint::Restart;
use super::history::Milestone;
use crate::method::Halt;

/// Why a trial ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// Every threshold of the stop rule holds. That alone does not make the estimate optimal.
    Converged,
    /// No threshold was given, and all iterations were run.
    Completed,
    /// The iteration limit came before the stop rule was met.
    IterationLimit,
    /// An estimate overflowed, or the problem has no solution.
    Diverged,
    /// The run was asked to stop.
    Interrupted,
}

impl Status {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::Completed => "completed",
            Self::IterationLimit => "iteration limit",
            Self::Diverged => "diverged",
            Self::Interrupted => "interrupted",
        }
    }
}

/// The metrics after one iteration.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TraceRow {
    pub iteration: u64,
    pub stepsize: f64,
    pub objective: f64,
    pub disagreement: f64,
    pub violation: f64,
    pub violation_squared: f64,
    pub gap: Option<f64>,
    /// Delivered so far.
    pub messages: u64,
    pub numbers_sent: u64,
    pub bits_sent: u64,
    // The rest are measured only on request.
    pub distance: Option<f64>,
    pub oracle_calls: u64,
    pub residual: Option<f64>,
}

/// Where the agents stand on their present problem.
pub(crate) struct Answer {
    /// Its iterations and messages are those spent on this problem.
    pub figures: TraceRow,
    pub x: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub spreads: Vec<f64>,
    /// The method could not keep its state from the last problem.
    pub began_afresh: bool,
}

/// Numbers under named columns, with NaN for an empty cell.
#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub columns: Vec<String>,
    pub rows: Array2<f64>,
}

/// How one trial ended.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) status: Status,
    /// Why it diverged, and the same in words.
    pub(crate) halt: Option<Halt>,
    pub(crate) reason: Option<String>,
    /// It ended before some agent had taken its first step.
    pub(crate) is_waiting: bool,
    pub(crate) last: TraceRow,
    pub(crate) residual: Option<f64>,
    pub(crate) mean: Vec<f64>,
    /// The mean of the variables that reductions have added.
    pub(crate) added: Vec<f64>,
    /// Those that the user has asked for; NaN where the method has none.
    pub(crate) multipliers: Vec<f64>,
    /// On request: each variable's largest difference between two holders.
    pub(crate) spreads: Vec<f64>,
    /// Its last entry is the end.
    pub(crate) history: Vec<Milestone>,
    pub(crate) restart: Option<Restart>,
    // The engine leaves the rest empty, for the observer to fill in.
    pub(crate) estimates: Array2<f64>,
    pub(crate) trace: Array2<f64>,
    pub(crate) trace_columns: Vec<&'static str>,
    /// The trace's columns after those.
    pub(crate) metric_columns: Vec<String>,
    pub(crate) estimate_rows: Array2<f64>,
    pub(crate) lambda2: Option<f64>,
    pub(crate) instants: Table,
    pub(crate) central: Table,
}

impl Outcome {
    pub(super) fn new(
        status: Status,
        halt: Option<Halt>,
        last: TraceRow,
        residual: Option<f64>,
        mean: Vec<f64>,
        multipliers: Vec<f64>,
    ) -> Self {
        let (added, history, estimates, trace, trace_columns, instants, central) =
            Default::default();
        let (spreads, metric_columns, estimate_rows) = Default::default();
        Self {
            status,
            reason: halt.as_ref().map(|halt| halt.explain(last.iteration)),
            halt,
            is_waiting: false,
            last,
            residual,
            mean,
            added,
            multipliers,
            spreads,
            history,
            restart: None,
            estimates,
            trace,
            trace_columns,
            metric_columns,
            estimate_rows,
            lambda2: None,
            instants,
            central,
        }
    }

    /// Why the trial ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// How many iterations it ran.
    pub fn iterations(&self) -> u64 {
        self.last.iteration
    }

    /// x̄, the mean of the agents' estimates.
    pub fn x(&self) -> &[f64] {
        &self.mean
    }

    /// Every agent's last estimate, a row each. Under `copies = "local"` a row is an agent, the index
    /// in x of a variable that it holds, and its value.
    pub fn estimates(&self) -> ArrayView2<'_, f64> {
        self.estimates.view()
    }

    /// The trial's rows of `estimates.csv`. There are none without `output.estimates`.
    pub fn estimate_rows(&self) -> ArrayView2<'_, f64> {
        self.estimate_rows.view()
    }

    /// The trial's rows of `trace.csv` in the built-in columns, with NaN for an empty cell.
    pub fn trace(&self) -> ArrayView2<'_, f64> {
        self.trace.slice(s![.., ..self.trace_columns.len()])
    }

    /// The names of the trace's columns.
    pub fn trace_columns(&self) -> &[&'static str] {
        &self.trace_columns
    }

    /// The same rows in the other columns: a model's names that `output.metrics` lists.
    pub fn metrics(&self) -> ArrayView2<'_, f64> {
        self.trace.slice(s![.., self.trace_columns.len()..])
    }

    /// The names of those columns, such as `price` and `p_0`.
    pub fn metric_columns(&self) -> &[String] {
        &self.metric_columns
    }

    pub(crate) fn all_columns(&self) -> impl Iterator<Item = &str> {
        self.trace_columns.iter().copied().chain(self.metric_columns.iter().map(|it| &**it))
    }

    /// The trial's rows of `instants.csv`, with NaN for an empty cell. There are none without `[time]`.
    pub fn instants(&self) -> ArrayView2<'_, f64> {
        self.instants.rows.view()
    }

    /// The names of their columns.
    pub fn instant_columns(&self) -> &[String] {
        &self.instants.columns
    }

    /// Σ f_i(x̄)
    pub fn objective(&self) -> f64 {
        self.last.objective
    }

    /// max ‖x_i − x̄‖ / max(‖x̄‖, 1)
    pub fn disagreement(&self) -> f64 {
        self.last.disagreement
    }

    /// Σ g⁺(x_i), over every agent and each of its own constraints.
    pub fn violation(&self) -> f64 {
        self.last.violation
    }

    /// (objective − optimum) / max(|optimum|, 1), where the optimum is known.
    pub fn gap(&self) -> Option<f64> {
        self.last.gap
    }
}
