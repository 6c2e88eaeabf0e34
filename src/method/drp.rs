//! Distributed random projection, the paper's reference 28: DAP with every constraint in a form
//! for which (7c) is the exact projection.

use std::sync::Arc;

use super::dap::{Dap, Settings};
use crate::network::Network;
use crate::problem::Problem;
use crate::{Error, Result};

pub(super) fn prepare(settings: Settings, problem: &Problem, network: &Network) -> Result<Dap> {
    let mut agents = problem.agents.clone();
    for (number, agent) in problem.held().zip(&mut agents) {
        if settings.epigraph && !agent.objective.is_linear() {
            return Err(Error::input(format!("`drp` has no closed-form projection onto the epigraph of agent {number}'s objective"))
                .remedy("use method = \"dap\", doubly stochastic weights, or problem.epigraph = false"));
        }
        for (index, constraint) in agent.constraints.iter_mut().enumerate() {
            *constraint = constraint
                .exact()
                .ok_or_else(|| no_closed_form(number, index, constraint.traits().kind))?;
        }
    }
    let exact = Problem { agents, domain: problem.domain.clone(), ..*problem };
    Ok(Dap::new(settings, Arc::new(exact), network))
}

fn no_closed_form(agent: usize, index: usize, kind: &str) -> Error {
    let remedy = match kind {
        "linear" => "make each row its own constraint with split = true, or use method = \"dap\"",
        "equality" => "its equations contradict one another; check them",
        _ => "use method = \"dap\", which needs only a subgradient",
    };
    Error::input(format!(
        "`drp` has no closed-form projection onto constraint {index} ({kind}) of agent {agent}"
    ))
    .remedy(remedy)
}
