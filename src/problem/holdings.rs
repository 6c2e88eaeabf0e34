//! Which agent holds which variables, under local copies.

use std::ops::Range;

/// It covers all agents, in every process.
pub(crate) struct Holdings {
    /// How many variables the user has. Those that reductions add, such as flows, follow them in x.
    pub user_variables: usize,
    by_agent: Lists,
    by_variable: Lists,
}

/// Sorted lists, one after another.
struct Lists {
    starts: Vec<usize>,
    items: Vec<u32>,
}

impl Lists {
    /// From pairs (list, item), of which repeats count once.
    fn new(count: usize, mut pairs: Vec<(u32, u32)>) -> Self {
        pairs.sort_unstable();
        pairs.dedup();
        let mut starts = vec![0; count + 1];
        pairs.iter().for_each(|&(list, _)| starts[list as usize + 1] += 1);
        (0..count).for_each(|list| starts[list + 1] += starts[list]);
        Self { starts, items: pairs.into_iter().map(|(_, item)| item).collect() }
    }

    #[inline]
    fn span(&self, list: usize) -> Range<usize> {
        self.starts[list]..self.starts[list + 1]
    }
}

impl Holdings {
    /// From pairs (agent, variable), in any order.
    pub(crate) fn new(
        agents: usize,
        user_variables: usize,
        dimension: usize,
        pairs: Vec<(u32, u32)>,
    ) -> Self {
        let mirrored = pairs.iter().map(|&(agent, variable)| (variable, agent)).collect();
        Self {
            user_variables,
            by_agent: Lists::new(agents, pairs),
            by_variable: Lists::new(dimension, mirrored),
        }
    }

    pub(crate) fn agents(&self) -> usize {
        self.by_agent.starts.len() - 1
    }

    /// In order. There may be none.
    #[inline]
    pub(crate) fn variables(&self, agent: usize) -> &[u32] {
        &self.by_agent.items[self.span(agent)]
    }

    /// Where an agent's variables lie when all agents' stand one after another.
    #[inline]
    pub(crate) fn span(&self, agent: usize) -> Range<usize> {
        self.by_agent.span(agent)
    }

    /// How many variables the agents hold, with each copy counted.
    pub(crate) fn total(&self) -> usize {
        self.by_agent.items.len()
    }

    /// In order. There is at least one.
    #[inline]
    pub(crate) fn holders(&self, variable: usize) -> &[u32] {
        &self.by_variable.items[self.by_variable.span(variable)]
    }

    /// A variable's place among an agent's own, if the agent holds it.
    pub(crate) fn position(&self, agent: usize, variable: usize) -> Option<usize> {
        self.variables(agent).binary_search(&(variable as u32)).ok()
    }

    /// The variables that both agents hold, in order, each as its position in the one and in the
    /// other. The shorter list is walked, so that a hub's many links stay cheap.
    pub(crate) fn shared(&self, one: usize, other: usize) -> impl Iterator<Item = (usize, usize)> {
        let is_swapped = self.span(other).len() < self.span(one).len();
        let (short, long) = if is_swapped { (other, one) } else { (one, other) };
        self.variables(short).iter().enumerate().filter_map(move |(at, &variable)| {
            let found = self.position(long, variable as usize)?;
            Some(if is_swapped { (found, at) } else { (at, found) })
        })
    }
}
