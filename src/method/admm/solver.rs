//! The splitting with one agent and no links: a conic solver.

use super::agent::{AdmmAgent, message_len};
use super::{partial_sums, termination};
use crate::Result;
use crate::linalg::Backend;
use crate::method::batch::Residuals;
use crate::method::halt::Halt;
use crate::problem::conic::ConicForm;
use crate::solver::splitting::block::Scratch;
use crate::solver::splitting::cones::Cones;
use crate::solver::splitting::restart::{Plan, has_just_restarted};

pub(crate) struct Solver {
    agent: AdmmAgent,
    message: Vec<f64>,
    cones: Cones,
}

impl Solver {
    pub(crate) fn new(form: ConicForm) -> Result<Self> {
        let mut message = vec![0.0; message_len(form.dimension)];
        let agent = AdmmAgent::new(form, 0, &mut message, Plan::ALONE)?;
        Ok(Self { agent, message, cones: Cones::new(Backend::default()) })
    }

    pub(crate) fn estimate(&self) -> &[f64] {
        &self.message[..self.agent.local.dimension()]
    }

    pub(crate) fn iterations(&self) -> u64 {
        self.agent.iterations()
    }

    /// Roughly the operations in an iteration, with its share of a restart.
    pub(crate) fn effort(&self) -> f64 {
        self.agent.local.effort()
    }

    /// Runs on to the next restart.
    pub(crate) fn run_epoch(&mut self) -> Residuals {
        let (Self { agent, message, cones }, scratch) = (self, &mut Scratch::default());
        loop {
            agent.receive(message, std::iter::empty());
            cones.project(std::slice::from_mut(agent));
            if agent.update(message, scratch).is_none() {
                return Residuals { residual: None, diagnosis: Some(Halt::Overflow { agent: 0 }) };
            }
            if has_just_restarted(agent.iterations()) {
                let mut sums = vec![0.0; partial_sums::len(agent.local.dimension())];
                agent.write_partial_sums(message, &mut sums, cones, scratch);
                return termination::check(&sums);
            }
        }
    }
}
