//! `stepsize = "auto"` under `[time]`. Each pilot run is the loop itself, with a constant stepsize,
//! since steps that shrink would fall behind a problem that keeps changing.

use super::closed_loop::ClosedLoop;
use crate::Result;
use crate::column::Column;
use crate::engine::{Control, Experiment, Extras, Status, StopRule, Tuner, Tuning, Unobserved};
use crate::method::Stepsize;
use crate::output::instants::InstantRow;
use crate::scenario::Timeline;

/// A pilot run ends after about so many iterations, or so many instants if those take longer.
const PILOT_ITERATIONS: u64 = 20_000;
const PILOT_INSTANTS: u64 = 20;
/// Those of an instant in a pilot run, if the scenario runs each to its stop rule.
const PILOT_ROUNDS: u64 = 50;
/// The first stepsizes are powers of 4 times the typical one, up to this power each way.
const WIDEST_POWER: i32 = 5;
/// How often the search goes on past an end of that range, while the end is best.
const EXTENSIONS: usize = 12;

struct Search<'a> {
    timeline: &'a Timeline,
    experiment: Experiment,
    typical: Stepsize,
    instants: u64,
    /// Whether pilot runs are judged by `time.cost`, and the central loop's at each instant.
    by_cost: bool,
    central_costs: Vec<f64>,
    threads: usize,
    control: &'a Control,
    /// Each pilot run's score, iterations, and the logarithm to base 2 of its stepsize's factor.
    pilots: Vec<(f64, u64, f64)>,
}

/// Absent if it was cancelled.
pub(super) fn tune(
    tuner: &Tuner,
    timeline: &Timeline,
    experiment: &Experiment,
    threads: usize,
    control: &Control,
) -> Result<Option<Tuning>> {
    let has_residual = tuner.requirements.has_residual;
    let by_cost = timeline.has_cost() && (timeline.rounds.is_some() || !has_residual);
    let rounds = timeline.rounds.unwrap_or(PILOT_ROUNDS);
    let instants = timeline.instants.min(PILOT_INSTANTS.max(PILOT_ITERATIONS / rounds));
    let central_costs = || Ok(if by_cost { timeline.central_costs(instants) } else { Vec::new() });
    let thresholds = timeline.rounds.map_or(Vec::new(), |_| experiment.stop.thresholds.clone());
    let mut search = Search {
        timeline,
        experiment: Experiment {
            every: 0,
            extras: Extras { columns: vec![Column::Residual], ..Extras::default() },
            rounds: Some(rounds),
            stop: StopRule { thresholds, ..experiment.stop },
            ..experiment.clone()
        },
        typical: tuner.typical_stepsize(experiment),
        instants,
        by_cost,
        central_costs: experiment.comm.share(0, central_costs)?,
        threads,
        control,
        pilots: Vec::new(),
    };

    let mut ends = [-WIDEST_POWER, WIDEST_POWER].map(|power| 2.0 * f64::from(power));
    let mut best = search.best_of((-WIDEST_POWER..=WIDEST_POWER).map(|it| 2.0 * f64::from(it)))?;
    for _ in 0..EXTENSIONS {
        let Some(end) = ends.iter_mut().find(|end| **end == best) else { break };
        *end += 2f64.copysign(best);
        best = search.best_of([*end].into_iter())?;
    }
    for spacing in [1.0, 0.5] {
        best = search.best_of([best - spacing, best + spacing].into_iter())?;
    }
    let iterations = search.pilots.iter().map(|pilot| pilot.1).sum();
    let (stepsize, pilots) = (search.stepsize(best), search.pilots.len());
    let tuning = Tuning { stepsize, pilots, iterations, equilibrate: stepsize.equilibrate };
    Ok((experiment.comm.any(control.is_cancelled().into()) == 0).then_some(tuning))
}

impl Search<'_> {
    /// It has three digits, since people will read and copy it.
    fn stepsize(&self, log: f64) -> Stepsize {
        let scale = self.typical.scale * libm::exp2(log);
        let scale = format!("{scale:.2e}").parse().unwrap_or(scale);
        Stepsize { scale, offset: 0.0, power: 0.0, ..self.typical }
    }

    /// Tries these too, and gives the best so far. Of equals, the smallest is the safest.
    fn best_of(&mut self, logs: impl Iterator<Item = f64>) -> Result<f64> {
        let logs = Vec::from_iter(logs);
        let pilot = |at: usize, threads| self.pilot(logs[at], threads);
        let pilots = self.experiment.run_trials(logs.len(), self.threads, pilot)?;
        self.pilots.extend(pilots);
        let best = self.pilots.iter().min_by(|a, b| a.0.total_cmp(&b.0).then(a.2.total_cmp(&b.2)));
        Ok(best.map_or(0.0, |pilot| pilot.2))
    }

    fn pilot(&self, log: f64, threads: usize) -> Result<(f64, u64, f64)> {
        let first = Experiment { stepsize: self.stepsize(log), ..self.experiment.clone() };
        let needs_distance = !self.by_cost && !self.timeline.has_residual();
        let mut pilot = ClosedLoop::new(self.timeline, &first, (0, threads), needs_distance, None)?;
        let (mut score, mut iterations) = (0.0, 0);
        for _ in 0..self.instants {
            let (row, outcome) = pilot.run_instant(&mut Unobserved(self.control))?;
            let has_failed = outcome.as_ref().is_some_and(|it| it.status == Status::Diverged);
            let Some(row) = row else { return Ok((f64::INFINITY, iterations, log)) };
            self.control.count_pilot_iterations(row.figures.iteration);
            (score, iterations) = (score + self.error(&row), iterations + row.figures.iteration);
            if has_failed && row.instant + 1 < self.instants {
                return Ok((f64::INFINITY, iterations, log));
            }
        }
        Ok((score.min(f64::INFINITY), iterations, log))
    }

    /// The cost is held against the central loop's, since doing nothing may cost less than both.
    fn error(&self, InstantRow { instant, figures, step, .. }: &InstantRow) -> f64 {
        match (step.cost.filter(|_| self.by_cost), self.central_costs.get(*instant as usize)) {
            (Some(cost), Some(central)) => (cost - central).abs(),
            (Some(cost), None) => cost,
            (None, _) => {
                let error = figures.residual.or(figures.distance).unwrap_or(0.0);
                libm::log(error.max(figures.disagreement).max(f64::EPSILON))
            }
        }
    }
}
