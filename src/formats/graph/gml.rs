//! GML: nested lists of keys and values, as in `graph [ node [ id 0 ] … ]`.

use std::borrow::Cow;

use quick_xml::escape::unescape;

use super::contents::{Declared, Edge, GraphFile, Node};
use crate::error::Result;
use crate::formats::source::{Source, shown};

/// A few keys such as `Creator` and `Version` may stand before the graph.
pub(super) fn matches(source: &Source) -> bool {
    let start: Vec<&str> = tokens(&source.text).take(20).map(|token| token.1).collect();
    start.windows(2).any(|pair| pair[0].eq_ignore_ascii_case("graph") && pair[1] == "[")
}

pub(super) fn parse(source: &Source) -> Result<GraphFile> {
    let damaged = |line, cause: &str| {
        source.error_at(line, format!("the GML is damaged: {cause}")).remedy("save the graph again")
    };
    let (mut graph, mut has_graph) = (Declared::default(), false);
    // The keys of the lists that are open, and their lines.
    let (mut path, mut lines) = (Vec::<String>::new(), Vec::new());
    let mut tokens = tokens(&source.text);
    while let Some((line, key)) = tokens.next() {
        if key == "]" && lines.pop().is_some() {
            path.pop();
            continue;
        }
        if !key.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return Err(damaged(line, &format!("{} stands where a key should", shown(key))));
        }
        let Some((_, value)) = tokens.next().filter(|token| token.1 != "]") else {
            return Err(damaged(line, &format!("{} has no value", shown(key))));
        };
        let key = key.to_ascii_lowercase();
        let inside = |keys: &[&str]| path == keys;
        let (node, edge) = (graph.nodes.last_mut(), graph.edges.last_mut());
        match (&*key, value) {
            ("graph", "[") if inside(&[]) && has_graph => {
                let error = source.error_at(line, "a second graph starts here");
                return Err(error.remedy("save one graph a file"));
            }
            ("graph", "[") => has_graph = true,
            ("node", "[") if inside(&["graph"]) => {
                graph.nodes.push(Node { line, ..Node::default() })
            }
            ("edge", "[") if inside(&["graph"]) => {
                graph.edges.push(Edge { line, ..Edge::default() })
            }
            (_, "[") => {}
            ("directed", _) if inside(&["graph"]) => graph.directed = text(value) == "1",
            _ => match (node, edge) {
                (Some(node), _) if inside(&["graph", "node"]) => describe_node(node, &key, value),
                (_, Some(edge)) if inside(&["graph", "edge"]) => describe_edge(edge, &key, value),
                _ => {}
            },
        }
        if value == "[" {
            path.push(key);
            lines.push(line);
        }
    }
    match lines.pop() {
        Some(line) => Err(damaged(line, "this list is never closed")),
        None => graph.resolve(source),
    }
}

fn describe_node(node: &mut Node, key: &str, value: &str) {
    match key {
        "id" => node.id = Some(text(value)),
        "label" => node.label = Some(text(value)),
        // igraph and yEd have keys of their own.
        "name" if node.label.is_none() => node.label = Some(text(value)),
        "isgroup" => node.is_group = text(value) == "1",
        _ => {}
    }
}

fn describe_edge(edge: &mut Edge, key: &str, value: &str) {
    match key {
        "source" => edge.ends[0] = Some(text(value)),
        "target" => edge.ends[1] = Some(text(value)),
        "directed" => edge.directed = Some(text(value) == "1"),
        _ => {}
    }
}

/// A value without its quotes. GML writes special characters as XML does.
fn text(value: &str) -> String {
    let value = value.trim_matches('"');
    unescape(value).unwrap_or(Cow::Borrowed(value)).into()
}

/// Brackets, words and quoted strings, each with its line.
fn tokens(mut rest: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut line = 1;
    let pieces = std::iter::from_fn(move || {
        let end = match rest.chars().next()? {
            '"' => rest[1..].find('"').map(|quote| quote + 2),
            '#' => rest.find('\n'),
            '[' | ']' => Some(1),
            first if first.is_whitespace() => rest.find(|c: char| !c.is_whitespace()),
            _ => rest.find(|c: char| c.is_whitespace() || matches!(c, '[' | ']' | '"')),
        };
        let (first_line, piece);
        (piece, rest) = rest.split_at(end.unwrap_or(rest.len()));
        (first_line, line) = (line, line + piece.matches('\n').count());
        Some((first_line, piece))
    });
    pieces.filter(|(_, piece)| !piece.starts_with(|c: char| c == '#' || c.is_whitespace()))
}
