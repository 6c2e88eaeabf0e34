//! Whether an edge list starts with a header or counts, and which columns hold the two ends.

use crate::error::Result;
use crate::formats::number::whole;
use crate::formats::sheet::{Row, Rows, Sheet};
use crate::formats::source::Source;
use crate::formats::text::folded;

/// The usual names of the two ends, in lower case and without spaces or punctuation.
const END_NAMES: [[&str; 2]; 10] = [
    ["source", "target"],
    ["source", "destination"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["origin", "destination"],
    ["sender", "receiver"],
    ["start", "end"],
    ["tail", "head"],
    // What is left of MATLAB's `EndNodes_1` and `EndNodes_2`.
    ["ends1", "ends2"],
];

/// Names that nodes have too, such as `u` or `node_1`. They make a header only above numbers.
const LABEL_LIKE_NAMES: [[&str; 2]; 5] =
    [["1", "2"], ["a", "b"], ["v1", "v2"], ["u", "v"], ["i", "j"]];

const SETTLE: &str = "beside the file's name in the scenario, set `header = true` to skip the row \
    or `header = false` to read it as an edge";

pub(super) struct Layout {
    /// The last line above the edges, or 0.
    pub header_line: usize,
    pub ends: [usize; 2],
    /// What a line of counts gives as the number of nodes.
    pub node_count: Option<usize>,
}

impl Layout {
    const BARE: Self = Self { header_line: 0, ends: [0, 1], node_count: None };

    /// `header` is the user's word on whether there is one.
    pub(super) fn of(sheet: &Sheet, source: &Source, header: Option<bool>) -> Result<Self> {
        if header == Some(false) {
            return Ok(Self::BARE);
        }
        let stated = header.is_some();
        let doubt = |line: usize, what: &str| {
            Err(source
                .error_at(line, format!("this row could be {what} or an edge"))
                .remedy(SETTLE))
        };
        // A title is skipped only above a header. Elsewhere it is reported as half an edge.
        let (mut rows, mut titles) = (sheet.rows(), Vec::new());
        let first = loop {
            match rows.advance()? {
                Some(row) if row.width == 1 => titles.push((row.line, whole(row.cell(0)))),
                Some(row) => break row.clone(),
                None => return Ok(Self::BARE),
            }
        };
        let title_line = titles.last().map_or(0, |title| title.0);
        let plainly_named = named_ends(first.cells(), &END_NAMES);
        // pandas and R put row names first, under an empty name.
        let has_index = first.cell(0).is_empty() && first.width > 2;
        let ends = plainly_named.unwrap_or(if has_index { [1, 2] } else { [0, 1] });
        let are_numbers = ends.iter().all(|&column| whole(first.cell(column)).is_some());
        let below = Below::survey(rows, &first, ends)?;
        let skipping = |header_line, node_count| Ok(Self { header_line, ends, node_count });

        let lone_counts: Vec<i128> = titles.iter().filter_map(|title| title.1).collect();
        if !lone_counts.is_empty() && plainly_named.is_none() {
            if !stated {
                let error = source.error_at(title_line, "this row has one number, not two labels");
                return Err(
                    error.remedy("complete the edge, or set `header = true` if it is a count")
                );
            }
            return skipping(title_line, below.node_count(&lone_counts, below.rows + 1));
        }
        if are_numbers {
            let counts: Option<Vec<i128>> = first.cells().map(whole).collect();
            let node_count = counts.and_then(|counts| below.node_count(&counts, below.rows));
            let numbers_columns = first.counts_columns() && !below.recurring;
            let is_above_words = below.rows > 0 && below.numbers.contains(&0);
            return match node_count {
                _ if stated || has_index && first.counts_columns() => {
                    let is_title =
                        title_line > 0 && node_count.is_none() && !first.counts_columns();
                    skipping(if is_title { title_line } else { first.line }, node_count)
                }
                Some(_) if below.as_wide == 0 => skipping(first.line, node_count),
                Some(_) => doubt(first.line, "a count of the nodes and edges"),
                None if is_above_words && numbers_columns => skipping(first.line, None),
                None if is_above_words && !below.recurring => doubt(first.line, "a header"),
                None => {
                    if numbers_columns && below.rows > 1 {
                        source.file.warn(format_args!(
                            "line {} is an edge apart from all others; if it only numbers the \
                             columns, set `header = true`",
                            first.line
                        ));
                    }
                    Ok(Self::BARE)
                }
            };
        }

        let only_numbers = below.rows > 0 && below.numbers == [below.rows; 2];
        let is_named = plainly_named.is_some()
            || (only_numbers && named_ends(first.cells(), &LABEL_LIKE_NAMES) == Some(ends));
        if stated || (is_named && !below.recurring) {
            // R's write.table numbers the rows and gives that column no cell in the header.
            let shift = usize::from(below.numbered == below.rows && below.rows > 1);
            let ends = ends.map(|column| column + shift);
            return Ok(Self { header_line: first.line, ends, node_count: None });
        }
        if is_named || only_numbers || (below.rows > 0 && !below.recurring) {
            return doubt(first.line, "a header");
        }
        Ok(Self::BARE)
    }
}

/// What the rows below the first have in the columns of the two ends.
#[derive(Default)]
struct Below {
    rows: usize,
    /// Rows with as many cells as the first.
    as_wide: usize,
    /// Rows with one cell more, which is their number.
    numbered: usize,
    /// Whole numbers, in each of the two columns.
    numbers: [usize; 2],
    /// The least and the greatest of those.
    range: Option<(i128, i128)>,
    /// One of the first row's labels comes again.
    recurring: bool,
}

impl Below {
    fn survey(mut rows: Rows, first: &Row, ends: [usize; 2]) -> Result<Self> {
        let (mut below, names) = (Self::default(), ends.map(|column| first.cell(column)));
        while let Some(row) = rows.advance()? {
            below.rows += 1;
            below.as_wide += usize::from(row.width == first.width);
            below.numbered +=
                usize::from(row.width == first.width + 1 && row.cell(0).parse() == Ok(below.rows));
            for (label, numbers) in ends.map(|end| row.cell(end)).iter().zip(&mut below.numbers) {
                below.recurring |= names.contains(label);
                if let Some(value) = whole(label) {
                    let (least, greatest) = below.range.unwrap_or((value, value));
                    below.range = Some((least.min(value), greatest.max(value)));
                    *numbers += 1;
                }
            }
        }
        Ok(below)
    }

    /// The number of nodes, if `counts` agree with the labels and with the number of `edges`.
    fn node_count(&self, counts: &[i128], edges: usize) -> Option<usize> {
        let edges = edges as i128;
        let nodes = match *counts {
            [nodes] if nodes != edges => nodes,
            [nodes, count] if count == edges => nodes,
            [rows, columns, count] if rows == columns && count == edges => rows,
            _ => return None,
        };
        let (least, greatest) = self.range?;
        let fits = least >= 0 && greatest <= nodes && greatest - least < nodes;
        nodes.try_into().ok().filter(|_| fits)
    }
}

pub(super) fn names_the_ends(row: &Row) -> bool {
    ends_by_name(row.cells()).is_some()
}

pub(super) fn ends_by_name<'a>(names: impl Iterator<Item = &'a str>) -> Option<[usize; 2]> {
    named_ends(names, &END_NAMES)
}

/// The columns with names such as `source` and `target`, `FromNodeId` and `ToNodeId`, or
/// `node_1` and `node_2`.
fn named_ends<'a>(names: impl Iterator<Item = &'a str>, pairs: &[[&str; 2]]) -> Option<[usize; 2]> {
    let stem = |cell: &str| {
        let name = folded(cell).replace(|c: char| !c.is_alphanumeric(), "");
        let is_label = whole(cell).is_some();
        let fillers = ["node", "vertex", "agent", "id"];
        if is_label {
            String::new()
        } else {
            fillers.iter().fold(name, |name, filler| name.replace(filler, ""))
        }
    };
    let stems: Vec<String> = names.map(stem).collect();
    let column = |name: &str| stems.iter().position(|stem| stem == name);
    pairs.iter().find_map(|[from, to]| Some([column(from)?, column(to)?]))
}
