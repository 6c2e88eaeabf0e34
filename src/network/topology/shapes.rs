//! The graphs that take no parameter. A directed cycle or path runs one way.

use super::site::{Site, require_room};
use crate::Result;
use crate::keys::Keys;
use crate::network::graph::{Edge, Graph};

fn graph(site: Site, directed: bool, edges: impl Iterator<Item = Edge>) -> Result<Graph> {
    Ok(Graph::new(site.agents, &edges.collect::<Vec<_>>(), directed))
}

pub(super) fn clique(keys: &mut dyn Keys, site: Site) -> Result<Graph> {
    require_room(keys, (site.agents as f64).powi(2))?;
    graph(site, false, (0..site.agents as u32).flat_map(|i| (0..i).map(move |j| (j, i))))
}

pub(super) fn cycle(_: &mut dyn Keys, site: Site) -> Result<Graph> {
    let agents = site.agents as u32;
    graph(site, site.directed, (0..agents).map(|i| (i, (i + 1) % agents)))
}

pub(super) fn star(_: &mut dyn Keys, site: Site) -> Result<Graph> {
    graph(site, false, (1..site.agents as u32).map(|leaf| (0, leaf)))
}

pub(super) fn path(_: &mut dyn Keys, site: Site) -> Result<Graph> {
    graph(site, site.directed, (1..site.agents as u32).map(|i| (i - 1, i)))
}
