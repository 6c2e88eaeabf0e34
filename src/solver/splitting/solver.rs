//! The splitting with one agent and no links: a conic solver.

use super::adaptation::PenaltyRule;
use super::block::Scratch;
use super::cones::Cones;
use super::local::LocalProblem;
use super::partial_sums::{self, PartialSums};
use super::restart::Epochs;
use super::termination::{self, Assessment};
use crate::Result;
use crate::linalg::Backend;
use crate::problem::conic::ConicForm;

pub(crate) struct Solver {
    pub local: LocalProblem,
    cones: Cones,
}

impl Solver {
    pub(crate) fn new(form: ConicForm) -> Result<Self> {
        let mut local = LocalProblem::new(form, 0.0, &[])?;
        if let Some(equilibration) = &mut local.equilibration {
            equilibration.fit_alone();
        }
        local.settle_units(&mut Scratch::default());
        Ok(Self { local, cones: Cones::new(Backend::default()) })
    }

    /// Runs on to the next restart. Absent if the numbers have overflowed.
    pub(crate) fn run_epoch(&mut self) -> Option<Assessment> {
        let (Self { local, cones }, scratch) = (self, &mut Scratch::default());
        let dimension = local.state.x.len();
        loop {
            let done = local.state.steps;
            let age = Epochs::USUAL.anchor_age(done);
            local.step_blocks(age);
            cones.project(std::slice::from_mut(local), |local| Some(local));
            if age == 0 {
                let damping = PenaltyRule::default().damping(done);
                local.restart(&mut (), damping, scratch)?;
            }
            local.minimize(scratch, |_, _| {});
            if age == 0 && done > 0 {
                let mut sums = vec![0.0; partial_sums::len(dimension)];
                _ = PartialSums::new(local, &mut sums, true, cones, scratch);
                return Some(termination::assess(&sums));
            }
        }
    }
}
