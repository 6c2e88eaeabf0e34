//! DIMACS: a line `p KIND NODES EDGES`, then `e` for each edge or `a` for each arc.

use super::contents::GraphFile;
use crate::error::{Error, Result};
use crate::formats::number::{whole, whole_in};
use crate::formats::source::{Source, shown};
use crate::limits;

/// The words of each line that is no comment.
fn lines<'a>(source: &'a Source) -> impl Iterator<Item = (usize, Vec<&'a str>)> {
    let lines = source.lines().filter(|(_, text)| !text.starts_with(['c', 'C', '#', '%']));
    lines.map(|(line, text)| (line, text.split_whitespace().collect()))
}

pub(super) fn matches(source: &Source) -> bool {
    let mut starts = lines(source).map(|(_, words)| words);
    let is_problem = |words: Vec<&str>| match words[..] {
        ["p" | "P", kind, nodes, _] => whole(kind).is_none() && whole(nodes).is_some(),
        _ => false,
    };
    // An edge list may start `p q 1 2` too, but it goes on with other labels.
    let is_record = |words: Vec<&str>| words.get(1).is_some_and(|node| whole(node).is_some());
    starts.next().is_some_and(is_problem) && starts.next().is_none_or(is_record)
}

pub(super) fn parse(source: &Source) -> Result<GraphFile> {
    let mut lines = lines(source);
    let (line, problem) = lines.next().unwrap_or_default();
    let count = |at: usize, range, what| {
        let word = problem.get(at).unwrap_or(&"");
        whole_in(word, range, what).map_err(|error| source.locate(line, error))
    };
    let nodes = count(2, 1..=limits::AGENTS, "the number of nodes")?;
    let announced = count(3, 0..=limits::LINKS, "the number of edges")?;
    let mut graph = GraphFile::numbered(1, nodes).map_err(|error| source.locate(line, error))?;

    let mut found = 0;
    for (line, words) in lines {
        let (ends, directed) = match words[..] {
            ["e" | "E", from, to, ..] => ([from, to], false),
            ["a" | "A", from, to, ..] => ([from, to], true),
            // These give the weights, places and roles of nodes.
            ["n" | "N" | "v" | "V" | "d" | "D" | "x" | "X", ..] => continue,
            // The PACE challenges leave the letter out.
            [from, to] if whole(from).is_some() => ([from, to], false),
            _ => {
                let error = Error::input(format!("{} is no edge", shown(&words.join(" "))));
                return Err(source.locate(line, error.remedy("write an edge as `e 1 2`")));
            }
        };
        let [from, to] = ends.map(|word| {
            whole_in(word, 1..=nodes, "a node").map_err(|error| source.locate(line, error))
        });
        graph.connect(from? - 1, to? - 1, directed);
        found += 1;
    }
    // Published files count or list an edge once or twice.
    if ![found, 2 * found].contains(&announced) && found != 2 * announced {
        source
            .file
            .warn(format_args!("line {line} announces {announced} edges, but there are {found}"));
    }
    Ok(graph)
}
