//! Rows of cells in delimited text: the layer that edge lists, tables and matrices share.

use csv::{Reader, ReaderBuilder, StringRecord, Terminator};

use super::number::{Notation, is_missing, is_number};
use super::source::Source;
use crate::error::Result;

/// On a tie the earlier one wins: beside a tab or a semicolon, a comma is a decimal mark.
const DELIMITERS: [char; 4] = ['\t', ';', ',', '|'];
/// As a delimiter, this stands for any run of white space.
const SPACES: char = ' ';
const SAMPLED_LINES: usize = 100;
pub(super) const COMMENT_MARKS: [char; 2] = ['#', '%'];

pub(super) struct Sheet<'a> {
    source: &'a Source<'a>,
    delimiter: char,
    is_declared: bool,
    /// The source as strict CSV, line for line, with comments left blank.
    tidy: String,
}

impl<'a> Sheet<'a> {
    pub(super) fn new(source: &'a Source<'a>) -> Self {
        Self::of_text(source, &source.text)
    }

    /// As `new`, but a Python tuple such as `(0, 1)` is one cell, though it has no quotes.
    pub(super) fn with_tuples(source: &'a Source<'a>) -> Self {
        if !source.lines().any(|(_, line)| tuple_length(line).is_some()) {
            return Self::new(source);
        }
        Self::of_text(source, &source.text.lines().map(quote_tuples).collect::<Vec<_>>().join("\n"))
    }

    /// `text` has the source's lines.
    fn of_text(source: &'a Source<'a>, text: &str) -> Self {
        let declared = text.lines().next().and_then(declared_delimiter);
        let delimiter = declared.unwrap_or_else(|| sniff_delimiter(text));
        let mut tidy = String::with_capacity(text.len() + 1);
        for (index, line) in text.lines().enumerate() {
            let declaration = index == 0 && declared.is_some();
            if !declaration && !is_comment(line, delimiter) {
                push_tidied(&mut tidy, line, delimiter);
            }
            tidy.push('\n');
        }
        Self { source, delimiter, is_declared: declared.is_some(), tidy }
    }

    /// Whether spaces delimit the cells only because nothing else does.
    pub(super) fn is_split_at_spaces(&self) -> bool {
        self.delimiter == SPACES && !self.is_declared
    }

    /// The first line after `line` that has delimiters, but nothing between them.
    pub(super) fn empty_row_after(&self, line: usize) -> Option<usize> {
        let is_empty = |text: &str| {
            text.contains(self.delimiter)
                && text
                    .split(self.delimiter)
                    .all(|cell| unpadded(cell).trim_matches('"').is_empty())
        };
        (1..).zip(self.source.text.lines()).skip(line).find(|row| is_empty(row.1)).map(|row| row.0)
    }

    /// The cells of a comment on the line before `line`.
    pub(super) fn comment_above(&self, line: usize) -> Option<Vec<String>> {
        let comment =
            self.source.text.lines().nth(line.checked_sub(2)?)?.strip_prefix(COMMENT_MARKS)?;
        let cells = comment.split(self.delimiter).map(unpadded).filter(|cell| !cell.is_empty());
        Some(cells.map(String::from).collect())
    }

    /// Whether each row below `header` has one cell more, which is its number or a quoted name, as
    /// R's `write.table` writes it.
    pub(super) fn has_row_names_below(&self, header: &Row) -> Result<bool> {
        let (mut rows, mut count) = (self.rows(), 0);
        while let Some(row) = rows.advance()? {
            if row.line > header.line {
                count += 1;
                let is_name =
                    (row.is_quoted && header.is_quoted) || row.cell(0).parse() == Ok(count);
                if row.width != header.width + 1 || !is_name {
                    return Ok(false);
                }
            }
        }
        Ok(count > 1 && !header.cells().any(is_number))
    }

    pub(super) fn rows(&self) -> Rows<'_> {
        let reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.delimiter as u8)
            .terminator(Terminator::Any(b'\n'))
            .from_reader(self.tidy.as_bytes());
        Rows { sheet: self, reader, row: Row::default() }
    }

    /// The notation of the cells from `first_line` on, in the columns that hold numbers.
    pub(super) fn notation(
        &self,
        first_line: usize,
        numeric: impl Fn(usize) -> bool,
    ) -> Result<Notation> {
        let mut notation = Notation::new(self.delimiter == ';');
        let mut rows = self.rows();
        while let Some(row) = rows.advance()? {
            if row.line >= first_line {
                let cells = row.cells().enumerate().filter(|(column, _)| numeric(*column));
                cells.for_each(|(_, cell)| notation.learn(cell));
            }
        }
        Ok(notation)
    }
}

/// A cursor over the rows that are not blank. It reuses one row's memory.
pub(super) struct Rows<'a> {
    sheet: &'a Sheet<'a>,
    reader: Reader<&'a [u8]>,
    row: Row,
}

impl Rows<'_> {
    pub(super) fn advance(&mut self) -> Result<Option<&Row>> {
        let Sheet { source, tidy, .. } = self.sheet;
        loop {
            let start = self.reader.position().clone();
            let found = self.reader.read_record(&mut self.row.record);
            if !found.map_err(|cause| source.file.error(cause.to_string()))? {
                return Ok(None);
            }
            let span = start.byte() as usize..self.reader.position().byte() as usize;
            let consumed = tidy.get(span).unwrap_or_default();
            let written = consumed.trim_start_matches('\n');
            self.row.line = start.line() as usize + consumed.len() - written.len();
            self.row.is_quoted = written.starts_with('"');
            // The CSV reader would let an open quote swallow the rows below it.
            if self.row.record.as_slice().contains('\n') && written.matches('"').count() % 2 == 1 {
                let error = source.error_at(self.row.line, "a quote is opened and never closed");
                return Err(error.remedy("close or remove the quote"));
            }
            let last_filled =
                self.row.record.iter().rev().position(|cell| !unpadded(cell).is_empty());
            self.row.width = last_filled.map_or(0, |blanks| self.row.record.len() - blanks);
            // A lone "" is how pandas writes a missing value in a single column.
            if written == "\"\"\n" {
                self.row.width = 1;
            }
            if self.row.width > 0 {
                return Ok(Some(&self.row));
            }
        }
    }
}

#[derive(Clone, Default)]
pub(super) struct Row {
    pub line: usize,
    /// The number of cells, without the empty ones at the end.
    pub width: usize,
    /// The first cell is in quotes.
    is_quoted: bool,
    record: StringRecord,
}

impl Row {
    /// A cell without its padding; empty past the end of the row.
    pub(super) fn cell(&self, column: usize) -> &str {
        self.record.get(column).map_or("", unpadded)
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.iter().take(self.width).map(unpadded)
    }

    pub(super) fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// Whether the cells count from 0, as pandas names columns, maybe after an empty corner.
    pub(super) fn counts_columns(&self) -> bool {
        let names = self.cells().skip(usize::from(self.cell(0).is_empty()));
        self.width > 1 && names.enumerate().all(|(at, name)| name.parse() == Ok(at))
    }
}

fn unpadded(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}

/// The length of the tuple that the text starts with.
fn tuple_length(text: &str) -> Option<usize> {
    let mut depth = 1;
    let closes = |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    };
    let length = text.strip_prefix('(')?.find(closes)? + 2;
    text[..length].contains(',').then_some(length)
}

/// Quotes the tuples among the first two cells, which hold the labels in an edge list.
fn quote_tuples(line: &str) -> String {
    let is_gap = |c: char| c == SPACES || DELIMITERS.contains(&c);
    let (mut quoted, mut rest) = (String::new(), line);
    for _ in 0..2 {
        let (gap, cell) = rest.split_at(rest.len() - rest.trim_start_matches(is_gap).len());
        quoted.push_str(gap);
        let tuple = tuple_length(cell).filter(|&end| cell[end..].chars().next().is_none_or(is_gap));
        let label;
        (label, rest) = cell.split_at(tuple.or(cell.find(is_gap)).unwrap_or(cell.len()));
        match tuple {
            Some(_) => quoted.push_str(&format!("\"{}\"", label.replace('"', "\"\""))),
            None => quoted.push_str(label),
        }
    }
    quoted + rest
}

/// Excel's `sep=;` line.
fn declared_delimiter(line: &str) -> Option<char> {
    let (key, value) = line.trim_start_matches('"').split_once('=')?;
    let delimiter = value.chars().next().filter(|&c| DELIMITERS.contains(&c) || c == SPACES);
    delimiter.filter(|_| key.eq_ignore_ascii_case("sep"))
}

/// The delimiter that most lines have, if at least half of them do.
fn sniff_delimiter(text: &str) -> char {
    let has_content =
        |line: &&str| line.contains(char::is_alphanumeric) && !is_comment(line, SPACES);
    let sample: Vec<String> =
        text.lines().filter(has_content).take(SAMPLED_LINES).map(outline).collect();
    let best_by = |test: fn(&str, char) -> bool| {
        let votes = |delimiter| sample.iter().filter(|line| test(line, delimiter)).count();
        let best = DELIMITERS.into_iter().rev().max_by_key(|&delimiter| votes(delimiter));
        best.filter(|&delimiter| 2 * votes(delimiter) >= sample.len())
    };
    let ends_single_cell = |line: &str, delimiter| line.ends_with(delimiter);
    best_by(separates_cells).or_else(|| best_by(ends_single_cell)).unwrap_or(SPACES)
}

/// A line without the parts that may hold any character: quoted text and NetworkX's attributes.
fn outline(line: &str) -> String {
    let line = line.find("{'").map_or(line, |start| &line[..=start]);
    let unquoted = line.split('"').step_by(2).collect::<Vec<_>>().join("_");
    unquoted.trim().replace(",\t", ",").replace(";\t", ";")
}

fn separates_cells(line: &str, delimiter: char) -> bool {
    let decimal_commas = || {
        let mut words = line.split([' ', '\t', ';', '|']).filter(|word| !word.is_empty());
        words.clone().count() > 1
            && words.all(|word| is_number(word) && word.trim_matches(',') == word)
    };
    line.trim_end_matches(delimiter).contains(delimiter) && !(delimiter == ',' && decimal_commas())
}

/// `# text` is a comment; `#N/A` and `#tag,other` are data.
fn is_comment(line: &str, delimiter: char) -> bool {
    let line = line.trim_start();
    if !line.starts_with(COMMENT_MARKS) {
        return line.starts_with("```");
    }
    let rest = line.trim_start_matches(COMMENT_MARKS);
    let first_cell = line.split(|c: char| c == delimiter || c.is_whitespace()).next();
    !first_cell.is_some_and(is_missing)
        && (delimiter == SPACES || rest.starts_with(' ') || !rest.contains(delimiter))
}

fn push_tidied(tidy: &mut String, line: &str, delimiter: char) {
    let spaces_for_tab =
        || delimiter == '\t' && !line.contains('\t') && line.split_whitespace().all(is_number);
    if line.contains('"') {
        push_joined(tidy, quoted_cells(line, delimiter), delimiter);
    } else if delimiter == SPACES || spaces_for_tab() {
        push_joined(tidy, line.split_whitespace(), delimiter);
    } else {
        tidy.push_str(line);
    }
}

/// Without the space before an opening quote, which the CSV reader sees only as the first character
/// of a cell. What stands between quotes stays as it is.
fn quoted_cells(line: &str, delimiter: char) -> impl Iterator<Item = &str> {
    let (mut is_blank, mut is_quoted, mut is_inside) = (true, false, false);
    let ends_cell = move |c: char| {
        if !is_inside && (c == delimiter || (delimiter == SPACES && c.is_whitespace())) {
            (is_blank, is_quoted) = (true, false);
            return true;
        }
        is_quoted |= is_blank && c == '"';
        is_inside ^= is_quoted && c == '"';
        is_blank &= c.is_whitespace();
        false
    };
    let cells = line.split(ends_cell).filter(move |cell| delimiter != SPACES || !cell.is_empty());
    cells.map(|cell| Some(cell.trim_start()).filter(|it| it.starts_with('"')).unwrap_or(cell))
}

fn push_joined<'a>(tidy: &mut String, pieces: impl Iterator<Item = &'a str>, delimiter: char) {
    for (index, piece) in pieces.enumerate() {
        if index > 0 {
            tidy.push(delimiter);
        }
        tidy.push_str(piece);
    }
}
