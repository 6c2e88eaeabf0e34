//! Assumption 5: strong connectivity, of one graph or over a window of iterations.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petgraph::unionfind::UnionFind;

use super::graph::Graph;

/// Whether the union of the graphs has a path from every agent to every other.
pub(crate) fn is_strongly_connected<'g>(
    agents: usize,
    directed: bool,
    graphs: impl IntoIterator<Item = &'g Graph>,
) -> bool {
    let edges = graphs.into_iter().flat_map(|graph| graph.edges(directed));
    if !directed {
        let mut parts = UnionFind::new(agents);
        return edges.filter(|&(from, to)| parts.union(from, to)).count() == agents - 1;
    }
    let digraph: DiGraph<(), ()> = DiGraph::from_edges(edges);
    agents == 1 || (digraph.node_count() == agents && kosaraju_scc(&digraph).len() == 1)
}

/// The least Q for which any Q graphs in a row of a periodic sequence are strongly connected.
pub(crate) fn smallest_window(period: &[Graph], directed: bool) -> Option<usize> {
    let agents = period.first()?.agents();
    let connects = |start: usize, window: usize| {
        is_strongly_connected(agents, directed, period.iter().cycle().skip(start).take(window))
    };
    if !connects(0, period.len()) {
        return None;
    }
    let widen = |window: usize, start: usize| {
        (window..period.len()).find(|&q| connects(start, q)).unwrap_or(period.len())
    };
    Some((0..period.len()).fold(1, widen))
}
