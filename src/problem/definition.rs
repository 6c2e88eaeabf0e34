//! A problem before any of its agents is built.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::Problem;
use super::constraint::Constraint;
use super::family::Family;
use super::reduction::LocalCopies;
use super::set::Set;

#[derive(Clone)]
pub(crate) struct Definition {
    pub agents: usize,
    pub family: Arc<dyn Family>,
    pub domain: Option<Arc<dyn Set>>,
    /// X0 is the family's, not the user's.
    pub has_own_domain: bool,
    pub epigraph: bool,
    pub maximizes: bool,
    /// How many multipliers the user has asked for.
    pub multipliers: usize,
    /// Absent if every agent holds all of x.
    pub copies: Option<Arc<LocalCopies>>,
    /// Constraints that a program has added, each with its agent.
    pub online: Vec<(usize, Constraint)>,
}

impl Definition {
    pub(crate) fn epigraph_variables(&self) -> usize {
        if self.epigraph { self.agents } else { 0 }
    }

    /// The length of x, without the flows of inequalities that were split.
    pub(crate) fn user_variables(&self) -> usize {
        self.copies
            .as_ref()
            .map_or(self.family.dimension(), |copies| copies.holdings.user_variables)
    }

    /// The problem as it was stated, in all of x.
    pub(crate) fn build(&self, held: Range<usize>) -> Problem {
        let mut agents: Vec<_> =
            held.clone().into_par_iter().map(|agent| self.family.agent(agent)).collect();
        for (agent, constraint) in self.online.iter().filter(|added| held.contains(&added.0)) {
            agents[agent - held.start].constraints.push(constraint.clone());
        }
        Problem {
            dimension: self.family.dimension(),
            domain: self.domain.clone(),
            epigraph_variables: self.epigraph_variables(),
            maximizes: self.maximizes,
            first_agent: held.start,
            multipliers: self.multipliers,
            agents,
            ..Problem::default()
        }
    }

    /// What the agents work on. Under local copies it differs from the problem as it was stated.
    pub(crate) fn build_for_agents(&self, held: Range<usize>) -> Problem {
        let Some(copies) = &self.copies else { return self.build(held) };
        let mut problem = Problem {
            dimension: copies.holdings.dimension(),
            agents: copies.agents[held.clone()].to_vec(),
            copies: Some(Arc::clone(copies)),
            ..self.build(held.start..held.start)
        };
        problem.restricted =
            held.into_par_iter().map(|agent| problem.restrict(copies, agent).into()).collect();
        problem
    }
}
