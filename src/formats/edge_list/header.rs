//! Whether an edge list starts with a header, and which columns hold the two ends.

use crate::error::{Error, Result};
use crate::formats::number::whole;
use crate::formats::sheet::{Row, Sheet};
use crate::formats::source::Source;
use crate::formats::text::folded;

/// The usual names of the two ends, in lower case and without spaces or punctuation.
const END_NAMES: [[&str; 2]; 9] = [
    ["source", "target"],
    ["source", "destination"],
    ["from", "to"],
    ["src", "dst"],
    ["src", "dest"],
    ["origin", "destination"],
    ["sender", "receiver"],
    ["start", "end"],
    ["tail", "head"],
];

/// Names that nodes have too, such as `u` or `node_1`. They make a header only above numbers.
const LABEL_LIKE_NAMES: [[&str; 2]; 5] =
    [["1", "2"], ["a", "b"], ["v1", "v2"], ["u", "v"], ["i", "j"]];

pub(super) struct Layout {
    /// The last line above the edges, or 0.
    pub header_line: usize,
    pub ends: [usize; 2],
}

impl Layout {
    /// `header` is the user's word on whether there is one.
    pub(super) fn of(sheet: &Sheet, source: &Source, header: Option<bool>) -> Result<Self> {
        let bare = Self { header_line: 0, ends: [0, 1] };
        if header == Some(false) {
            return Ok(bare);
        }
        let mut rows = sheet.rows();
        let mut title_line = 0;
        let first = loop {
            match rows.advance()? {
                Some(row) if is_title(row) => title_line = row.line,
                Some(row) => break row.clone(),
                None => return Ok(bare),
            }
        };
        let plainly_named = named_ends(&first, &END_NAMES);
        let loosely_named = named_ends(&first, &LABEL_LIKE_NAMES);
        // pandas and R put row names first, under an empty name.
        let has_index = first.cell(0).is_empty() && first.width > 2;
        let ends = plainly_named.unwrap_or(if has_index { [1, 2] } else { [0, 1] });
        let names = ends.map(|column| first.cell(column));
        let are_numbers = names.iter().all(|name| whole(name).is_some());
        match header {
            Some(_) if are_numbers && title_line > 0 => {
                return Ok(Self { header_line: title_line, ..bare });
            }
            None if are_numbers => return Ok(bare),
            _ => {}
        }

        let (mut count, mut recurring, mut only_numbers, mut all_wider) =
            (0usize, false, true, true);
        while let Some(row) = rows.advance()? {
            let labels = ends.map(|column| row.cell(column));
            count += 1;
            recurring |= labels.iter().any(|label| names.contains(label));
            only_numbers = only_numbers && labels.iter().all(|label| whole(label).is_some());
            all_wider &= row.width == first.width + 1 && row.cell(0).parse() == Ok(count);
        }
        let is_named =
            plainly_named.is_some() || (loosely_named == Some(ends) && only_numbers && count > 0);
        if header.is_some() || (is_named && !recurring) {
            // R's write.table numbers the rows and gives that column no cell in the header.
            let shift = usize::from(all_wider && count > 1);
            return Ok(Self { header_line: first.line, ends: ends.map(|column| column + shift) });
        }
        if is_named || (count > 0 && (only_numbers || !recurring)) {
            let error = Error::input("this row could be a header or an edge").remedy(
                "beside the file's name in the scenario, set `header = true` to skip the row \
                 or `header = false` to read it as an edge",
            );
            return Err(source.locate(first.line, error));
        }
        Ok(bare)
    }
}

/// A title is skipped only above a header. Elsewhere it is reported as half an edge.
fn is_title(row: &Row) -> bool {
    row.width == 1 && whole(row.cell(0)).is_none()
}

/// The columns with names such as `source` and `target`, `FromNodeId` and `ToNodeId`, or
/// `node_1` and `node_2`.
fn named_ends(row: &Row, pairs: &[[&str; 2]]) -> Option<[usize; 2]> {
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
    let stems: Vec<String> = row.cells().map(stem).collect();
    let column = |name: &str| stems.iter().position(|stem| stem == name);
    pairs.iter().find_map(|[from, to]| Some([column(from)?, column(to)?]))
}
