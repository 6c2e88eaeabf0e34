//! One short run with a candidate stepsize, and what the observer sees of it.

use crate::column::Column;
use crate::engine::control::Control;
use crate::engine::experiment::Experiment;
use crate::engine::outcome::Status;
use crate::engine::stop::StopRule;
use crate::engine::trial::Trial;

/// Pilot runs have this trial's start, draws and faults. How far the steps must reach depends on the
/// start, so a stepsize that just suffices for another one could stall.
pub(super) const TRIAL: usize = 0;
/// Estimates so many times longer than is typical of the data have run away.
const FAR: f64 = 100.0;

/// What all pilot runs of one round have in common.
pub(super) struct Protocol<'a> {
    pub iterations: u64,
    /// How often the figures are measured in each of the two stretches that are averaged.
    pub samples: u64,
    /// What a run should reach, in the order in which it is tested.
    pub goal: &'a StopRule,
    /// A run is judged by its residual, so nothing after the goal is of use.
    pub ends_at_goal: bool,
    /// The measures that count, each with the size that it is set against.
    pub tolerances: &'a [(Column, f64)],
    /// A length that is typical of the problem's data.
    pub length: f64,
    pub control: &'a Control,
}

/// Means over a stretch of iterations, as single ones are noisy or oscillate.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Figures {
    pub objective: f64,
    /// The larger of disagreement and violation.
    pub infeasibility: f64,
    /// The largest of the measures, each as a multiple of its tolerance.
    pub excess: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pilot {
    /// Absent if it ran its full length.
    pub failure: Option<Status>,
    pub iterations: u64,
    pub first_objective: f64,
    pub first_infeasibility: f64,
    /// The largest so far, at iterations that lie ever further apart.
    pub highest_objective: f64,
    pub highest_infeasibility: f64,
    next_look: u64,
    /// Over the quarter before the middle and the quarter before the end, by the iterations so far.
    pub middle: Figures,
    pub end: Figures,
    /// The first iteration at which the goal was met, and the figures there.
    pub met: Option<(u64, Figures)>,
}

impl Pilot {
    pub(super) fn run(
        experiment: &Experiment,
        protocol: &Protocol,
        threads: usize,
    ) -> crate::Result<Self> {
        let mut trial = Trial::new(experiment, TRIAL, threads)?;
        let (first_objective, first_infeasibility) =
            (trial.objective(), protocol.infeasibility(&mut trial));
        let mut pilot = Self {
            first_objective,
            first_infeasibility,
            highest_objective: first_objective,
            next_look: 1,
            ..Self::default()
        };
        pilot.failure = pilot.watch(&mut trial, protocol).err();
        Ok(pilot)
    }

    fn watch(&mut self, trial: &mut Trial, protocol: &Protocol) -> Result<(), Status> {
        self.middle = self.stretch(trial, protocol, protocol.iterations / 2)?;
        self.end = self.stretch(trial, protocol, protocol.iterations)?;
        Ok(())
    }

    /// Runs on to iteration `last`, and averages over the last quarter of all iterations.
    fn stretch(
        &mut self,
        trial: &mut Trial,
        protocol: &Protocol,
        last: u64,
    ) -> Result<Figures, Status> {
        let (mut mean, share) = (Figures::default(), 1.0 / protocol.samples as f64);
        for before in (0..protocol.samples).rev() {
            self.advance(trial, protocol, last - last / (4 * protocol.samples) * before)?;
            let Figures { objective, infeasibility, excess } = protocol.figures(trial);
            mean.objective += share * objective;
            mean.infeasibility += share * infeasibility;
            mean.excess += share * excess;
        }
        let is_finite = (mean.objective + mean.infeasibility).is_finite();
        if is_finite { Ok(mean) } else { Err(Status::Diverged) }
    }

    fn advance(
        &mut self,
        trial: &mut Trial,
        protocol: &Protocol,
        until: u64,
    ) -> Result<(), Status> {
        let no_goal = StopRule { thresholds: Vec::new(), ..*protocol.goal };
        while !(protocol.ends_at_goal && self.met.is_some()) {
            let goal = if self.met.is_some() { &no_goal } else { protocol.goal };
            let ending = trial.advance(until.min(self.next_look), goal, protocol.control);
            protocol.control.count_pilot_iterations(trial.iteration() - self.iterations);
            self.iterations = trial.iteration();
            match ending {
                None if self.iterations < self.next_look => return Ok(()),
                None => self.look(trial, protocol),
                Some(Status::Converged) => {
                    self.met = Some((self.iterations, protocol.figures(trial)))
                }
                Some(failure) => return Err(failure),
            }
        }
        Ok(())
    }

    fn look(&mut self, trial: &mut Trial, protocol: &Protocol) {
        self.highest_objective = self.highest_objective.max(trial.objective());
        // Few samples mean that the violation is costly to measure.
        if protocol.samples > 1 || self.iterations.is_power_of_two() {
            self.highest_infeasibility =
                self.highest_infeasibility.max(protocol.infeasibility(trial));
        }
        self.next_look += 1 + self.next_look / 8;
    }
}

impl Protocol<'_> {
    fn figures(&self, trial: &mut Trial) -> Figures {
        let (objective, infeasibility) = (trial.objective(), self.infeasibility(trial));
        let excesses = self.tolerances.iter().map(|&(what, most)| trial.measure(what) / most);
        Figures { objective, infeasibility, excess: largest(excesses) }
    }

    fn infeasibility(&self, trial: &mut Trial) -> f64 {
        // Disagreement is relative to x̄, so agents that blow up together would agree best of all.
        let (disagreement, growth) =
            (trial.measure(Column::Disagreement), trial.length() / (FAR * self.length));
        let disagreement =
            if growth > 1.0 { disagreement.max(f64::EPSILON) * growth } else { disagreement };
        largest([disagreement, trial.measure(Column::Violation)])
    }
}

/// A figure that is unknown counts as infinite.
fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(|it| it.abs().min(f64::INFINITY)).fold(0.0, f64::max)
}
