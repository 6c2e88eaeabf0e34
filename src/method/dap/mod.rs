//! Decentralized Approximate Projection, and its forerunner with exact projections. The iteration
//! itself is in [`step`].

mod batch;
mod descent;
mod exact;
mod inner_solve;
mod prefetch;
mod projector;
mod selection;
mod step;
mod tiles;

use std::sync::Arc;

use super::batch::{Algorithm, BatchMethod};
use super::requirements::{Feature, Projections, Requirements, Selection, Stepsizes, Weights};
use crate::Result;
use crate::keys::{Allowed, Keys, pick};
use crate::linalg::warm_len;
use crate::network::Network;
use crate::problem::Problem;
use crate::problem::family::Profile;
use batch::DapMethod;

const SELECTIONS: &[(&str, Selection)] = &[
    ("random", Selection::Random),
    ("cyclic", Selection::Cyclic),
    ("most_violated", Selection::MostViolated),
];

pub(super) struct Dap {
    is_exact: bool,
    settings: Projections,
}

impl Dap {
    pub(super) const APPROXIMATE: Self = Self {
        is_exact: false,
        settings: Projections {
            selection: Selection::Random,
            constraints_per_step: 1,
            relaxation: 1.0,
        },
    };
    pub(super) const EXACT: Self = Self { is_exact: true, ..Self::APPROXIMATE };
}

impl Algorithm for Dap {
    fn name(&self) -> &str {
        if self.is_exact { "drp" } else { "dap" }
    }

    fn requirements(&self) -> Requirements {
        use Feature::*;
        let mut requirements = Requirements::new(Weights::DoublyStochastic, Stepsizes::Diminishing)
            .taking(&[DirectedGraph, ChangingGraph, Domain, NonsmoothTerm, Constraint])
            .taking(if self.is_exact { &[] } else { &[OnlineConstraint] });
        requirements.projections = Some(self.settings);
        requirements
    }

    fn keys(&self) -> &'static [&'static str] {
        &["selection", "constraints_per_step", "relaxation"]
    }

    fn read(&mut self, keys: &mut dyn Keys) -> Result<()> {
        self.settings = Projections {
            selection: pick(keys, "selection", Some("random"), SELECTIONS)?.1,
            constraints_per_step: keys.count("constraints_per_step", Some(1), 1..=1_000_000)?,
            relaxation: keys.number("relaxation", Some(1.0), Allowed::Positive)?,
        };
        Ok(())
    }

    /// Two rows and a warm start for each agent, and as much again twice for a checkpoint.
    fn state_numbers(&self, variables: usize, profile: &Profile, network: &Network) -> f64 {
        let each = 4 * variables + 3 * warm_len(profile.largest_lmi) + 20;
        network.agents as f64 * each as f64 + 6.0 * (profile.largest_lmi as f64).powi(2)
    }

    fn prepare(&self, problem: &Arc<Problem>, _: &Network) -> Result<Arc<dyn BatchMethod>> {
        let problem = match self.is_exact {
            true => Arc::new(exact::with_closed_forms(problem)?),
            false => Arc::clone(problem),
        };
        let needs_projector = self.is_exact && !exact::all_have_closed_forms(&problem);
        Ok(Arc::new(DapMethod::new(problem, self.settings, needs_projector)))
    }
}
