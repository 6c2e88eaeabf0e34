//! A graph as one edge a line, between nodes with any labels.

use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use super::contents::{GraphFile, check_node_count};
use super::header::Layout;
use crate::error::{Error, Result};
use crate::formats::number::{is_missing, is_number, whole};
use crate::formats::sheet::{COMMENT_MARKS, Row, Sheet};
use crate::formats::source::{Source, shown};
use crate::formats::text::look_alikes;
use crate::limits;

/// `header` says whether the first row names the columns, where the file leaves that in doubt.
pub(super) fn parse(source: &Source, sheet: &Sheet, header: Option<bool>) -> Result<GraphFile> {
    let (file, layout) = (source.file, Layout::of(sheet, source, header));
    if sheet.is_split_at_spaces() && !layout.as_ref().is_ok_and(|layout| layout.ends != [0, 1]) {
        refuse_labels_with_spaces(source, sheet, layout.as_ref().map_or(0, |it| it.header_line))?;
    }
    let Layout { header_line, ends, node_count } = layout?;
    // SNAP and KONECT name the kind of graph in their first comment.
    let comment = source.lines().next().map_or("", |line| line.1).to_lowercase();
    let is_called = |kinds: &[&str]| kinds.iter().any(|kind| comment.starts_with(kind));
    let sides = if is_called(&["% bip "]) { ["left ", "right "] } else { [""; 2] };
    let mut graph =
        GraphFile { directed: is_called(&["# directed ", "% asym "]), ..GraphFile::default() };

    let (mut nodes, mut extra_line) = (Nodes::default(), None);
    let mut rows = sheet.rows();
    while let Some(row) = rows.advance()? {
        if row.line <= header_line {
            continue;
        }
        let [from, to] = [0, 1].map(|end| {
            nodes.index(row, ends[end], sides[end]).map_err(|error| source.locate(row.line, error))
        });
        graph.links.push((from?, to?));
        if graph.links.len() > limits::LINKS {
            return Err(
                file.error(format!("the file is over the limit of {} edges", limits::LINKS))
            );
        }
        // NetworkX writes {} for an edge without attributes.
        if row.width > 2 && !(row.width == 3 && row.cell(2) == "{}") {
            extra_line.get_or_insert(row.line);
            // Gephi has a column for the direction.
            graph.directed |= row.cells().skip(2).any(|cell| cell == "Directed");
        }
    }
    if graph.links.is_empty() {
        return Err(file.error("the file holds no edges").remedy(ONE_EDGE_A_LINE));
    }

    if header_line > 0 {
        file.note(format_args!("line {header_line} is skipped as a header"));
    }
    if let Some(line) = extra_line {
        let [from, to] = ends.map(|column| column + 1);
        file.note(format_args!(
            "columns {from} and {to} give the edges; the others (first on line {line}) are ignored"
        ));
    }
    graph.labels = nodes.labels();
    match graph.label_values() {
        Some(values) => order_numbers(&mut graph, values, node_count, source)?,
        None => check_words(&graph.labels, &nodes.first_lines, source)?,
    }
    Ok(graph)
}

/// In `New York Boston`, nothing shows where a label ends. Words after the second may be
/// attributes instead, but then each line has as many, none is a label elsewhere, and the first two
/// words give enough different edges to connect the nodes.
fn refuse_labels_with_spaces(source: &Source, sheet: &Sheet, header_line: usize) -> Result<()> {
    let (mut labels, mut further) = (HashSet::new(), Vec::new());
    let (mut usual_length, mut is_ragged) = (None, false);
    let (mut edges, mut has_repeats) = (HashSet::new(), false);
    let mut rows = sheet.rows();
    while let Some(row) = rows.advance()? {
        if row.line <= header_line || row.width == 1 || row.cells().take(2).all(is_number) {
            continue;
        }
        let words: Vec<&str> =
            row.cells().take_while(|word| !word.starts_with(['{', '#', '%'])).collect();
        let length = words.iter().rposition(|word| !is_number(word)).map_or(2, |at| 2.max(at + 1));
        // NetworkX puts nothing between the labels and the attributes.
        let is_too_long = words.len() > 2 && row.cell(words.len()).starts_with('{');
        is_ragged |= *usual_length.get_or_insert(length) != length || is_too_long;
        labels.extend(words.iter().take(2).map(|&word| word.to_owned()));
        if length > 2 || is_too_long {
            has_repeats |= !edges.insert([0, 1].map(|column| row.cell(column).to_owned()));
            further.extend(words[2..].iter().map(|&word| (row.line, word.to_owned())));
        }
    }
    let is_too_sparse = edges.len() + usize::from(!has_repeats) < labels.len();
    let is_label = |word: &String| !is_number(word) && labels.contains(word);
    let Some((line, _)) =
        further.iter().find(|(_, word)| is_ragged || is_too_sparse || is_label(word))
    else {
        return Ok(());
    };
    Err(source
        .error_at(*line, "labels seem to have spaces in them, and spaces delimit this file")
        .remedy(
            "quote the labels, or put commas or tabs between them; if the first two words are the \
         labels, start the file with the line `sep= `",
        ))
}

const ONE_EDGE_A_LINE: &str = "write two node labels a line, and start any other line with `# `";

#[derive(Default)]
struct Nodes {
    indices: HashMap<Box<str>, u32>,
    first_lines: Vec<usize>,
}

impl Nodes {
    /// `side` keeps apart the two sides of a bipartite graph, which both count from 1.
    fn index(&mut self, row: &Row, column: usize, side: &str) -> Result<u32> {
        let mut label = row.cell(column);
        if label.is_empty() || label == "{}" {
            let message = format!("column {}: the node label is missing", column + 1);
            return Err(Error::input(message).remedy(ONE_EDGE_A_LINE));
        }
        let composed: String;
        if !label.is_ascii() || !side.is_empty() {
            let letters = label.nfc().map(|c| if c == '\u{a0}' { ' ' } else { c });
            composed = side.chars().chain(letters).collect();
            label = &composed;
        }
        if let Some(&index) = self.indices.get(label) {
            return Ok(index);
        }
        let index = self.first_lines.len();
        check_node_count(index + 1)?;
        self.indices.insert(label.into(), index as u32);
        self.first_lines.push(row.line);
        Ok(index as u32)
    }

    /// Takes the labels out, in order of appearance.
    fn labels(&mut self) -> Vec<String> {
        let mut labels = vec![String::new(); self.first_lines.len()];
        for (label, index) in self.indices.drain() {
            labels[index as usize] = label.into();
        }
        labels
    }
}

/// Sorts the nodes, among them the isolated ones that only a count of the nodes shows.
fn order_numbers(
    graph: &mut GraphFile,
    mut values: Vec<i128>,
    node_count: Option<usize>,
    source: &Source,
) -> Result<()> {
    if values.iter().collect::<HashSet<_>>().len() < values.len() {
        source.file.note("labels of equal value, such as 1, 01 and 1.0, are one node");
    }
    if let Some(count) = node_count {
        let first = usize::from(!values.contains(&0));
        let all = GraphFile::numbered(first, count).map_err(|e| e.within(source.file.name))?;
        values.extend((first as i128..).take(count));
        graph.labels.extend(all.labels);
    }
    graph.sort_by(&values);
    Ok(())
}

/// Looks for slips among labels that are not all numbers.
fn check_words(labels: &[String], first_lines: &[usize], source: &Source) -> Result<()> {
    let mut words = labels.iter().zip(first_lines).filter(|(label, _)| whole(label).is_none());
    if 2 * words.clone().count() < labels.len() {
        // Among numbers, a word may be a slip, and a marker for a missing value surely is.
        let is_slip = |label: &str| is_missing(label) || label.starts_with(COMMENT_MARKS);
        if let Some((label, &line)) = words.clone().find(|(label, _)| is_slip(label)) {
            let message = format!("{} stands where a node's number should", shown(label));
            return Err(source.error_at(line, message).remedy(ONE_EDGE_A_LINE));
        }
        if let Some((label, line)) = words.next() {
            source.file.note(format_args!(
                "{} on line {line} is not a whole number, so agents are in order of appearance",
                shown(label)
            ));
        }
    }
    if let Some([one, other]) = look_alikes(labels).map(|pair| pair.map(shown)) {
        source.file.warn(format_args!(
            "{one} and {other} are read as two nodes; if they are one, spell them alike"
        ));
    }
    Ok(())
}
