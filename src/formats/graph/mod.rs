//! Graph files, told apart by content.

mod adjacency;
mod contents;
mod dimacs;
mod edge_list;
mod gml;
mod header;
mod metis;
mod pajek;
mod xml;

pub(crate) use contents::GraphFile;

use super::file::DataFile;
use super::number::Values;
use super::sheet::Sheet;
use super::source::Source;
use super::{matrix, matrix_market, npy};
use crate::Result;

/// The user's word on what delimited text leaves in doubt.
#[derive(Clone, Copy, Default)]
pub(crate) struct Hints {
    /// The first row of an edge list is no edge.
    pub header: Option<bool>,
    /// The rows are those of an adjacency matrix.
    pub adjacency: Option<bool>,
}

/// A format that marks itself: how to recognise it, and how to read it.
type Format = (fn(&Source) -> bool, fn(&Source) -> Result<GraphFile>);

const MARKED_FORMATS: [Format; 5] = [
    (xml::matches, xml::parse),
    (pajek::matches, pajek::parse),
    (dimacs::matches, dimacs::parse),
    (gml::matches, gml::parse),
    (matrix_market::has_banner, |source| {
        GraphFile::from_matrix(source.file, &matrix_market::parse(source, Values::Finite)?, 1)
    }),
];

pub(crate) fn parse(file: &DataFile, hints: Hints) -> Result<GraphFile> {
    if file.bytes.starts_with(npy::MAGIC) {
        return GraphFile::from_matrix(file, &matrix::parse(file, Values::Finite)?, 0);
    }
    let source = Source::decode(file)?;
    if let Some((_, parse)) = MARKED_FORMATS.iter().find(|(matches, _)| matches(&source)) {
        return parse(&source);
    }
    if let Some(format) = unsupported_format(&source) {
        let error = file.error(format!("graphs in {format} cannot be read here"));
        return Err(error.remedy("save the graph as GraphML, as GML or as an edge list"));
    }
    if let Some(graph) =
        metis::parse(&source).filter(|_| hints.header.or(hints.adjacency).is_none())
    {
        file.note("read in the format of METIS, with the neighbours of a node on each line");
        return Ok(graph);
    }
    let sheet = Sheet::with_tuples(&source);
    match adjacency::parse(&source, &sheet, hints.adjacency)? {
        Some(graph) => Ok(graph),
        None => edge_list::parse(&source, &sheet, hints.header),
    }
}

/// The name of a format that would otherwise pass for an edge list.
fn unsupported_format(source: &Source) -> Option<&'static str> {
    let mut lines = source.lines().map(|line| line.1);
    let (first, second) = (lines.next()?, lines.next().unwrap_or_default());
    let is_dot = ["graph", "digraph", "strict"].iter().any(|word| first.starts_with(word));
    let formats = [
        (first.starts_with("{\"") || first == "{", "JSON"),
        (is_dot && first.ends_with('{'), "DOT"),
        (second.starts_with("# GMT "), "NetworkX's adjacency lists"),
    ];
    formats.iter().find(|format| format.0).map(|format| format.1)
}

#[cfg(test)]
mod tests;
