//! What the agents solve: minimise Σ f_i(x) over x in X0 and every agent's constraints, (4).

mod affine;
mod agent;
pub(crate) mod conic;
pub(crate) mod constraint;
pub(crate) mod family;
mod lmi_batch;
pub(crate) mod objective;
mod quadratic_form;
pub(crate) mod set;
#[cfg(test)]
mod tests;
mod violations;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use affine::Affine;
pub(crate) use agent::Agent;
pub(crate) use lmi_batch::{LmiBatch, LmiRequest};
pub(crate) use violations::ViolationEvaluator;

use conic::ConicForm;
use set::Set;

/// The part of a problem that one process holds: X0, and a run of consecutive agents.
pub(crate) struct Problem {
    pub dimension: usize,
    /// X0; absent when it is the whole space.
    pub domain: Option<Arc<dyn Set>>,
    pub first_agent: usize,
    pub agents: Vec<Agent>,
}

impl Problem {
    pub(crate) fn held(&self) -> Range<usize> {
        self.first_agent..self.first_agent + self.agents.len()
    }

    /// Some of the held agents, by their numbers in the network.
    pub(crate) fn agents(&self, range: &Range<usize>) -> &[Agent] {
        &self.agents[range.start - self.first_agent..range.end - self.first_agent]
    }

    /// Π_X0, applied to the variables at the front of `row`.
    #[inline]
    pub(crate) fn project(&self, row: &mut [f64]) {
        if let Some(domain) = &self.domain {
            domain.project(&mut row[..self.dimension]);
        }
    }

    /// X0 and all that the given agents know, with a constraint that several share taken once.
    /// Absent if a constraint is only revealed online.
    pub(crate) fn conic_form(&self, agents: &[Agent]) -> Option<ConicForm> {
        let mut form = ConicForm::new(self.dimension);
        let mut seen = std::collections::HashSet::new();
        for agent in agents {
            agent.objective.describe(&mut form);
            for constraint in agent.constraints.iter().filter(|c| seen.insert(c.identity())) {
                constraint.describe(&mut form)?;
            }
        }
        if let Some(domain) = &self.domain {
            domain.describe(0, &mut form);
        }
        Some(form)
    }
}
