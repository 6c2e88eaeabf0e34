//! Every edge is present independently, with one probability.

use super::site::{Site, first_connected, require_room};
use crate::Result;
use crate::keys::{Allowed, Keys};
use crate::network::graph::{Edge, Graph};
use crate::random::Stream;

pub(super) fn build(keys: &mut dyn Keys, site: Site) -> Result<Graph> {
    let n = site.agents as f64;
    let twice_the_threshold = (2.0 * libm::log(n) / n).min(1.0);
    let probability =
        keys.number("probability", Some(twice_the_threshold), Allowed::Probability)?;
    require_room(keys, probability * n * n)?;
    Ok(first_connected(site, site.directed, |stream| {
        let mut edges = Vec::new();
        random_pairs(site.agents, probability, site.directed, stream, &mut edges);
        edges
    }))
}

/// Jumps from one chosen pair to the next by a geometric stride, so the time is that of the output.
pub(crate) fn random_pairs(
    agents: usize,
    probability: f64,
    directed: bool,
    stream: &mut Stream,
    edges: &mut Vec<Edge>,
) {
    if probability == 0.0 {
        return;
    }
    let (n, log_miss) = (agents as u64, libm::log1p(-probability));
    let mut pair = 0u64;
    loop {
        pair = pair.saturating_add((libm::log(1.0 - stream.uniform()) / log_miss) as u64);
        if pair >= n * n {
            return;
        }
        let (from, to) = ((pair / n) as u32, (pair % n) as u32);
        if directed || from < to {
            edges.push((from, to));
        }
        pair += 1;
    }
}
