//! A scenario whose problem a program changes.

use std::sync::Arc;

use super::builder::{Draft, ScenarioBuilder};
use super::document::{Assignment, Node, PublicValue};
use super::network::DEPENDENCY;
use super::prepare::{Machine, Prepared};
use super::remark::Remark;
use super::spec::Scenario;
use crate::engine::Experiment;
use crate::method::MethodFactory;
use crate::problem::reduction::Placement;
use crate::{Error, Result};

pub(crate) struct Changing {
    /// As it was written and then set, with no defaults filled in.
    root: Node,
    name: String,
    own_method: Option<MethodFactory>,
}

impl Changing {
    pub(crate) fn new(builder: ScenarioBuilder, machine: Machine) -> Result<(Self, Prepared)> {
        let Draft { mut root, name, overrides, mut own_methods } = builder.draft()?;
        overrides.iter().try_for_each(|assignment| assignment.apply(&mut root))?;
        let this = Self { root, name, own_method: own_methods.pop() };
        let prepared = this.read(this.root.clone(), Placement::default())?.prepare(machine)?;
        Ok((this, prepared))
    }

    /// The problem that follows the one `before`. After an error, nothing has changed.
    pub(crate) fn set<'k>(
        &mut self,
        values: impl Iterator<Item = (&'k str, PublicValue)>,
        before: &Prepared,
        machine: Machine,
    ) -> Result<Prepared> {
        let mut root = self.root.clone();
        for (path, value) in values {
            let assignment = Assignment::new(path, value.at(path, 0)?)?;
            if assignment.path[0] != "problem" {
                let error = Error::input(format!("`{path}` cannot change while the agents run"));
                return Err(error.remedy("set only keys under `problem`, or make a new simulation"));
            }
            assignment.apply(&mut root)?;
        }
        let old = &before.experiment;
        let placement =
            old.problem.copies.as_ref().map(|it| it.placement.clone()).unwrap_or_default();
        let mut scenario = self.read(root.clone(), placement)?;
        let (variables, problem) = (before.model.as_ref(), &scenario.problem);
        let declared = |model: &Arc<crate::model::Model>| model.declarations();
        let difference = if scenario.network.agents != old.network.agents {
            Some(format!(
                "it has {} agents, and had {}",
                scenario.network.agents, old.network.agents
            ))
        } else if problem.user_variables() != old.problem.user_variables() {
            let (now, was) = (problem.user_variables(), old.problem.user_variables());
            Some(format!("its variables have {now} entries, and had {was}"))
        } else if scenario.kind.model.as_ref().map(declared) != variables.map(declared) {
            Some("its variables have other names or shapes".into())
        } else if problem.copies.is_some() != old.problem.copies.is_some() {
            Some("it has another kind of copies".into())
        } else {
            None
        };
        if let Some(difference) = difference {
            let error =
                Error::input(format!("the agents cannot go on with this problem: {difference}"));
            return Err(error.remedy("keep the sizes as they are, or make a new simulation"));
        }
        if problem.copies.is_none() && old.network.topology == DEPENDENCY {
            scenario.network = Arc::clone(&old.network);
        }
        scenario.audit = Some(before.audit.clone());
        let mut prepared = scenario.prepare(machine)?;
        before.metadata.tuning.map_or(Ok(()), |tuning| prepared.adopt(tuning))?;
        self.root = root;
        Ok(prepared)
    }

    /// With so many `rounds`, only thresholds that were written count.
    pub(crate) fn with_rounds(&self, experiment: &Experiment, rounds: Option<u64>) -> Experiment {
        let mut experiment = Experiment { rounds, ..experiment.clone() };
        if rounds.is_some() {
            experiment.no_solution = None;
            if self.root.get("stop").is_none() {
                experiment.stop.thresholds.clear();
            }
        }
        experiment
    }

    fn read(&self, mut root: Node, placement: Placement) -> Result<Scenario> {
        let is_timed = root.get("time").is_some();
        if is_timed {
            Assignment::parse("time={ instants = 1 }")?.apply(&mut root)?;
        }
        let own = self.own_method.as_ref().map(|make| make());
        let mut scenario = Scenario::read_after(root, &[], &self.name, own, placement)?;
        scenario.time = None;
        let note = "a simulation keeps to instant 0 of [time], since its caller is the loop";
        scenario.metadata.remarks.extend(is_timed.then(|| Remark::Note(note.into())));
        Ok(scenario)
    }
}
