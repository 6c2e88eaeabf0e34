//! What a run in time records: a row of `instants.csv` and of `central.csv` for each instant, and
//! its totals in the summary.

use serde::{Deserialize, Serialize};

use super::files::{CENTRAL_HEADER, INSTANTS_HEADER};
use super::phrases::{count, counted, significant};
use super::trace::Cell;
use crate::engine::TraceRow;
use crate::model::{Series, Step};
use crate::problem::reduction::Placement;

/// A central cost below this share of the agents' is zero to rounding, and gives no ratio.
const ZERO: f64 = 1e-12;
/// A plant whose size has doubled so often, and again lately, looks unstable. One that only drifts
/// doubles 20 times in a million instants.
const UNSTABLE_DOUBLINGS: u32 = 24;

/// One instant that is over. Its counts are its own.
pub(crate) struct InstantRow {
    pub instant: u64,
    pub figures: TraceRow,
    pub optimum: Option<f64>,
    pub step: Step,
    /// Absent once the central loop has ended, or if there is none.
    pub central: Option<Step>,
}

/// The loop at the start of an instant. With the agents' snapshot, it is a checkpoint.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct LoopState {
    pub instant: u64,
    /// The values that `next` has given. There are none at instant 0.
    pub present: Vec<Vec<f64>>,
    /// The same in the central loop, while there is one.
    pub central: Option<Vec<Vec<f64>>>,
    pub placement: Placement,
    pub totals: Totals,
}

/// Over the instants so far.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    instants: u64,
    cost: Option<f64>,
    central_cost: Option<f64>,
    /// Why the central loop has ended early.
    pub central_failure: Option<String>,
    /// Σ (objective − optimum), and over how many instants the optimum was known.
    regret: (f64, u64),
    largest_error: f64,
    largest_optimum: f64,
    /// The instants that have no solution, that reached the iteration limit, and at which the
    /// method began afresh.
    pub infeasible: Occasions,
    pub unfinished: Occasions,
    pub restarts: Occasions,
    /// The largest entry of `next` when it last doubled, that instant, and how often it has.
    growth: (f64, u64, u32),
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Occasions {
    pub count: u64,
    first: u64,
}

/// A trial's figures in `summary.json`. One that is unknown is null.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TimeSummary {
    /// Those that were finished.
    pub instants: u64,
    pub cost: Option<f64>,
    pub central_cost: Option<f64>,
    pub cost_ratio: Option<f64>,
    pub regret: Option<f64>,
    /// The largest |objective − optimum|, as a share of the largest |optimum|.
    pub largest_error: Option<f64>,
    pub infeasible_instants: u64,
    /// That of the last instant.
    pub optimum: Option<f64>,
    pub warnings: Vec<String>,
}

/// The header of `instants.csv`, and that of `central.csv`.
pub(super) fn headers(series: &[Series]) -> [String; 2] {
    let names: String =
        series.iter().flat_map(Series::columns).map(|it| format!(",{it}")).collect();
    [INSTANTS_HEADER, CENTRAL_HEADER].map(|front| format!("{front}{names}"))
}

fn entries(step: &Step) -> impl Iterator<Item = Cell> + Clone {
    let known = |&entry: &f64| Cell::Number(Some(entry).filter(|it| !it.is_nan()));
    step.shown.iter().chain(step.next.iter().flatten()).map(known)
}

impl InstantRow {
    pub(super) fn cells(&self, trial: usize) -> impl Iterator<Item = Cell> + Clone {
        let Self { instant, figures, optimum, step, central } = self;
        let front = [
            Cell::Count(trial as u64),
            Cell::Count(*instant),
            Cell::Count(figures.iteration),
            figures.objective.into(),
            Cell::Number(*optimum),
            Cell::Number(figures.gap),
            Cell::Number(figures.distance),
            figures.disagreement.into(),
            figures.violation.into(),
            Cell::Count(figures.messages),
            Cell::Number(step.cost),
            Cell::Number(central.as_ref().and_then(|it| it.cost)),
        ];
        front.into_iter().chain(entries(step))
    }

    pub(super) fn central_cells(&self, trial: usize) -> Option<impl Iterator<Item = Cell> + Clone> {
        let front = [trial as u64, self.instant].map(Cell::Count);
        Some(front.into_iter().chain(entries(self.central.as_ref()?)))
    }
}

impl Occasions {
    pub(crate) fn add(&mut self, instant: u64) {
        self.first = if self.count == 0 { instant } else { self.first };
        self.count += 1;
    }

    /// As in "At 3 instants, first at 17, …".
    fn sentence(self, rest: &str) -> Option<String> {
        let (instants, first) = (counted(self.count as usize, "instant"), count(self.first));
        match self.count {
            0 => None,
            1 => Some(format!("At instant {first} {rest}")),
            _ => Some(format!("At {instants}, first at {first}, {rest}")),
        }
    }
}

impl Totals {
    /// `sense` is −1 if the objective is maximised.
    pub(crate) fn add(&mut self, row: &InstantRow, sense: f64) {
        let sum = |total: Option<f64>, cost: Option<f64>| Some(total.unwrap_or(0.0) + cost?);
        self.instants += 1;
        self.cost = sum(self.cost, row.step.cost);
        self.central_cost = sum(self.central_cost, row.central.as_ref().and_then(|it| it.cost));
        if let Some(optimum) = row.optimum {
            let excess = sense * (row.figures.objective - optimum);
            self.regret = (self.regret.0 + excess, self.regret.1 + 1);
            self.largest_error = self.largest_error.max(excess.abs());
            self.largest_optimum = self.largest_optimum.max(optimum.abs());
        }
        let size = row.step.size();
        if size > 2.0 * self.growth.0 {
            self.growth = (size, row.instant, self.growth.2 + 1);
        }
    }

    /// `scale` is that of the objective at instant 0, for optima that are zero.
    pub(crate) fn summary(&self, optimum: Option<f64>, scale: Option<f64>) -> TimeSummary {
        let finite = |number: &f64| number.is_finite();
        let [cost, central_cost] = [self.cost, self.central_cost].map(|it| it.filter(finite));
        let ratio = cost.zip(central_cost).filter(|it| it.1 > ZERO * it.0.abs());
        let (size, instant, doublings) = self.growth;
        let is_unstable =
            doublings >= UNSTABLE_DOUBLINGS && 10 * (instant + 1) >= 9 * self.instants;
        let warnings = [
            is_unstable.then(|| {
                let size = significant(size, 1);
                format!("The plant looks unstable: it has grown to {size}, and is still growing.")
            }),
            self.central_failure.clone(),
            self.infeasible.sentence("the agents' problem had no solution."),
            self.unfinished.sentence("the iteration limit came before the stop rule was met."),
            self.restarts.sentence(
                "the agents came to hold other variables, so the method began afresh from their \
                 estimates. `admm` would have kept its state.",
            ),
        ];
        let scale = self.largest_optimum.max(scale.unwrap_or(0.0));
        TimeSummary {
            instants: self.instants,
            cost,
            central_cost,
            cost_ratio: ratio.map(|(cost, central)| cost / central),
            regret: Some(self.regret.0).filter(|it| finite(it) && self.regret.1 == self.instants),
            largest_error: Some(self.largest_error / scale)
                .filter(|it| finite(it) && self.regret.1 > 0),
            infeasible_instants: self.infeasible.count,
            optimum,
            warnings: warnings.into_iter().flatten().collect(),
        }
    }
}
