//! Distributed random projection, the paper's reference 28, is DAP with the exact projection in
//! (7c). These are the constraints for which (7c) can be that projection as it stands.

use crate::problem::Problem;
use crate::{Error, Result};

/// The problem with each constraint that has a closed-form projection in the form that uses it.
pub(super) fn with_closed_forms(problem: &Problem) -> Result<Problem> {
    let mut problem = problem.clone();
    for (number, agent) in problem.held().zip(&mut problem.agents) {
        for (index, constraint) in agent.constraints.iter_mut().enumerate() {
            match constraint.exact() {
                Some(exact) => *constraint = exact,
                None if constraint.traits().kind == "equality" => {
                    let fault = format!(
                        "`drp` cannot project onto constraint {index} (equality) of agent {number}"
                    );
                    let remedy = "its equations contradict one another; check them";
                    return Err(Error::input(fault).remedy(remedy));
                }
                None => {}
            }
        }
    }
    Ok(problem)
}

/// The constraint one past an agent's last is that of the epigraph form.
pub(super) fn has_closed_form(problem: &Problem, agent: usize, constraint: usize) -> bool {
    let agent = problem.agent(agent);
    let own = agent.constraints.get(constraint);
    own.map_or_else(|| agent.objective.is_linear(), |constraint| constraint.traits().exact)
}

pub(super) fn all_have_closed_forms(problem: &Problem) -> bool {
    problem.held().all(|agent| {
        (0..problem.constraint_count(agent)).all(|index| has_closed_form(problem, agent, index))
    })
}
