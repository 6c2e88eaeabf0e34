//! A graph in a data frame: an adjacency matrix, read by its labels, or one edge a row.

use std::collections::{HashMap, HashSet};

use super::contents::{GraphFile, check_node_count};
use super::header::ends_by_name;
use crate::Result;
use crate::formats::file::DataFile;
use crate::formats::frame::{Frame, spelling};
use crate::formats::source::shown;
use crate::linalg::Matrix;

/// `stated` is the user's word on whether it is a matrix.
pub(super) fn parse(file: &DataFile, frame: &Frame, stated: Option<bool>) -> Result<GraphFile> {
    let (order, ends) = (frame.index.len(), ends_by_name(frame.columns.iter().map(|it| &*it.name)));
    // `read_csv` leaves the rows' labels in the first column, unless it is told otherwise.
    let (first, rest) = (&frame.columns[0], &frame.columns[1..]);
    let first: Vec<String> = first.cells.iter().flat_map(spelling).collect();
    let has_labels =
        rest.len() == order && order > 1 && rest.iter().all(|it| first.contains(&it.name));
    let (rows, columns) =
        if has_labels { (&first, rest) } else { (&frame.index, &frame.columns[..]) };
    let is_numbered = rows.iter().enumerate().all(|(at, label)| label.parse() == Ok(at));
    let node_of: HashMap<&String, usize> = rows.iter().zip(0..).collect();
    let nodes: Vec<usize> =
        columns.iter().filter_map(|it| node_of.get(&it.name).copied()).collect();
    let is_square = columns.len() == order;
    let is_labelled = is_square && nodes.iter().collect::<HashSet<_>>().len() == order;
    let value = |row: usize, column: usize| columns[column].cells[row].as_f64().unwrap_or(f64::NAN);
    let places = || (0..order).flat_map(|row| (0..columns.len()).map(move |column| (row, column)));
    let has_matrix_entries = (columns.len() > 2
        && places().all(|(i, j)| [0.0, 1.0].contains(&value(i, j))))
        || (is_square && (0..order).all(|i| value(i, i) == 0.0))
        || (is_square && order > 2 && places().all(|(i, j)| value(i, j) == value(j, i)));
    let is_matrix = has_matrix_entries || (is_labelled && (order > 2 || !is_numbered));
    if !stated.unwrap_or(ends.is_none() && is_matrix) {
        return edges(file, frame, ends.unwrap_or([0, 1]));
    }
    let remedy = "label a matrix's rows and columns alike, and an edge list's `source` and `target`, or set `adjacency`";
    if !(is_labelled || is_square && is_numbered) {
        return Err(file
            .error("the rows and columns of this adjacency matrix have different labels")
            .remedy(remedy));
    } else if stated.is_none() && is_numbered && !has_matrix_entries && order == 3 {
        return Err(file.error("this could be an adjacency matrix or an edge list").remedy(remedy));
    } else if let Some((row, column)) = places().find(|&(i, j)| value(i, j).is_nan()) {
        let [row, column] = [&rows[row], &columns[column].name].map(|it| shown(it));
        let error = file.error(format!("row {row} has no number in column {column}"));
        return Err(error.remedy("write 0 where there is no link"));
    }
    let entries = places().map(|(i, j)| (i, if is_labelled { nodes[j] } else { j }, value(i, j)));
    let matrix = Matrix::from_entries(order, order, entries.filter(|it| it.2 != 0.0).collect());
    let labels =
        if is_labelled { rows.clone() } else { columns.iter().map(|it| it.name.clone()).collect() };
    Ok(GraphFile { labels, ..GraphFile::from_matrix(file, &matrix, 0)? })
}

fn edges(file: &DataFile, frame: &Frame, ends: [usize; 2]) -> Result<GraphFile> {
    let (mut graph, mut nodes) = (GraphFile::default(), HashMap::new());
    for (row, name) in frame.index.iter().enumerate() {
        let [from, to] = ends.map(|end| {
            let label = frame.columns.get(end).and_then(|it| spelling(&it.cells[row])).ok_or_else(
                || {
                    file.error(format!("row {} lacks an end of its edge", shown(name)))
                        .remedy("give every row two nodes")
                },
            )?;
            Ok(*nodes.entry(label).or_insert_with_key(|label| {
                graph.labels.push(label.clone());
                graph.labels.len() as u32 - 1
            }))
        });
        graph.links.push((from?, to?));
    }
    check_node_count(graph.labels.len())?;
    let [from, to] = ends.map(|end| shown(&frame.columns[end].name));
    file.note(format_args!("read as one edge a row, from {from} to {to}"));
    Ok(graph.in_numerical_order())
}
