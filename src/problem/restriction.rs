//! One agent's problem, in the indices of the variables that it holds.

use std::collections::HashSet;
use std::sync::OnceLock;

use super::conic::ConicForm;
use super::holdings::Holdings;
use super::local::Problem;
use super::set::Bounds;
use crate::Result;
use crate::linalg::Entry;

impl Problem {
    /// Absent if every agent holds all of x.
    #[inline]
    pub(crate) fn holdings(&self) -> Option<&Holdings> {
        self.copies.as_ref().map(|copies| &copies.holdings)
    }

    /// The problem that a held agent works on. Under local copies it has that agent alone, and its
    /// x is what the agent holds.
    #[inline]
    pub(crate) fn of(&self, agent: usize) -> &Self {
        let Some(holdings) = self.holdings() else { return self };
        self.restricted[agent - self.first_agent].get_or_init(|| self.restrict(holdings, agent))
    }

    /// Rewrites what [`Self::of`] gives.
    pub(crate) fn map_own(&self, rewrite: impl Fn(&Self) -> Result<Self>) -> Result<Self> {
        if self.copies.is_none() {
            return rewrite(self);
        }
        let restricted = self.held().map(|agent| rewrite(self.of(agent)).map(OnceLock::from));
        Ok(Self { restricted: restricted.collect::<Result<_>>()?, ..self.clone() })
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

    fn restrict(&self, holdings: &Holdings, agent: usize) -> Self {
        let variables = holdings.variables(agent);
        let place = |variable| variables.partition_point(|&held| (held as usize) < variable);
        let own = self.agent(agent).with_maps(&mut |map| map.moved(variables.len(), place));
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
            agents: vec![own],
            multipliers: self.multipliers,
            ..Self::default()
        }
    }
}
