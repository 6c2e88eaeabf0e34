//! A graph as one edge a line, between nodes with any labels.

mod header;

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use self::header::Layout;
use super::file::DataFile;
use super::number::{is_missing, whole};
use super::sheet::{COMMENT_MARKS, Row, Sheet};
use super::source::{Source, shown};
use super::text::folded;
use crate::error::{Error, Result};
use crate::limits;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct EdgeList {
    /// By value if all are whole numbers, else by first appearance.
    pub labels: Vec<String>,
    /// Indices into `labels`, as listed: with any repeats and self-loops.
    pub edges: Vec<(usize, usize)>,
    pub notes: Vec<String>,
    /// Two labels that may have been meant for one node.
    pub warning: Option<String>,
}

/// `header` says whether the first row names the columns, where the file leaves that in doubt.
pub(crate) fn parse(file: &DataFile, header: Option<bool>) -> Result<EdgeList> {
    let (source, name) = (Source::decode(file)?, file.name);
    if super::matrix_market::has_banner(&source) {
        let error = source.file.error("this is a Matrix Market file, not an edge list");
        return Err(error.remedy("remove the banner and the line with the size"));
    }
    let sheet = Sheet::new(&source);
    let Layout { header_line, ends } = Layout::of(&sheet, &source, header)?;
    let (mut nodes, mut edges, mut extra_line) = (Nodes::default(), Vec::new(), None);
    let mut rows = sheet.rows();
    while let Some(row) = rows.advance()? {
        if row.line <= header_line {
            continue;
        }
        let mut end =
            |column| nodes.index(row, column).map_err(|error| source.locate(row.line, error));
        edges.push((end(ends[0])?, end(ends[1])?));
        if edges.len() > limits::LINKS {
            return Err(source
                .file
                .error(format!("the file is over the limit of {} edges", limits::LINKS)));
        }
        // NetworkX writes {} for an edge without attributes.
        if row.width > 2 && !(row.width == 3 && row.cell(2) == "{}") {
            extra_line.get_or_insert(row.line);
        }
    }
    if edges.is_empty() {
        return Err(source.file.error("the file holds no edges").remedy(ONE_EDGE_A_LINE));
    }

    let mut notes = Vec::new();
    if header_line > 0 {
        notes.push(format!("line {header_line} is skipped as a header"));
    }
    if let Some(line) = extra_line {
        let [from, to] = ends.map(|column| column + 1);
        notes.push(format!(
            "columns {from} and {to} give the edges; the others (first on line {line}) are ignored"
        ));
    }
    let labels = nodes.into_labels(&mut edges, &mut notes, &source)?;
    let warning = look_alikes(&labels).map(|pair| {
        let [one, other] = pair.map(shown);
        format!(
            "{name}: {one} and {other} are read as two nodes; if they are one, spell them alike"
        )
    });
    Ok(EdgeList {
        warning,
        labels,
        edges,
        notes: notes.iter().map(|note| format!("{name}: {note}")).collect(),
    })
}

/// Labels that differ only in letter case, character width or a closing full stop.
fn look_alikes(labels: &[String]) -> Option<[&str; 2]> {
    let mut seen = HashMap::new();
    let mut words = labels
        .iter()
        .map(String::as_str)
        .filter(|label| !label.bytes().all(|byte| byte.is_ascii_digit()));
    words.find_map(|label| Some([seen.insert(folded(label.trim_end_matches('.')), label)?, label]))
}

const ONE_EDGE_A_LINE: &str = "write two node labels a line, and start any other line with `# `";

#[derive(Default)]
struct Nodes {
    indices: HashMap<Box<str>, usize>,
    first_lines: Vec<usize>,
}

impl Nodes {
    fn index(&mut self, row: &Row, column: usize) -> Result<usize> {
        let mut label = row.cell(column);
        let composed: String;
        if !label.is_ascii() {
            composed = label.nfc().map(|c| if c == '\u{a0}' { ' ' } else { c }).collect();
            label = &composed;
        }
        if let Some(&index) = self.indices.get(label) {
            return Ok(index);
        }
        if label.is_empty() || label == "{}" {
            let message = format!("column {}: the node label is missing", column + 1);
            return Err(Error::input(message).remedy(ONE_EDGE_A_LINE));
        }
        let index = self.first_lines.len();
        if index == limits::AGENTS {
            return Err(Error::input(format!("the file is over the limit of {index} nodes")));
        }
        self.indices.insert(label.into(), index);
        self.first_lines.push(row.line);
        Ok(index)
    }

    /// The labels in the agents' order, to which `edges` is renumbered.
    fn into_labels(
        self,
        edges: &mut [(usize, usize)],
        notes: &mut Vec<String>,
        source: &Source,
    ) -> Result<Vec<String>> {
        let mut labels = vec![String::new(); self.first_lines.len()];
        for (label, index) in self.indices {
            labels[index] = label.into();
        }
        let value = |(index, label): (usize, &String)| Some((whole(label)?, index));
        let values: Vec<_> = labels.iter().enumerate().filter_map(value).collect();
        if values.len() == labels.len() {
            let spellings = labels.len();
            let sorted = order_by_value(labels, values, edges);
            if sorted.len() < spellings {
                notes.push("labels of equal value, such as 1, 01 and 1.0, are one node".into());
            }
            return Ok(sorted);
        }
        if 2 * values.len() > labels.len() {
            // Among numbers, a word may be a slip, and a marker for a missing value surely is.
            let mut words =
                labels.iter().zip(self.first_lines).filter(|(label, _)| whole(label).is_none());
            let is_slip = |label: &str| is_missing(label) || label.starts_with(COMMENT_MARKS);
            if let Some((label, line)) = words.clone().find(|(label, _)| is_slip(label)) {
                let message = format!("{} stands where a node's number should", shown(label));
                return Err(source.error_at(line, message).remedy(ONE_EDGE_A_LINE));
            }
            notes.extend(words.next().map(|(label, line)| {
                let label = shown(label);
                format!("{label} on line {line} is not a whole number, so agents are in order of appearance")
            }));
        }
        Ok(labels)
    }
}

/// Sorts labels by their `values`, each given with the label's index, and merges equal ones.
fn order_by_value(
    mut labels: Vec<String>,
    mut values: Vec<(i128, usize)>,
    edges: &mut [(usize, usize)],
) -> Vec<String> {
    values.sort_unstable();
    let mut renumbered = vec![0; labels.len()];
    let mut sorted = Vec::new();
    for equals in values.chunk_by(|a, b| a.0 == b.0) {
        for &(_, index) in equals {
            renumbered[index] = sorted.len();
        }
        let (value, first) = equals[0];
        let label = std::mem::take(&mut labels[first]);
        sorted.push(if label.parse::<i128>().is_ok() { label } else { value.to_string() });
    }
    for edge in edges {
        *edge = (renumbered[edge.0], renumbered[edge.1]);
    }
    sorted
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::testing::{assert_refused, file};

    fn read(text: &str, header: Option<bool>) -> Result<EdgeList> {
        parse(&file(text), header)
    }

    #[test]
    fn labels_that_look_alike_are_named() {
        for twin in ["bob", "Bob.", "Ｂｏｂ"] {
            let list = read(&format!("Ann,Bob\n{twin},Ann\n"), None).unwrap();
            assert!(list.warning.unwrap().contains(&format!("`Bob` and `{twin}`")));
        }
        assert_eq!(read("Ann,Bob\nBob,Cy\n", None).unwrap().warning, None);
    }

    #[test]
    fn every_writer_gives_one_graph() {
        for text in [
            "10 2\n2 7",
            "10 2 {}\n2 7 {}\n",
            "10 2 {'weight': 4, 'colour': 'red'}\n2 7 {'weight': 1, 'colour': 'a;b'}\n",
            "10 2 0,5\n2 7 1,5\n",
            "# Nodes: 3, Edges: 2\n# FromNodeId\tToNodeId\n10\t2\n2 7\n",
            "% sym unweighted\n10 2 \n2 7 \n",
            "1.0e+01 2.0e+00\n2 7.0\n",
            "Links;\n;\nSource;Target;\n10;2;\n2;7;\n",
            "weight,to,from\n1,2,10\n1,7,2\n",
            ",node_1,node_2\n0,10,2\n1,2,7\n",
            "\"from\" \"to\"\n\"1\" 10 2\n\"2\" 2 7\n",
        ] {
            let list = read(text, None).unwrap();
            assert_eq!(list.labels, ["2", "7", "10"], "{text}");
            assert_eq!(list.edges, [(2, 0), (0, 1)], "{text}");
        }
    }

    #[test]
    fn text_labels_keep_their_order_of_appearance() {
        let text =
            "from,to\n\"Zoë, J\",<script>\n=1+1,\"Zoe\u{308}, J\"\n#tag,#tag\n=1+1,\"Zoë, J\"";
        let list = read(text, None).unwrap();
        assert_eq!(list.labels, ["Zoë, J", "<script>", "=1+1", "#tag"]);
        assert_eq!(list.edges, [(0, 1), (2, 0), (3, 3), (2, 0)]);
        assert_eq!(read("a b\nb c", None).unwrap().labels, ["a", "b", "c"]);
        assert_eq!(read("node1 node2\nnode2 node3", None).unwrap().edges, [(0, 1), (1, 2)]);
    }

    #[test]
    fn extra_columns_are_noted() {
        assert!(read("0 1 {}", None).unwrap().notes.is_empty());
        assert!(read("0 1\n1 2 0.5", None).unwrap().notes[0].contains("line 2"));
    }

    #[test]
    fn the_user_settles_a_doubtful_first_row() {
        let text = "left,right\nAnn,Bob\nBob,Cy";
        assert_refused(read(text, None), &["f:1", "header = true"]);
        assert_eq!(read(text, Some(true)).unwrap().labels, ["Ann", "Bob", "Cy"]);
        assert_eq!(read(text, Some(false)).unwrap().edges, [(0, 1), (2, 3), (3, 4)]);
    }

    #[test]
    fn no_damaged_row_is_skipped() {
        for (text, line) in [
            ("O 1\n1 2\n2 0", "f:1"),
            ("0\n1 2\n2 0", "f:1"),
            ("Ann,\nAnn,Bob\nBob,Cy", "f:1"),
            ("0,1\n,2", "f:2"),
            ("0,1\n1,2\n2,NA", "f:3"),
            ("0,1\n#1,2\n2,0", "f:2"),
            ("source,target\n", "no edges"),
        ] {
            assert_refused(read(text, None), &[line]);
        }
    }
}
