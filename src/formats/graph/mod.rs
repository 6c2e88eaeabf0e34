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

const MARKED_FORMATS: [Format; 6] = [
    (xml::matches, xml::parse),
    (pajek::matches, pajek::parse),
    (dimacs::matches, dimacs::parse),
    (gml::matches, gml::parse),
    (matrix_market::has_banner, |source| {
        GraphFile::from_matrix(source.file, &matrix_market::parse(source, Values::Finite)?, 1)
    }),
    (is_json_or_dot, |source| {
        let error = source.file.error("graphs in JSON or DOT cannot be read here");
        Err(error.remedy("save the graph as GraphML, as GML or as an edge list"))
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

fn is_json_or_dot(source: &Source) -> bool {
    let first = source.lines().next().map_or("", |line| line.1);
    let is_dot = ["graph", "digraph", "strict"].iter().any(|word| first.starts_with(word));
    first.starts_with("{\"") || first == "{" || (is_dot && first.ends_with('{'))
}

#[cfg(test)]
mod tests;
