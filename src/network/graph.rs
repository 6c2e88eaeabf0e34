//! A directed graph as each agent's sorted list of senders. An undirected edge is two links.

/// (from, to)
pub(crate) type Edge = (u32, u32);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Graph {
    starts: Vec<usize>,
    senders: Vec<u32>,
}

impl Graph {
    /// Repeated edges count once. Self-loops are dropped, since every agent hears itself anyway.
    pub(crate) fn new(agents: usize, edges: &[Edge], directed: bool) -> Self {
        let mut graph = Self::default();
        graph.rebuild(agents, edges, directed);
        graph
    }

    /// As `new`, in the memory already held.
    pub(crate) fn rebuild(&mut self, agents: usize, edges: &[Edge], directed: bool) {
        let each_link = |visit: &mut dyn FnMut(u32, usize)| {
            for &(from, to) in edges.iter().filter(|(from, to)| from != to) {
                visit(from, to as usize);
                if !directed {
                    visit(to, from as usize);
                }
            }
        };
        // A counting sort by receiver, which leaves `starts[i]` at the start of list i.
        let Self { starts, senders } = self;
        starts.clear();
        starts.resize(agents + 1, 0);
        each_link(&mut |_, to| starts[to] += 1);
        (0..agents).for_each(|agent| starts[agent + 1] += starts[agent]);
        senders.resize(starts[agents], 0);
        each_link(&mut |from, to| {
            starts[to] -= 1;
            senders[starts[to]] = from;
        });

        let mut kept = 0;
        for agent in 0..agents {
            let list = starts[agent]..starts[agent + 1];
            senders[list.clone()].sort_unstable();
            starts[agent] = kept;
            for at in list {
                if kept == starts[agent] || senders[kept - 1] != senders[at] {
                    senders[kept] = senders[at];
                    kept += 1;
                }
            }
        }
        starts[agents] = kept;
        senders.truncate(kept);
    }

    pub(crate) fn union<'g>(agents: usize, graphs: impl IntoIterator<Item = &'g Self>) -> Self {
        let edges: Vec<Edge> = graphs.into_iter().flat_map(|graph| graph.edges(true)).collect();
        Self::new(agents, &edges, true)
    }

    pub(crate) fn agents(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn links(&self) -> usize {
        self.senders.len()
    }

    /// The in-neighbours, without the agent itself.
    pub(crate) fn senders(&self, agent: usize) -> &[u32] {
        &self.senders[self.starts[agent]..self.starts[agent + 1]]
    }

    /// A number below `links()` that only this link has, if it exists.
    pub(crate) fn link_number(&self, (from, to): Edge) -> Option<usize> {
        self.senders(to as usize).binary_search(&from).ok().map(|at| self.starts[to as usize] + at)
    }

    /// Whether every link has one back.
    pub(crate) fn is_symmetric(&self) -> bool {
        self.edges(true).all(|(from, to)| self.link_number((to, from)).is_some())
    }

    /// The most links between two agents, as two breadth-first searches find it: from agent 0, and
    /// from the agent farthest from it. That is exact on a tree or a ring, and else may fall short.
    pub(crate) fn diameter(&self) -> usize {
        let farthest = |from: usize| {
            let (mut order, mut is_seen) = (vec![(from, 0)], vec![false; self.agents()]);
            is_seen[from] = true;
            let mut next = 0;
            while let Some(&(agent, distance)) = order.get(next) {
                let senders = self.senders(agent).iter().map(|&sender| sender as usize);
                let unseen = senders.filter(|&it| !std::mem::replace(&mut is_seen[it], true));
                order.extend(unseen.map(|sender| (sender, distance + 1)));
                next += 1;
            }
            order[next - 1]
        };
        let (agent, distance) = farthest(0);
        distance.max(farthest(agent).1)
    }

    /// Every link or, if not `directed`, every edge once with its smaller end first.
    pub(crate) fn edges(&self, directed: bool) -> impl Iterator<Item = Edge> + '_ {
        let links = (0..self.agents())
            .flat_map(|to| self.senders(to).iter().map(move |&from| (from, to as u32)));
        links.filter(move |(from, to)| directed || from < to)
    }
}
