//! Where the data of a delimited table start, and whether a header stands above them.

use super::columns::{Request, numbered};
use crate::error::{Error, Result};
use crate::formats::number::{is_missing, is_number, whole};
use crate::formats::sheet::{Row, Sheet};
use crate::formats::source::{Source, shown};
use crate::formats::text::folded;

/// How far down the header may be.
const TITLE_ROWS: usize = 20;
/// So many cells that count from 0 are no coincidence.
const LONG_COUNT: usize = 6;

pub(super) struct Layout {
    /// Empty without a header.
    pub names: Vec<String>,
    /// The line of the header, or else of the first row of data.
    pub top_line: usize,
    pub first_line: usize,
    /// For each column, whether it holds words and no numbers.
    pub is_text: Vec<bool>,
}

impl Layout {
    pub(super) fn of(sheet: &Sheet, source: &Source, request: &Request) -> Result<Self> {
        let target = folded(request.target.as_deref().unwrap_or_default());
        let top = top_row(sheet, source, &target)?;
        // R's write.table gives the column of row names no cell in the header.
        let shift = usize::from(request.header != Some(false) && sheet.has_row_names_below(&top)?);
        let mut columns = survey(sheet, &top, shift)?;
        let found = request.header.or_else(|| is_header(&top, &columns, &target));
        let has_header = shift == 1 || found.ok_or_else(|| doubt(source, &top, &columns))?;

        let (names, first_line) = if has_header {
            if top.cells().any(is_number) && request.header.is_none() {
                source.file.note(format_args!(
                    "line {} is read as the header; if it is data, set `header = false`",
                    top.line
                ));
            }
            let names = std::iter::repeat_n("", shift).chain(top.cells());
            (names.map(String::from).collect(), top.line + 1)
        } else {
            columns.iter_mut().zip(top.cells()).for_each(|(column, cell)| column.count(cell));
            // numpy.savetxt writes its header as a comment.
            let is_header = |names: &Vec<String>| {
                names.len() == top.width && names.iter().any(|name| is_name_of(&target, name))
            };
            let names = sheet.comment_above(top.line).filter(is_header).unwrap_or_default();
            if names.is_empty() && request.header.is_none() {
                source.file.note(format_args!("there is no header: line {} is data", top.line));
            }
            (names, top.line)
        };
        let is_text =
            columns.iter().map(|column| column.numbers == 0 && column.words > 0).collect();
        Ok(Self { names, top_line: top.line, first_line, is_text })
    }
}

fn doubt(source: &Source, top: &Row, columns: &[Column]) -> Error {
    let is_odd =
        |(cell, column): &(&str, &Column)| !is_number(cell) && column.numbers > column.words;
    let word = top.cells().zip(columns).find(is_odd).map(|(word, _)| shown(word));
    let damage = word.map_or(String::new(), |word| format!(" in which {word} is not a number"));
    source
        .error_at(top.line, format!("this row could be a header, or data{damage}"))
        .remedy("set `header = true` if it names the columns, or `header = false` if it is data")
}

fn is_name_of(target: &str, cell: &str) -> bool {
    !target.is_empty() && !is_number(target) && folded(cell) == target
}

/// The first row below any titles. A row of numbers is never taken for a title.
fn top_row(sheet: &Sheet, source: &Source, target: &str) -> Result<Row> {
    let (mut rows, mut leading) = (sheet.rows(), Vec::new());
    while let Some(row) = rows.advance()?.filter(|_| leading.len() <= TITLE_ROWS) {
        leading.push(row.clone());
        if 2 * row.filled().filter(|cell| is_number(cell)).count() > row.filled().count() {
            break;
        }
    }
    let last = leading.last().ok_or_else(|| {
        source.file.error("the file is empty").remedy("write a header and rows of data")
    })?;
    let names_target =
        |row: &Row| row.filled().count() > 1 && row.cells().any(|cell| is_name_of(target, cell));
    let is_title = |row: &Row| {
        ((row.width == 1 && last.width > 1) || row.width + 1 < last.width)
            && !row.cells().any(is_number)
    };
    let at = leading.iter().position(names_target);
    let at = at.or_else(|| leading.iter().position(|row| !is_title(row))).unwrap_or(0);
    if at > 0 {
        source
            .file
            .note(format_args!("the rows above line {} are skipped as titles", leading[at].line));
    }
    Ok(leading.swap_remove(at))
}

/// What a column holds below the top row.
#[derive(Clone, Default)]
struct Column {
    numbers: usize,
    words: usize,
    /// Some number is written without decimals.
    has_integers: bool,
    /// The top row's cell comes again.
    recurs: bool,
}

impl Column {
    fn count(&mut self, cell: &str) {
        if is_missing(cell) {
            return;
        }
        if cell.parse::<f64>().is_ok() || is_number(cell) {
            self.numbers += 1;
            self.has_integers = self.has_integers || cell.parse::<i64>().is_ok();
        } else {
            self.words += 1;
        }
    }
}

/// The top row's cells stand `shift` columns to the left of their own.
fn survey(sheet: &Sheet, top: &Row, shift: usize) -> Result<Vec<Column>> {
    let (mut rows, mut columns) = (sheet.rows(), vec![Column::default(); shift + top.width]);
    while let Some(row) = rows.advance()? {
        if row.line > top.line {
            for (at, column) in columns[shift..].iter_mut().enumerate() {
                column.count(row.cell(shift + at));
                column.recurs |= row.cell(shift + at).eq_ignore_ascii_case(top.cell(at));
            }
        }
    }
    Ok(columns)
}

/// Compares each cell of the top row with the column below it. Nothing if doubt remains.
fn is_header(top: &Row, columns: &[Column], target: &str) -> Option<bool> {
    // Words above numbers, cells unlike the words below them, and cells like those below them.
    let (mut names, mut unlike, mut alike) = (0, 0, 0);
    let mut is_target = false;
    for (cell, column) in top.cells().zip(columns).filter(|(cell, _)| !is_missing(cell)) {
        let count = match column.numbers >= column.words {
            true if is_number(cell) => &mut alike,
            true => &mut names,
            false if column.recurs => &mut alike,
            false => &mut unlike,
        };
        *count += 1;
        if is_name_of(target, cell) && !column.recurs {
            return Some(true);
        }
        is_target |= folded(cell) == target && numbered(target, top.width).is_none();
    }
    let numbers: Vec<Option<i128>> =
        top.cells().filter(|cell| is_number(cell)).map(whole).collect();
    let is_series = numbers.len() > 1
        && numbers.windows(2).all(|two| two[0].is_some_and(|one| one.checked_add(1) == two[1]));
    if names > alike || (names > 0 && (is_target || is_series)) || (alike == 0 && unlike > 1) {
        return Some(true);
    }
    if is_series && unlike > 0 {
        // Years or column numbers beside a name, unless the row is data by chance.
        let counts_from_zero = top.counts_columns() || (numbers[0] == Some(0) && numbers.len() > 2);
        return (is_target || counts_from_zero).then_some(true);
    }
    if top.counts_columns() {
        // pandas numbers the columns of a frame that has no names, and writes floats with decimals.
        let has_floats = top.width > 2 && columns.iter().any(|column| !column.has_integers);
        return (has_floats || top.cell(0).is_empty() || top.width >= LONG_COUNT).then_some(true);
    }
    (names == 0 && alike > 0).then_some(false)
}
