//! Graph files, told apart by content.

mod adjacency;
mod contents;
mod dimacs;
mod edge_list;
mod frame;
mod gml;
mod header;
mod metis;
mod pajek;
mod xml;

pub(crate) use contents::GraphFile;

use super::file::DataFile;
use super::frame::Frame;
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
    if let Some(frame) = Frame::parse(file)? {
        return frame::parse(file, &frame, hints.adjacency);
    }
    let source = Source::decode(file)?;
    if let Some((_, parse)) = MARKED_FORMATS.iter().find(|(matches, _)| matches(&source)) {
        return parse(&source);
    }
    if let Some(format) = unsupported_format(&source) {
        let error = file.error(format!("graphs in {format} cannot be read here"));
        return Err(error.remedy("save the graph as GraphML, as GML or as an edge list"));
    }
    if hints.header.or(hints.adjacency).is_none()
        && let Some(graph) = metis::parse(&source)
    {
        return graph;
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
    let opens_dot = |(_, line): (usize, &str)| {
        let word = line.split([' ', '{']).next().unwrap_or_default();
        ["graph", "digraph", "strict"].contains(&word)
    };
    let has_arrows = || source.text.contains("--") || source.text.contains("->");
    let formats = [
        (
            ["{\"", "[[", "[{"].iter().any(|it| first.starts_with(it))
                || ["{", "["].contains(&first),
            "JSON",
        ),
        (
            source.text.trim_end().ends_with('}') && source.lines().any(opens_dot) && has_arrows(),
            "DOT",
        ),
        (second.starts_with("# GMT "), "NetworkX's adjacency lists"),
        (source.lines().all(|line| is_graph6(line.1)), "graph6, sparse6 or digraph6"),
    ];
    formats.iter().find(|format| format.0).map(|format| format.1)
}

/// Each character holds six bits. The first give the number of nodes, and so the line's length.
fn is_graph6(line: &str) -> bool {
    let code = line.strip_prefix([':', '&']).unwrap_or(line).as_bytes();
    if !code.iter().all(|byte| (63..=126).contains(byte)) {
        return [">>graph6<<", ">>sparse6<<", ">>digraph6<<"].iter().any(|it| line.starts_with(it));
    }
    let (size, bits) = match code {
        [b'~', rest @ ..] if rest.len() >= 3 => rest.split_at(3),
        _ => code.split_at(code.len().min(1)),
    };
    let nodes = size.iter().fold(0, |nodes, byte| 64 * nodes + usize::from(byte - 63));
    let pairs =
        if line.starts_with('&') { nodes * nodes } else { nodes * nodes.saturating_sub(1) / 2 };
    let padding = (1 << (pairs.next_multiple_of(6) - pairs)) - 1;
    line.starts_with(':')
        || (bits.len() == pairs.div_ceil(6)
            && bits.last().is_some_and(|byte| (byte - 63) & padding == 0))
}
