//! What a graph file holds, whatever its format.

use std::collections::{HashMap, HashSet};

use crate::error::{Error, Result};
use crate::formats::file::DataFile;
use crate::formats::number::whole;
use crate::formats::source::{Source, shown};
use crate::limits;
use crate::linalg::Matrix;

/// What a node's label takes in memory.
const LABEL_BYTES: f64 = 64.0;

#[derive(Debug, Default, PartialEq)]
pub(crate) struct GraphFile {
    /// In the agents' order.
    pub labels: Vec<String>,
    /// (from, to) as indices into `labels`, with any repeats and self-loops. An edge that the
    /// file calls undirected is here in both directions.
    pub links: Vec<(u32, u32)>,
    /// The file says that some link has a direction.
    pub directed: bool,
}

impl GraphFile {
    /// Nodes without links, labelled with the numbers from `first`.
    pub(super) fn numbered(first: usize, count: usize) -> Result<Self> {
        check_node_count(count)?;
        limits::require_memory(LABEL_BYTES * count as f64, "the graph")?;
        let labels = (first..first + count).map(|number| number.to_string()).collect();
        Ok(Self { labels, ..Self::default() })
    }

    /// A link from i to j for each entry (i, j) that is not zero. Nodes count from `first`.
    pub(super) fn from_matrix(file: &DataFile, matrix: &Matrix, first: usize) -> Result<Self> {
        let (rows, columns) = (matrix.rows(), matrix.columns());
        if rows != columns {
            let message = format!("an adjacency matrix is square, but this is {rows} × {columns}");
            return Err(file.error(message).remedy("give a row and a column for each node"));
        }
        let mut graph = Self::numbered(first, rows).map_err(|error| error.within(file.name))?;
        let mut weighted = false;
        for (from, to, value) in matrix.entries().filter(|entry| entry.2 != 0.0) {
            graph.connect(from, to, true);
            weighted |= value != 1.0;
        }
        graph.directed = graph.has_one_way_link();
        let weights =
            if weighted { "; every entry but 0 is a link, whatever its size" } else { "" };
        file.note(format_args!("read as the adjacency matrix of {rows} nodes{weights}"));
        Ok(graph)
    }

    pub(super) fn connect(&mut self, from: usize, to: usize, directed: bool) {
        self.links.push((from as u32, to as u32));
        self.links.extend((!directed).then_some((to as u32, from as u32)));
        self.directed |= directed;
    }

    pub(super) fn has_one_way_link(&self) -> bool {
        let mut sorted = self.links.clone();
        sorted.sort_unstable();
        sorted.iter().any(|&(from, to)| sorted.binary_search(&(to, from)).is_err())
    }

    /// The labels' values, if all are whole numbers.
    pub(super) fn label_values(&self) -> Option<Vec<i128>> {
        self.labels.iter().map(|label| whole(label)).collect()
    }

    /// Puts the nodes in the order of their `values`, and merges those of equal value.
    pub(super) fn sort_by(&mut self, values: &[i128]) {
        let mut order: Vec<usize> = (0..values.len()).collect();
        order.sort_by_key(|&node| values[node]);
        let (mut renumbered, mut sorted) = (vec![0; values.len()], Vec::new());
        for equals in order.chunk_by(|&a, &b| values[a] == values[b]) {
            equals.iter().for_each(|&node| renumbered[node] = sorted.len() as u32);
            let (label, value) = (std::mem::take(&mut self.labels[equals[0]]), values[equals[0]]);
            sorted.push(if label.parse::<i128>().is_ok() { label } else { value.to_string() });
        }
        for (from, to) in &mut self.links {
            (*from, *to) = (renumbered[*from as usize], renumbered[*to as usize]);
        }
        self.labels = sorted;
    }

    /// Nodes that are labelled with different numbers go in numerical order, as in an edge list.
    pub(super) fn in_numerical_order(mut self) -> Self {
        let are_distinct =
            |values: &Vec<i128>| values.iter().collect::<HashSet<_>>().len() == values.len();
        if let Some(values) = self.label_values().filter(are_distinct) {
            self.sort_by(&values);
        }
        self
    }
}

pub(super) fn check_node_count(count: usize) -> Result<()> {
    if (1..=limits::AGENTS).contains(&count) {
        return Ok(());
    }
    let limit = limits::AGENTS;
    Err(Error::input(format!("the graph has {count} nodes, and the limit is 1 to {limit} nodes")))
}

/// A graph whose nodes are declared with ids, to which its edges refer.
#[derive(Default)]
pub(super) struct Declared {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// For the edges that do not say.
    pub directed: bool,
}

#[derive(Default)]
pub(super) struct Node {
    pub line: usize,
    pub id: Option<String>,
    pub label: Option<String>,
    /// It only frames other nodes.
    pub is_group: bool,
}

#[derive(Default)]
pub(super) struct Edge {
    pub line: usize,
    /// The ids of the source and the target.
    pub ends: [Option<String>; 2],
    pub directed: Option<bool>,
}

impl Declared {
    pub(super) fn resolve(mut self, source: &Source) -> Result<GraphFile> {
        let declared = self.nodes.len();
        let linked: HashSet<_> = self.edges.iter().flat_map(|edge| &edge.ends).collect();
        self.nodes.retain(|node| !node.is_group || linked.contains(&node.id));
        if self.nodes.len() < declared {
            source.file.note("a group is no agent unless an edge ends at it");
        }
        check_node_count(self.nodes.len()).map_err(|error| error.within(source.file.name))?;

        let damaged = |line, message: String| {
            source.error_at(line, message).remedy("declare each node once, with an id of its own")
        };
        let (mut graph, mut indices) = (GraphFile::default(), HashMap::new());
        for Node { line, id, label, .. } in self.nodes {
            let id = id.ok_or_else(|| damaged(line, "this node has no id".into()))?;
            if indices.insert(id.clone(), graph.labels.len()).is_some() {
                return Err(damaged(line, format!("a second node has the id {}", shown(&id))));
            }
            graph.labels.push(label.filter(|label| !label.is_empty()).unwrap_or(id));
        }
        for Edge { line, ends, directed } in self.edges {
            let [from, to] = ends.map(|id| {
                let id = id.ok_or_else(|| damaged(line, "this edge lacks an end".into()))?;
                let index = indices.get(&id).copied();
                index.ok_or_else(|| damaged(line, format!("no node has the id {}", shown(&id))))
            });
            graph.connect(from?, to?, directed.unwrap_or(self.directed));
        }
        Ok(graph.in_numerical_order())
    }
}
