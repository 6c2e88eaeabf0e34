//! The part of a problem that one process holds.

use std::ops::Range;
use std::sync::Arc;

use super::agent::Agent;
use super::conic::ConicForm;
use super::reduction::{LocalCopies, Share};
use super::set::Set;

/// X0, and a run of consecutive agents.
#[derive(Clone, Default)]
pub(crate) struct Problem {
    pub dimension: usize,
    /// X0; absent when it is the whole space.
    pub domain: Option<Arc<dyn Set>>,
    /// N in the epigraph form, and otherwise zero.
    pub epigraph_variables: usize,
    /// The user's objective is minus the sum of the agents'.
    pub maximizes: bool,
    pub first_agent: usize,
    /// Under local copies, each is in the indices of the variables that it holds.
    pub agents: Vec<Agent>,
    /// How many multipliers the user has asked for.
    pub multipliers: usize,
    /// Absent if every agent holds all of x.
    pub copies: Option<Arc<LocalCopies>>,
    /// In one agent's problem under a dual method, its share of the coupling constraints.
    pub coupling: Option<Share>,
    /// Under local copies, what [`Self::of`] gives for each held agent.
    pub restricted: Vec<Arc<Problem>>,
}

impl Problem {
    /// The factor between the objective that is minimised and the one that is reported.
    pub(crate) fn sense(&self) -> f64 {
        if self.maximizes { -1.0 } else { 1.0 }
    }

    pub(crate) fn held(&self) -> Range<usize> {
        self.first_agent..self.first_agent + self.agents.len()
    }

    /// A held agent, by its number in the network.
    #[inline]
    pub(crate) fn agent(&self, number: usize) -> &Agent {
        &self.agents[number - self.first_agent]
    }

    /// Some of the held agents, by their numbers in the network.
    pub(crate) fn agents(&self, range: &Range<usize>) -> &[Agent] {
        &self.agents[range.start - self.first_agent..range.end - self.first_agent]
    }

    /// Π_X0, applied to the variables at the front of `row`.
    #[inline]
    pub(crate) fn project(&self, row: &mut [f64]) {
        if let Some(domain) = &self.domain {
            domain.project(&mut row[..self.user_variables()]);
        }
    }

    /// Π_X0 for each of several rows.
    #[inline]
    pub(crate) fn project_each(&self, rows: &mut [f64]) {
        let width = self.dimension + self.epigraph_variables;
        match &self.domain {
            Some(domain) if width == self.dimension => domain.project_each(rows),
            Some(_) => rows.chunks_exact_mut(width).for_each(|row| self.project(row)),
            None => {}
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
        Some(form.lifted())
    }
}
