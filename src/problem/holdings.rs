//! Which agent holds which variables, under local copies.

use std::ops::Range;

use crate::network::Graph;

/// It covers all agents, in every process.
#[derive(PartialEq)]
pub(crate) struct Holdings {
    /// How many variables the user has. Those that reductions add, such as flows, follow them in x.
    pub user_variables: usize,
    by_agent: Lists,
    by_variable: Lists,
}

/// Sorted lists, one after another.
#[derive(PartialEq)]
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

    pub(crate) fn dimension(&self) -> usize {
        self.by_variable.starts.len() - 1
    }

    /// In order. There may be none.
    #[inline]
    pub(crate) fn variables(&self, agent: usize) -> &[u32] {
        &self.by_agent.items[self.by_agent.span(agent)]
    }

    /// The front of [`Self::variables`], without those that reductions have added.
    pub(crate) fn of_user(&self, agent: usize) -> &[u32] {
        let all = self.variables(agent);
        &all[..all.partition_point(|&variable| (variable as usize) < self.user_variables)]
    }

    /// The entries of x that an agent holds, as far as x has them.
    #[inline]
    pub(crate) fn gather<'o>(&self, agent: usize, x: &[f64], out: &'o mut Vec<f64>) -> &'o [f64] {
        out.clear();
        out.extend(self.variables(agent).iter().map_while(|&variable| x.get(variable as usize)));
        out
    }

    /// How many variables the agents before this one hold, with each copy counted.
    #[inline]
    pub(crate) fn before(&self, agent: usize) -> usize {
        self.by_agent.starts[agent]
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
    fn shared(&self, one: usize, other: usize) -> impl Iterator<Item = (usize, usize)> {
        let is_swapped = self.variables(other).len() < self.variables(one).len();
        let (short, long) = if is_swapped { (other, one) } else { (one, other) };
        self.variables(short).iter().enumerate().filter_map(move |(at, &variable)| {
            let found = self.position(long, variable as usize)?;
            Some(if is_swapped { (found, at) } else { (at, found) })
        })
    }
}

/// What each link carries: the variables that both its ends hold.
pub(crate) struct SharedVariables {
    pub graph: Graph,
    /// By the number of the link.
    starts: Vec<usize>,
    at_receiver: Vec<u32>,
    at_sender: Vec<u32>,
}

impl SharedVariables {
    pub(super) fn new(graph: Graph, holdings: &Holdings) -> Self {
        let (mut starts, mut at_receiver, mut at_sender) = (vec![0], Vec::new(), Vec::new());
        for (sender, receiver) in graph.edges(true) {
            for (here, there) in holdings.shared(receiver as usize, sender as usize) {
                at_receiver.push(here as u32);
                at_sender.push(there as u32);
            }
            starts.push(at_sender.len());
        }
        Self { graph, starts, at_receiver, at_sender }
    }

    /// A link's variables in order, as indices among the receiver's own and among the sender's.
    #[inline]
    pub(crate) fn on(&self, sender: usize, receiver: usize) -> (&[u32], &[u32]) {
        let link = self.graph.link_number((sender as u32, receiver as u32));
        let span = link.map_or(0..0, |link| self.starts[link]..self.starts[link + 1]);
        (&self.at_receiver[span.clone()], &self.at_sender[span])
    }

    /// Over all links.
    pub(crate) fn total(&self) -> usize {
        self.at_sender.len()
    }
}
