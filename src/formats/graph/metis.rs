//! METIS, the format of the tenth DIMACS challenge: the counts of nodes and edges, and then the
//! neighbours of a node on each line.

use std::collections::HashSet;

use super::contents::GraphFile;
use crate::error::Result;
use crate::formats::source::Source;

/// The numbers on a line, with the line's number.
type Line = (usize, Vec<f64>);

/// The format has no mark. Nothing, unless the file has its shape.
pub(super) fn parse(source: &Source) -> Option<Result<GraphFile>> {
    let read = |(line, text): (usize, &str)| -> Option<Line> {
        Some((line, text.split_whitespace().map(|word| word.parse().ok()).collect::<Option<_>>()?))
    };
    let lines = (1..).zip(source.text.lines()).filter(|it| !it.1.starts_with(['%', '#']));
    let mut lines = lines.skip_while(|it| it.1.trim().is_empty());
    let (top, first) = lines.next()?;
    let header: Vec<usize> =
        first.split_whitespace().map(|word| word.parse().ok()).collect::<Option<_>>()?;
    let nodes =
        *header.first().filter(|&&nodes| nodes <= source.text.len() && header.len() <= 4)?;
    let filled = lines.clone().filter(|it| !it.1.trim().is_empty()).take(nodes + 2).count();
    let lists: Vec<Line> =
        (filled <= nodes + 1).then(|| lines.map(read).collect::<Option<_>>())??;

    let widths: HashSet<usize> = lists.iter().map(|it| it.1.len()).filter(|&it| it > 0).collect();
    let is_edge_list = widths.len() <= 1
        && widths.iter().all(|&width| {
            let counts_rows = header[header.len() - 1] == filled;
            width == header.len() || (counts_rows && (width <= 3 || header.len() == 1))
        });
    // Three digits say whether there are sizes of nodes, weights of nodes and weights of edges.
    // In the DIMACS challenge, 100 instead marks a graph with loops.
    let (digits, weights) = (*header.get(2).unwrap_or(&0), *header.get(3).unwrap_or(&1));
    let skipped = (digits / 10 % 10 * weights).saturating_add(digits / 100);
    let mut links = neighbours(&lists, nodes, skipped, 1 + digits % 10);
    if digits == 100 {
        links = links.or_else(|_| neighbours(&lists, nodes, 0, 1));
    }
    let edges = header.get(1).copied().unwrap_or(0);
    let ends = links.as_ref().map(Vec::len);
    let is_counted = ends == Ok(edges.saturating_mul(2)) || (digits == 100 && ends == Ok(edges));
    let has_shape = (filled..=lists.len()).contains(&nodes) || widths.len() > 2;
    let is_known = [0, 1, 10, 11, 100, 101, 110, 111].contains(&digits);
    let (line, fault) = match links {
        Ok(links) if is_known && (is_counted || (has_shape && !is_edge_list)) => {
            source
                .file
                .note("read in the format of METIS, with the neighbours of a node on each line");
            if !is_counted {
                source.file.warn(format_args!(
                    "line {top} does not give the number of edges that are listed"
                ));
            }
            return Some(GraphFile::numbered(1, nodes).map(|graph| GraphFile { links, ..graph }));
        }
        Ok(_) if has_shape && is_known => (top, "its count of edges is wrong".into()),
        _ if is_edge_list || !has_shape => return None,
        Err(fault) if is_known => fault,
        _ => (top, format!("{digits} is none of its format codes")),
    };
    let error = source.error_at(line, format!("this has the shape of a METIS file, but {fault}"));
    Some(Err(error.remedy(
        "list each edge at both its ends, with nodes from 1; if it is an edge list, set `adjacency = false`",
    )))
}

/// The links, or a line and what is wrong with it.
fn neighbours(
    lists: &[Line],
    nodes: usize,
    skipped: usize,
    stride: usize,
) -> std::result::Result<Vec<(u32, u32)>, (usize, String)> {
    let mut links = Vec::new();
    for (from, (line, numbers)) in lists.iter().enumerate() {
        for &to in numbers.iter().skip(skipped).step_by(stride) {
            if from >= nodes || to.fract() != 0.0 || !(1.0..=nodes as f64).contains(&to) {
                return Err((
                    *line,
                    format!("its nodes are 1 to {nodes}, and node {} lists {to}", from + 1),
                ));
            }
            links.push((from as u32, to as u32 - 1));
        }
    }
    let listed: HashSet<_> = links.iter().collect();
    match links.iter().find(|&&(from, to)| !listed.contains(&(to, from))) {
        Some((from, to)) => Err((
            lists[*from as usize].0,
            format!("node {} lists {}, which does not list it", from + 1, to + 1),
        )),
        None if links.is_empty() => {
            Err((lists.first().map_or(1, |it| it.0), "it lists no neighbours".into()))
        }
        None => Ok(links),
    }
}
