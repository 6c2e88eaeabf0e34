//! Builds the parts of a scenario that this process runs.

use std::sync::Arc;

use tracing::info;

use super::document::{Assignment, Node};
use super::remark::Remark;
use super::spec::{Metadata, Scenario};
use super::timeline::Timeline;
use crate::analysis::audit::{self, Assessment, Finding};
use crate::analysis::{ConstraintSample, Optimum, Scale};
use crate::column::Column;
use crate::engine::communicator::{Communicator, Serial};
use crate::engine::partition::Partition;
use crate::engine::{Experiment, Start, Tuner, Tuning};
use crate::linalg::Backend;
use crate::method::{self, Stepsize};
use crate::model::Model;
use crate::problem::Problem;
use crate::problem::family::{Family, Gossip};
use crate::problem::power::PowerFlow;
use crate::{Result, limits};

/// What a scenario runs on. None of it changes the iterates beyond rounding, and only `backend` that.
#[derive(Clone, Copy)]
pub(crate) struct Machine {
    pub backend: Backend,
    pub comm: &'static dyn Communicator,
    pub threads: usize,
}

impl Default for Machine {
    fn default() -> Self {
        Self { backend: Backend::Auto, comm: &Serial, threads: rayon::current_num_threads() }
    }
}

pub(crate) struct Prepared {
    pub experiment: Experiment,
    pub metadata: Metadata,
    pub method: String,
    pub problem: &'static str,
    /// Kept only for gossip, which has outputs of its own.
    pub gossip: Option<Arc<dyn Family>>,
    /// Kept only under MPI, to build the agents of other processes.
    pub family: Option<Arc<dyn Family>>,
    pub model: Option<Arc<Model>>,
    pub grid: Option<Arc<PowerFlow>>,
    pub optimum: Optimum,
    pub scale: Scale,
    pub constraints: ConstraintSample,
    /// Only the first process has it.
    pub audit: Vec<Finding>,
    pub memory: f64,
    /// Under `[time]`. All the rest is then of instant 0.
    pub timeline: Option<Timeline>,
    /// Present until an automatic stepsize is settled, with the document that will record it.
    untuned: Option<(Tuner, Node)>,
}

impl Prepared {
    /// Absent unless the stepsize has yet to be tuned.
    pub(crate) fn tuner(&self) -> Option<Tuner> {
        self.untuned.as_ref().map(|untuned| untuned.0)
    }

    /// The most that a trial may take, or under `[time]` roughly that.
    pub(crate) fn max_iterations(&self) -> u64 {
        let limit = self.experiment.stop.max_iterations;
        self.timeline
            .as_ref()
            .map_or(limit, |it| it.instants.saturating_mul(it.rounds.unwrap_or(limit)))
    }

    /// Settles an automatic stepsize. The recorded scenario then has its numbers.
    pub(crate) fn adopt(&mut self, mut tuning: Tuning) -> Result<()> {
        tuning.stepsize.equilibrate = tuning.equilibrate;
        self.metadata.tuning = Some(tuning);
        let Some((_, mut document)) = self.untuned.take() else { return Ok(()) };
        let Stepsize { scale, offset, power, equilibrate } = tuning.stepsize;
        let flag = if equilibrate { ", equilibrate = true" } else { "" };
        let numbers =
            format!("{{ scale = {scale:e}, offset = {offset:e}, power = {power:e}{flag} }}");
        Assignment::parse(&format!("algorithm.stepsize={numbers}"))?.apply(&mut document)?;
        self.experiment.stepsize = tuning.stepsize;
        self.metadata.record(&document)
    }

    /// For gossip, λ₂ of the matrix that the agents' estimates give.
    pub(crate) fn lambda2(&self, rows: &[f64]) -> Option<f64> {
        let estimates = self.experiment.estimates(0..self.experiment.network.agents, rows);
        Gossip::lambda2(&self.gossip.as_ref()?.as_gossip()?.probabilities(estimates))
    }

    /// Failed assumptions only warn, since people simulate them on purpose.
    pub(crate) fn remarks_and_failures(&self) -> Vec<Remark> {
        let failures = self.audit.iter().filter(|finding| finding.assessment == Assessment::Fails);
        let warning = |finding: &Finding| {
            Remark::Warning(format!("{} fails: {}", finding.subject, finding.reason))
        };
        self.metadata.remarks.iter().cloned().chain(failures.map(warning)).collect()
    }
}

impl Scenario {
    /// This process's part of the problem, if the run's `memory` is to be had.
    pub(super) fn build_held(
        &self,
        comm: &'static dyn Communicator,
        memory: f64,
    ) -> Result<Problem> {
        comm.agree(
            limits::require_memory(memory, "this scenario")
                .map_err(|error| self.document.origin_at("problem.kind").locate(error)),
        )?;

        let held = Partition::new(self.network.agents, comm).held_by(comm.rank());
        if let Some(model) = self.kind.model.as_ref().filter(|_| self.problem.copies.is_none()) {
            comm.agree(model.build(held.clone()))?;
        }
        Ok(self.problem.build_for_agents(held))
    }

    pub(crate) fn prepare(mut self, machine: Machine) -> Result<Prepared> {
        let Machine { comm, backend, .. } = machine;
        let memory = self.setup().memory(comm.size(), machine.threads);
        let problem = Arc::new(self.build_held(comm, memory)?);
        info!(agents = problem.agents.len(), dimension = problem.dimension, "built the problem");
        self.refuse_unfit_method(&problem, comm)?;
        let method = method::prepare(&*self.algorithm, &problem, &self.network)
            .map_err(|error| self.document.origin_at("algorithm.method").locate(error));
        let (method, parts) = comm.agree(method)?;

        let (known, needs_minimizer) =
            (self.optimum.take(), self.extras.columns.contains(&Column::Distance));
        let find = || self.setup().find_optimum(self.kind.optimum, needs_minimizer);
        let optimum = comm.share(0, || Ok(known.unwrap_or_else(find)))?;
        info!(value = optimum.value(), source = optimum.source(), "looked for the optimum");
        // A problem with no solution ends as such under any stop rule.
        let is_unknown = optimum.value().is_none() && optimum.obstacle().is_none();
        if self.stop.watches(Column::Gap) && is_unknown {
            let error = self.document.origin_at("stop.gap").error(format!(
                "`stop.gap` can never be met, as the optimum is unknown: {}",
                optimum.source()
            ));
            return Err(
                error.remedy("give the optimum as problem.optimum, or stop on another measure")
            );
        }
        let (scale, constraints) = self.setup().scale(&optimum);
        let audit = self.audit.take().unwrap_or_else(|| match comm.leads() {
            true => audit::audit(&self.setup(), &optimum, &scale, memory),
            false => Vec::new(),
        });
        info!("audited the assumptions");
        self.metadata.remarks.extend(self.setup().measuring_note().map(Remark::Note));
        self.extras.minimizer = optimum.minimizer.clone().filter(|_| needs_minimizer);
        self.extras.minimizer.iter_mut().for_each(|x| x.truncate(problem.user_variables()));
        self.metadata.remarks.extend(self.empty_columns());

        let effort = self.setup().effort();
        let tuner = Tuner {
            requirements: self.algorithm.requirements(),
            length: scale.length.unwrap_or(1.0),
            measuring_cost: self.setup().measuring_cost(),
        };
        let is_blind = |model: &Arc<Model>| {
            !model.has_cost() && !tuner.requirements.has_residual && optimum.minimizer.is_none()
        };
        if self.stepsize.is_none() && self.time.is_some() && self.kind.model.iter().any(is_blind) {
            let error = self.document.origin_at("algorithm.stepsize").error(
                "an automatic stepsize has nothing to go by: there is no `time.cost`, and no known solution",
            );
            return Err(error.remedy("add a `cost` to [time], or state the stepsize"));
        }
        let family = &self.problem.family;
        Ok(Prepared {
            experiment: Experiment {
                seed: self.seed,
                problem,
                network: Arc::clone(&self.network),
                method,
                parts,
                state_version: self.algorithm.state_version(),
                stepsize: self.stepsize.unwrap_or_default(),
                start: std::mem::replace(&mut self.start, Start::Zeros),
                stop: self.stop.clone(),
                rounds: None,
                every: self.every,
                extras: std::mem::take(&mut self.extras),
                optimum: optimum.value(),
                no_solution: optimum.obstacle(),
                backend,
                comm,
                effort,
            },
            metadata: std::mem::take(&mut self.metadata),
            method: self.algorithm.name().into(),
            problem: self.kind.name,
            gossip: family.as_gossip().map(|_| Arc::clone(family)),
            model: self.kind.model.clone(),
            grid: self.kind.grid.clone(),
            family: (comm.size() > 1).then(|| Arc::clone(family)),
            optimum,
            scale,
            constraints,
            audit,
            memory,
            untuned: self.stepsize.is_none().then(|| (tuner, self.document.clone())),
            timeline: Timeline::new(self, scale),
        })
    }

    /// They only warn, so that one list of metrics serves every case of a batch.
    fn empty_columns(&self) -> Vec<Remark> {
        let warning = |metric: &Column| {
            let reason = match metric {
                Column::Distance if self.extras.minimizer.is_none() => {
                    "no centralized solution was found"
                }
                Column::Residual if !self.algorithm.requirements().has_residual => {
                    "this method has no residual"
                }
                Column::Lambda2 if self.problem.family.as_gossip().is_none() => {
                    "only a gossip problem has it"
                }
                _ => return None,
            };
            Some(Remark::Warning(format!("the column `{}` stays empty: {reason}", metric.name())))
        };
        self.extras.columns.iter().filter_map(warning).collect()
    }
}
