//! The topology `file`.

use super::document::Section;
use crate::formats::graph::{self, Hints};
use crate::keys::Keys;
use crate::network::Graph;
use crate::{Result, limits};

const ONE_WAY: &str =
    "holds a directed graph, but `directed` is false, so every link runs both ways";

pub(super) fn read(keys: &mut Section, directed: bool, labels: &mut Vec<String>) -> Result<Graph> {
    let hints = Hints { header: keys.stated("header")?, adjacency: keys.stated("adjacency")? };
    let contents = keys.file("file", |file| graph::parse(file, hints))?;
    let agents = contents.labels.len();
    if keys.count("agents", Some(agents), 1..=limits::AGENTS)? != agents {
        return Err(keys
            .reject("agents", &format!("differs from the {agents} nodes of the file"))
            .remedy("leave it out: the file gives it"));
    }
    if contents.directed && !directed {
        keys.explain("file", ONE_WAY);
    }
    *labels = contents.labels;
    Ok(Graph::new(agents, &contents.links, directed))
}
