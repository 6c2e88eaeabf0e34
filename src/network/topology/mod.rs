//! Graphs that are generated from a few keys.

mod erdos_renyi;
mod geometric;
mod grid;
mod random_regular;
mod shapes;
mod site;

pub(super) use erdos_renyi::random_pairs;
pub(crate) use site::Site;
pub(super) use site::require_room;

use super::graph::Graph;
use crate::Result;
use crate::keys::Keys;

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
