//! One agent's problem, in the indices of the variables that it holds.

use std::collections::HashSet;

use super::conic::ConicForm;
use super::holdings::Holdings;
use super::local::Problem;
use super::reduction::{Coupling, LocalCopies};
use super::set::Bounds;
use crate::linalg::Entry;

impl Problem {
    /// Absent if every agent holds all of x.
    #[inline]
    pub(crate) fn holdings(&self) -> Option<&Holdings> {
        self.copies.as_ref().map(|copies| &copies.holdings)
    }

    /// The coupling constraints, if it is the method that must meet them.
    pub(crate) fn dual_coupling(&self) -> Option<&Coupling> {
        self.copies.as_ref().filter(|copies| !copies.has_flows).map(|copies| &copies.coupling)
    }

    /// The problem that a held agent works on. Under local copies it has that agent alone, and its
    /// x is what the agent holds.
    #[inline]
    pub(crate) fn of(&self, agent: usize) -> &Self {
        self.restricted.get(agent - self.first_agent).map_or(self, |own| own)
    }

    /// The length of the user's x, which has no flows.
    pub(crate) fn user_variables(&self) -> usize {
        self.holdings().map_or(self.dimension, |holdings| holdings.user_variables)
    }

    /// How many of the user's variables an agent holds.
    pub(crate) fn estimate_len(&self, agent: usize) -> usize {
        self.holdings().map_or(self.dimension, |holdings| holdings.of_user(agent).len())
    }

    /// An agent's part in the multipliers that the user has asked for, as (multiplier, row, weight).
    /// The rows are those of all blocks of the conic form of its own problem, and each row's
    /// multiplier is the y of f + yᵀ(Ax + b).
    pub(crate) fn multiplier_weights(&self, agent: usize) -> Vec<Entry> {
        let problem = self.of(agent);
        let own = problem.agent(agent);
        let Some(&(last, _)) = own.multipliers.last() else { return Vec::new() };
        let mut form = ConicForm::new(problem.dimension);
        own.objective.describe(&mut form);
        let (mut firsts, mut rows, mut seen) = (Vec::new(), 0, HashSet::new());
        for constraint in &own.constraints[..=last] {
            rows += form.blocks.drain(..).map(|block| block.map.rows()).sum::<usize>();
            firsts.push(rows);
            if seen.insert(constraint.identity()) {
                constraint.describe(&mut form);
            }
        }
        let mut weights = Vec::new();
        for (constraint, entries) in &own.multipliers {
            weights.extend(entries.iter().map(|it| (it.0, firsts[*constraint] + it.1, it.2)));
        }
        weights
    }

    pub(crate) fn restrict(&self, copies: &LocalCopies, agent: usize) -> Self {
        let variables = copies.holdings.variables(agent);
        let bounds = self.domain.as_ref().and_then(|domain| domain.bounds());
        let domain = bounds.filter(|_| !variables.is_empty()).map(|(lower, upper)| {
            let pick = |bounds: &[f64], absent: f64| {
                variables.iter().map(|&it| *bounds.get(it as usize).unwrap_or(&absent)).collect()
            };
            Bounds::set(pick(lower, f64::NEG_INFINITY), pick(upper, f64::INFINITY))
        });
        Self {
            dimension: variables.len(),
            domain,
            maximizes: self.maximizes,
            first_agent: agent,
            agents: vec![copies.agents[agent].clone()],
            coupling: (!copies.has_flows).then(|| copies.coupling.share(&copies.holdings, agent)),
            ..Self::default()
        }
    }
}
