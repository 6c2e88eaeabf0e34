//! Builds the parts of a scenario that this process runs.

use std::sync::Arc;

use tracing::info;

use super::audit::{self, Finding, Verdict};
use super::constraint_sample::ConstraintSample;
use super::optimum::Optimum;
use super::remark::Remark;
use super::scale::Scale;
use super::spec::{About, Scenario};
use crate::engine::communicator::{Communicator, Serial};
use crate::engine::partition::Partition;
use crate::engine::{Experiment, Measure};
use crate::linalg::Backend;
use crate::problem::family::{Family, Gossip};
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
    pub about: About,
    pub method: String,
    pub problem: &'static str,
    /// Kept only for gossip, which has outputs of its own.
    pub gossip: Option<Arc<dyn Family>>,
    pub optimum: Optimum,
    pub scale: Scale,
    pub constraints: ConstraintSample,
    /// Only the first process has it.
    pub audit: Vec<Finding>,
    pub memory: f64,
}

impl Prepared {
    /// For gossip, λ₂ of the matrix that the agents' estimates give.
    pub(crate) fn lambda2<'x>(&self, estimates: impl Iterator<Item = &'x [f64]>) -> Option<f64> {
        Gossip::lambda2(&self.gossip.as_ref()?.as_gossip()?.probabilities(estimates))
    }

    /// Failed assumptions only warn, since people simulate them on purpose.
    pub(crate) fn remarks_and_failures(&self) -> Vec<Remark> {
        let failures = self.audit.iter().filter(|finding| finding.verdict == Verdict::Fails);
        let warning = |finding: &Finding| {
            Remark::Warning(format!("{} fails: {}", finding.subject, finding.reason))
        };
        self.about.remarks.iter().cloned().chain(failures.map(warning)).collect()
    }
}

impl Scenario {
    pub(crate) fn prepare(mut self, machine: Machine) -> Result<Prepared> {
        let Machine { comm, backend, .. } = machine;
        let memory = self.memory(comm.size(), machine.threads);
        comm.agree(
            limits::require_memory(memory, "this scenario")
                .map_err(|error| self.document.origin_at("problem.kind").locate(error)),
        )?;

        let held = Partition::new(self.network.agents, comm).held_by(comm.rank());
        let problem = Arc::new(self.build_problem(held));
        info!(agents = problem.agents.len(), dimension = problem.dimension, "built the problem");
        self.refuse_unfit_method(&problem, comm)?;
        let method = self
            .algorithm
            .prepare(&problem, &self.network)
            .map_err(|error| self.document.origin_at("algorithm.method").locate(error));
        let method = comm.agree(method)?;

        let optimum = comm.share(0, || Ok(self.find_optimum()))?;
        info!(value = optimum.value(), source = optimum.source(), "looked for the optimum");
        // A problem with no solution ends as such under any stop rule.
        let is_unknown = optimum.value().is_none() && optimum.obstacle().is_none();
        if self.stop.watches(Measure::Gap) && is_unknown {
            let error = self.document.origin_at("stop.gap").error(format!(
                "`stop.gap` can never be met, as the optimum is unknown: {}",
                optimum.source()
            ));
            return Err(
                error.remedy("give the optimum as problem.optimum, or stop on another measure")
            );
        }
        let (scale, constraints) = self.scale(&optimum);
        let audit =
            if comm.leads() { audit::audit(&self, &optimum, &scale, memory) } else { Vec::new() };
        info!("audited the assumptions");
        self.about.remarks.extend(self.measuring_note().map(Remark::Note));

        let effort = self.effort();
        let Self {
            about,
            seed,
            network,
            problem: spec,
            algorithm,
            stepsize,
            start,
            stop,
            every,
            ..
        } = self;
        Ok(Prepared {
            experiment: Experiment {
                seed,
                problem,
                network,
                method,
                stepsize,
                start,
                stop,
                every,
                optimum: optimum.value(),
                no_solution: optimum.obstacle(),
                backend,
                comm,
                effort,
            },
            about,
            method: algorithm.name().into(),
            problem: spec.kind,
            gossip: Some(spec.family).filter(|family| family.as_gossip().is_some()),
            optimum,
            scale,
            constraints,
            audit,
            memory,
        })
    }
}
