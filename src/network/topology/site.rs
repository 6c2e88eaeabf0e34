//! What every generator is given, and what the random ones share.

use crate::keys::Keys;
use crate::network::connectivity::is_strongly_connected;
use crate::network::graph::{Edge, Graph};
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
pub(super) fn first_connected(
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
