//! A rectangular grid, numbered row by row. By default it is as square as the agents allow.

use super::site::Site;
use crate::Result;
use crate::keys::Keys;
use crate::network::graph::{Edge, Graph};

pub(super) fn build(keys: &mut dyn Keys, Site { agents, .. }: Site) -> Result<Graph> {
    let squarest = (1..=agents.isqrt()).rfind(|&rows| agents.is_multiple_of(rows));
    let rows = keys.count("rows", squarest, 1..=agents)?;
    if !agents.is_multiple_of(rows) {
        let fault = format!("does not divide the {agents} agents evenly");
        return Err(keys.reject("rows", &fault).remedy("make `agents` a multiple of `rows`"));
    }
    let columns = (agents / rows) as u32;
    let across = (0..agents as u32).filter(|i| i % columns > 0).map(|i| (i - 1, i));
    let down = (columns..agents as u32).map(|i| (i - columns, i));
    Ok(Graph::new(agents, &across.chain(down).collect::<Vec<Edge>>(), false))
}
