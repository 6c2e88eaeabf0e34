//! The splitting with one agent and no links: a conic solver.

use super::adaptation::Displacement;
use super::block::Scratch;
use super::cones::Cones;
use super::local::LocalProblem;
use super::partial_sums::{self, PartialSums};
use super::restart::{Safeguards, anchor_age};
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
            local.step_blocks(anchor_age(done));
            cones.project(std::slice::from_mut(local), |local| Some(local));
            if anchor_age(done) == 0 {
                if done > 0 {
                    let (alone, own) = ((Displacement::default(), 0.0), local.state.log_penalty);
                    local.rebalance(alone, own, Safeguards::ALONE.damping(done), scratch);
                }
                local.set_anchor();
                local.factorize(&vec![0.0; dimension], &[])?;
            }
            local.minimize(scratch, |_, _| {});
            if anchor_age(done) == 0 && done > 0 {
                let mut sums = vec![0.0; partial_sums::len(dimension)];
                PartialSums::new(local, &mut sums, true, cones, scratch);
                return Some(termination::assess(&sums));
            }
        }
    }
}
