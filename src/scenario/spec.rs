//! A scenario that has been read and checked, before anything large is built.

use std::path::PathBuf;
use std::sync::Arc;

use super::document::{Identity, MemoryFile, Node};
use super::output::{OwnMetrics, refuse_repeated_columns};
use super::problem::ProblemKind;
use super::remark::Remark;
use super::time::Time;
use crate::analysis::audit::Finding;
use crate::analysis::{Optimum, Setup};
use crate::engine::{Extras, Start, StopRule, Tuning};
use crate::method::{Algorithm, Stepsize};
use crate::model::Series;
use crate::network::Network;
use crate::problem::Definition;
use crate::problem::constraint::{Constraint, Online, OnlineConstraint};
use crate::{Error, Result};

/// A checked scenario: a network, a problem, a method and a stop rule.
pub struct Scenario {
    pub(super) metadata: Metadata,
    pub(super) seed: u64,
    pub(super) network: Arc<Network>,
    pub(super) problem: Definition,
    pub(super) kind: ProblemKind,
    pub(super) algorithm: Box<dyn Algorithm>,
    /// Absent if it is to be tuned.
    pub(super) stepsize: Option<Stepsize>,
    pub(super) start: Start,
    pub(super) stop: StopRule,
    pub(crate) every: u64,
    pub(super) extras: Extras,
    /// Present if another scenario with the same problem has found it already.
    pub(super) optimum: Option<Optimum>,
    /// Present if an earlier problem of the same agents has been audited.
    pub(super) audit: Option<Vec<Finding>>,
    pub(super) time: Option<Time>,
    /// With the defaults filled in. It tells where to point for faults that show only later.
    pub(super) document: Node,
}

/// What the outputs need to know beside the experiment itself.
#[derive(Default)]
pub(crate) struct Metadata {
    pub name: String,
    pub trials: usize,
    /// Zero for no periodic checkpoints.
    pub checkpoint_seconds: f64,
    pub writes_estimates: bool,
    /// The model's names that `output.metrics` lists.
    pub shown: Vec<Series>,
    pub own_metrics: Option<Arc<dyn OwnMetrics>>,
    /// The scenario as run, with overrides and defaults filled in.
    pub text: String,
    pub identity: Identity,
    /// The data files that it reads.
    pub inputs: Vec<PathBuf>,
    /// The data that a program has handed over.
    pub memory_files: Vec<Arc<MemoryFile>>,
    pub remarks: Vec<Remark>,
    /// How the stepsize was found, if it was automatic.
    pub tuning: Option<Tuning>,
}

impl Metadata {
    /// What the trace has after its built-in columns.
    pub(crate) fn metrics(&self) -> Vec<Series> {
        let names = self.own_metrics.iter().flat_map(|it| it.names());
        let own =
            names.map(|name| Series { name: name.clone(), shape: Vec::new(), is_next: false });
        self.shown.iter().cloned().chain(own).collect()
    }

    /// Sets the text and the identity that are stored with the results.
    pub(super) fn record(&mut self, document: &Node) -> Result<()> {
        self.text = toml::to_string(&document.to_toml())
            .map_err(|cause| Error::input(cause.to_string()))?;
        self.identity = document.identity();
        Ok(())
    }
}

impl Scenario {
    /// Gives an agent, counted from 0, one more constraint. The optimum is then unknown, unless the
    /// scenario states it.
    pub fn add_constraint(
        &mut self,
        agent: usize,
        constraint: impl OnlineConstraint + 'static,
    ) -> Result<()> {
        if agent >= self.network.agents {
            return Err(Error::input(format!(
                "there is no agent {agent}: the network has {}",
                self.network.agents
            )));
        }
        if self.problem.copies.is_some() {
            let error = Error::input(
                "a constraint cannot be added once problem.copies = \"local\" has settled who holds what",
            );
            return Err(error.remedy("state it in the scenario, or use copies = \"all\""));
        }
        self.problem.online.push((agent, Constraint::function(Online(Box::new(constraint)))));
        Ok(())
    }

    pub(crate) fn add_metrics(&mut self, metrics: Arc<dyn OwnMetrics>) -> Result<()> {
        (self.metadata.own_metrics, self.extras.estimates) = (Some(metrics), true);
        refuse_repeated_columns(&self.metadata.metrics())
    }

    pub(crate) fn setup(&self) -> Setup<'_> {
        Setup {
            seed: self.seed,
            trials: self.metadata.trials,
            network: &self.network,
            problem: &self.problem,
            algorithm: &*self.algorithm,
            stepsize: self.stepsize,
            start: &self.start,
            stop: &self.stop,
            every: self.every,
        }
    }
}
