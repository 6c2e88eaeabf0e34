//! METIS, the format of the tenth DIMACS challenge: the counts of nodes and edges, and then the
//! neighbours of a node on each line.

use super::contents::GraphFile;
use crate::formats::source::Source;

/// The format has no mark, so a file is taken for it only if all its counts and lists agree.
pub(super) fn parse(source: &Source) -> Option<GraphFile> {
    let numbers = |text: &str| -> Option<Vec<usize>> {
        text.split_whitespace().map(|word| word.parse().ok()).collect()
    };
    let mut lines = source.text.trim_start().lines().filter(|text| !text.starts_with('%'));
    let counts = numbers(lines.next()?)?;
    let [nodes, edges, ref options @ ..] = counts[..] else { return None };
    // Three digits say whether there are sizes of nodes, weights of nodes and weights of edges.
    let (digits, weights) = (*options.first().unwrap_or(&0), *options.get(1).unwrap_or(&1));
    if ![0, 1, 10, 11, 100, 101, 110, 111].contains(&digits) || nodes > source.text.len() {
        return None;
    }
    let skipped = (digits / 10 % 10 * weights).saturating_add(digits / 100);

    let mut graph = GraphFile::default();
    for (from, text) in lines.enumerate() {
        for to in numbers(text)?.into_iter().skip(skipped).step_by(1 + digits % 10) {
            if from >= nodes || !(1..=nodes).contains(&to) || to == from + 1 {
                return None;
            }
            graph.connect(from, to - 1, true);
        }
    }
    if edges == 0 || edges.checked_mul(2) != Some(graph.links.len()) || graph.has_one_way_link() {
        return None;
    }
    Some(GraphFile { links: graph.links, ..GraphFile::numbered(1, nodes).ok()? })
}
