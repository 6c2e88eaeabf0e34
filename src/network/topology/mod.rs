//! Graphs that are generated from a few keys.

mod erdos_renyi;
mod geometric;
mod grid;
mod random_regular;
mod shapes;

pub(super) use erdos_renyi::random_pairs;

use super::{Edge, Graph, is_strongly_connected};
use crate::keys::Keys;
use crate::random::{Purpose, Stream};
use crate::{Result, limits};

/// Bytes for a link: its edge, its place in the graph and its weight.
const LINK_BYTES: f64 = 32.0;
/// A random graph is redrawn until it is connected, within these budgets.
const MOST_DRAWS: usize = 100;
const MOST_LINKS_DRAWN: usize = 2_000_000;

#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub agents: usize,
    pub directed: bool,
    pub seed: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Generator {
    /// The keys that it reads.
    pub keys: &'static [&'static str],
    pub build: fn(&mut dyn Keys, Site) -> Result<Graph>,
}

pub(crate) const GENERATORS: &[(&str, Generator)] = &[
    ("clique", Generator { keys: &[], build: shapes::clique }),
    ("cycle", Generator { keys: &[], build: shapes::cycle }),
    ("star", Generator { keys: &[], build: shapes::star }),
    ("path", Generator { keys: &[], build: shapes::path }),
    ("grid", Generator { keys: &["rows"], build: grid::build }),
    ("erdos_renyi", Generator { keys: &["probability"], build: erdos_renyi::build }),
    ("geometric", Generator { keys: &["radius"], build: geometric::build }),
    ("random_regular", Generator { keys: &["degree"], build: random_regular::build }),
];

/// Refuses a graph that is too large, before it is built.
pub(crate) fn require_room(keys: &dyn Keys, links: f64) -> Result<()> {
    if links > limits::LINKS as f64 {
        let fault =
            format!("would have about {links:.1e} links, and the limit is {}", limits::LINKS);
        return Err(keys.reject("topology", &fault).remedy("use fewer agents or a sparser graph"));
    }
    limits::require_memory(links * LINK_BYTES, "the graph")
}

/// The first connected graph that `draw` gives or, failing that, the last one, which the audit flags.
fn first_connected(
    site: Site,
    directed: bool,
    mut draw: impl FnMut(&mut Stream) -> Vec<Edge>,
) -> Graph {
    let mut stream = Stream::new(site.seed, Purpose::Topology, 0, 0);
    let mut draws = 0;
    loop {
        let graph = Graph::new(site.agents, &draw(&mut stream), directed);
        draws += 1;
        let exhausted =
            draws == MOST_DRAWS || draws * (site.agents + graph.links()) > MOST_LINKS_DRAWN;
        if exhausted || is_strongly_connected(site.agents, directed, [&graph]) {
            return graph;
        }
    }
}
