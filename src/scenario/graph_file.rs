//! The topology `file`.

use super::Remark;
use super::document::Section;
use crate::formats::edge_list;
use crate::keys::Keys;
use crate::network::{Edge, Graph};
use crate::{Result, limits};

pub(super) fn read(keys: &mut Section, directed: bool, labels: &mut Vec<String>) -> Result<Graph> {
    let header = keys.has("header").then(|| keys.flag("header", false)).transpose()?;
    let list = keys.file("file", |file| edge_list::parse(file, header))?;
    let agents = list.labels.len();
    if keys.count("agents", Some(agents), 1..=limits::AGENTS)? != agents {
        return Err(keys
            .reject("agents", &format!("differs from the {agents} nodes of the edge list"))
            .remedy("leave it out: the file gives it"));
    }
    list.notes.into_iter().for_each(|note| keys.note(note));
    list.warning.into_iter().for_each(|warning| keys.remark(Remark::Warning(warning)));
    *labels = list.labels;
    let edges: Vec<Edge> = list.edges.iter().map(|&(from, to)| (from as u32, to as u32)).collect();
    Ok(Graph::new(agents, &edges, directed))
}
