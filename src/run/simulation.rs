//! A problem that a program changes between runs, while the agents keep what they know.

use super::options::RunOptions;
use super::result::Run;
use crate::engine::{Memory, Trial};
use crate::output::recorder::Recorder;
use crate::output::summary::{Summary, TrialSummary};
use crate::scenario::{Changing, Machine, Prepared, Remark, ScenarioBuilder, Value};
use crate::{Error, Result};

/// Agents that go on from what they know when their problem changes, as in a control loop.
///
/// ```
/// use dap::{ScenarioBuilder, Simulation};
///
/// let mut simulation = Simulation::new(ScenarioBuilder::from_file("scenarios/dispatch.toml"))?;
/// for demand in [1100, 1150] {
///     simulation.set([("problem.subject_to.balance", format!("{demand} == sum(p)"))])?;
///     let run = simulation.run(None)?;
///     assert!((run.variable("p").unwrap().sum() - f64::from(demand)).abs() < 1e-2);
/// }
/// # Ok::<(), dap::Error>(())
/// ```
pub struct Simulation {
    scenario: Changing,
    prepared: Prepared,
    /// For each trial, or none before the first run. They are lost if a run fails.
    memories: Option<Vec<Memory>>,
}

impl Simulation {
    /// Reads the scenario and checks it. The agents have yet to iterate.
    pub fn new(scenario: ScenarioBuilder) -> Result<Self> {
        let (scenario, prepared) = Changing::new(scenario, Machine::default())?;
        Ok(Self { scenario, prepared, memories: Some(Vec::new()) })
    }

    /// Sets keys under `problem` at their dotted paths, all at once. The variables must keep their
    /// sizes. After an error the simulation is as it was.
    pub fn set<'k, V: Into<Value>>(
        &mut self,
        values: impl IntoIterator<Item = (&'k str, V)>,
    ) -> Result<()> {
        let values = values.into_iter().map(|(path, value)| (path, value.into()));
        self.prepared = self.scenario.set(values, &self.prepared, Machine::default())?;
        Ok(())
    }

    /// Goes on for so many iterations or, with `None`, to the stop rule. The result counts this
    /// call's iterations and messages alone.
    pub fn run(&mut self, rounds: Option<u64>) -> Result<Run> {
        self.run_with(rounds, &RunOptions::default())
    }

    /// As [`Self::run`], with the threads and the control of `options`.
    pub fn run_with(&mut self, rounds: Option<u64>, options: &RunOptions) -> Result<Run> {
        if options.folder.is_some() {
            let error = Error::input("a simulation writes no folder");
            return Err(error.remedy("keep what you need of each result, or use [time]"));
        }
        options.on_threads(|| self.go_on(rounds, options))
    }

    /// The notes and warnings on the problem as it now stands.
    pub(crate) fn remarks(&self) -> Vec<Remark> {
        self.prepared.remarks_and_failures()
    }

    /// On the threads at hand.
    pub(crate) fn go_on(&mut self, rounds: Option<u64>, options: &RunOptions) -> Result<Run> {
        if rounds == Some(0) {
            return Err(Error::input("`rounds` cannot be 0").remedy("run at least one round"));
        }
        let (threads, control) = (rayon::current_num_threads(), &options.control);
        if let Some(tuner) = self.prepared.tuner() {
            let tuning = tuner.tune(&self.prepared.experiment, threads, control)?;
            self.prepared
                .adopt(tuning.ok_or_else(|| Error::failure("the run was interrupted"))?)?;
        }
        let prepared = &self.prepared;
        let experiment = &self.scenario.with_rounds(&prepared.experiment, rounds);
        let (mut memories, mut trials, mut outcomes) = (Vec::new(), Vec::new(), Vec::new());
        let lost = || {
            Error::failure("an earlier run failed, and what the agents knew is lost")
                .remedy("make a new simulation")
        };
        let mut earlier = self.memories.take().ok_or_else(lost)?.into_iter();
        for index in 0..prepared.metadata.trials {
            let mut trial = match earlier.next() {
                Some(memory) => Trial::go_on(experiment, memory)?,
                None => Trial::new(experiment, index, experiment.threads_worth_using(threads))?,
            };
            trial.count_afresh();
            let mut recorder = Recorder::new(prepared, control, index, true);
            let status = trial.iterate(&mut recorder)?;
            let outcome = trial.finish(&mut recorder, status)?;
            let outcome = recorder.finish(outcome)?;
            memories.push(trial.into_memory());
            trials.push(TrialSummary::new(index, &outcome, prepared));
            outcomes.push(outcome);
        }
        self.memories = Some(memories);
        let summary = Summary::new(prepared, &experiment.stop, trials, &outcomes);
        Ok(Run { outcomes, summary, remarks: self.remarks(), has_files: false })
    }
}
