//! Connects sets of agents among themselves, by short paths through others or by new links.

use std::collections::{HashMap, VecDeque};
use std::rc::Rc;

use petgraph::unionfind::UnionFind;

use crate::network::{Edge, Graph};

/// Agents that are connected among themselves.
pub(super) struct Route {
    /// In order.
    pub agents: Vec<u32>,
    /// All the links among them, as positions in `agents`.
    pub links: Vec<(usize, usize)>,
}

pub(super) struct Router<'g> {
    graph: &'g Graph,
    known: HashMap<Vec<u32>, Rc<Route>>,
}

impl<'g> Router<'g> {
    pub(super) fn new(graph: &'g Graph) -> Self {
        Self { graph, known: HashMap::new() }
    }

    /// The sorted `members` and the agents between them, or two members that no path joins.
    pub(super) fn route(&mut self, members: &[u32]) -> Result<Rc<Route>, Edge> {
        if let Some(route) = self.known.get(members) {
            return Ok(Rc::clone(route));
        }
        let agents = with_relays(self.graph, members)?;
        let route = Rc::new(Route { links: links_among(self.graph, &agents), agents });
        self.known.insert(members.to_vec(), Rc::clone(&route));
        Ok(route)
    }
}

/// The graph with the links that it lacks to be connected.
pub(crate) fn connected(graph: &Graph) -> Graph {
    let everyone: Vec<u32> = (0..graph.agents() as u32).collect();
    let edges: Vec<Edge> = graph.edges(false).chain(missing_links(graph, &everyone)).collect();
    Graph::new(graph.agents(), &edges, false)
}

/// New links that connect the sorted `members` among themselves. They form a binary tree, whose
/// depth and degrees are both small.
pub(super) fn missing_links(graph: &Graph, members: &[u32]) -> Vec<Edge> {
    let firsts = first_of_each(&components(graph, members));
    (1..firsts.len()).map(|at| (members[firsts[(at - 1) / 2]], members[firsts[at]])).collect()
}

/// Grows a region around each member, breadth first, and keeps the path on which two components
/// first meet (Mehlhorn's Steiner tree).
fn with_relays(graph: &Graph, members: &[u32]) -> Result<Vec<u32>, Edge> {
    let mut parts = components(graph, members);
    let (mut count, mut agents) = (first_of_each(&parts).len(), members.to_vec());
    // For each agent that has been reached, its region and the agent before it.
    let mut reached: HashMap<u32, (usize, Option<u32>)> =
        members.iter().enumerate().map(|(region, &agent)| (agent, (region, None))).collect();
    let mut queue: VecDeque<u32> = members.iter().copied().collect();
    while count > 1 {
        let Some(agent) = queue.pop_front() else {
            let firsts = first_of_each(&parts);
            return Err((members[firsts[0]], members[firsts[1]]));
        };
        let region = reached[&agent].0;
        for &next in graph.senders(agent as usize) {
            match reached.get(&next) {
                None => {
                    reached.insert(next, (region, Some(agent)));
                    queue.push_back(next);
                }
                Some(&(other, _)) if parts.union(region, other) => {
                    count -= 1;
                    for end in [agent, next] {
                        agents.extend(std::iter::successors(Some(end), |it| reached[it].1));
                    }
                }
                Some(_) => {}
            }
        }
    }
    agents.sort_unstable();
    agents.dedup();
    Ok(agents)
}

fn components(graph: &Graph, members: &[u32]) -> UnionFind<usize> {
    let mut parts = UnionFind::new(members.len());
    for (one, other) in links_among(graph, members) {
        parts.union(one, other);
    }
    parts
}

fn first_of_each(parts: &UnionFind<usize>) -> Vec<usize> {
    let mut is_seen = vec![false; parts.len()];
    (0..parts.len()).filter(|&it| !std::mem::replace(&mut is_seen[parts.find(it)], true)).collect()
}

/// For each member the shorter list is walked, so that a hub costs no more than the set.
fn links_among(graph: &Graph, members: &[u32]) -> Vec<(usize, usize)> {
    let mut links = Vec::new();
    for (at, &agent) in members.iter().enumerate() {
        let (neighbors, earlier) = (graph.senders(agent as usize), &members[..at]);
        if neighbors.len() < at {
            let found = neighbors.iter().filter_map(|it| earlier.binary_search(it).ok());
            links.extend(found.map(|other| (other, at)));
        } else {
            let found = (0..at).filter(|&it| neighbors.binary_search(&earlier[it]).is_ok());
            links.extend(found.map(|other| (other, at)));
        }
    }
    links
}
