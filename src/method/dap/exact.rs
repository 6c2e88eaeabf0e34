//! Distributed random projection, the paper's reference 28: DAP with every constraint in a form
//! for which (7c) is the exact projection.

use crate::problem::Problem;
use crate::{Error, Result};

pub(super) fn with_exact_projections(problem: &Problem) -> Result<Problem> {
    let mut agents = problem.agents.clone();
    for (number, agent) in problem.held().zip(&mut agents) {
        if problem.is_epigraph_form() && !agent.objective.is_linear() {
            let what = format!("the epigraph of agent {number}'s objective");
            let remedy =
                "use method = \"dap\", doubly stochastic weights, or problem.epigraph = false";
            return Err(no_closed_form(&what).remedy(remedy));
        }
        for (index, constraint) in agent.constraints.iter_mut().enumerate() {
            *constraint = constraint.exact().ok_or_else(|| {
                let kind = constraint.traits().kind;
                no_closed_form(&format!("constraint {index} ({kind}) of agent {number}"))
                    .remedy(remedy_for(kind))
            })?;
        }
    }
    Ok(Problem { agents, domain: problem.domain.clone(), ..*problem })
}

fn no_closed_form(what: &str) -> Error {
    Error::input(format!("`drp` has no closed-form projection onto {what}"))
}

fn remedy_for(kind: &str) -> &'static str {
    match kind {
        "linear" => "make each row its own constraint with split = true, or use method = \"dap\"",
        "equality" => "its equations contradict one another; check them",
        _ => "use method = \"dap\", which needs only a subgradient",
    }
}
