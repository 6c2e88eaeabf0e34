//! A random graph in which every agent has the same number of neighbours.

use super::site::{Site, first_connected, require_room};
use crate::Result;
use crate::keys::Keys;
use crate::network::graph::{Edge, Graph};
use crate::random::Stream;

pub(super) fn build(keys: &mut dyn Keys, site: Site) -> Result<Graph> {
    let agents = site.agents;
    let degree = keys.count("degree", Some(4.min(agents - 1)), 0..=agents - 1)?;
    if agents % 2 == 1 && degree % 2 == 1 {
        let fault =
            format!("is odd and so are the {agents} agents, which leaves half an edge over");
        return Err(keys.reject("degree", &fault).remedy("make one of the two even"));
    }
    require_room(keys, agents as f64 * degree as f64)?;
    Ok(first_connected(site, false, |stream| {
        if 2 * degree < agents {
            return sparse_regular(agents, degree, stream);
        }
        // Pairing stalls on dense graphs, so draw the edges that are missing.
        let missing =
            Graph::new(agents, &sparse_regular(agents, agents - 1 - degree, stream), false);
        let pairs = (0..agents as u32).flat_map(|to| (0..to).map(move |from| (from, to)));
        pairs.filter(|&pair| missing.link_number(pair).is_none()).collect()
    }))
}

/// Pairs up edge ends at random. Ends that would make a loop or a repeat are shuffled again, with
/// those of a random finished edge, so that the last few cannot get stuck.
fn sparse_regular(agents: usize, degree: usize, stream: &mut Stream) -> Vec<Edge> {
    let mut ends: Vec<u32> =
        (0..agents as u32).flat_map(|agent| std::iter::repeat_n(agent, degree)).collect();
    let mut edges: Vec<Edge> = Vec::with_capacity(ends.len() / 2);
    let mut present = std::collections::HashSet::with_capacity(ends.len() / 2);
    loop {
        stream.shuffle(&mut ends);
        for &[a, b] in std::mem::take(&mut ends).as_chunks().0 {
            let edge = (a.min(b), a.max(b));
            if a != b && present.insert(edge) { edges.push(edge) } else { ends.extend([a, b]) }
        }
        if ends.is_empty() {
            return edges;
        }
        if !edges.is_empty() {
            let (a, b) = edges.swap_remove(stream.below(edges.len()));
            present.remove(&(a, b));
            ends.extend([a, b]);
        }
    }
}
