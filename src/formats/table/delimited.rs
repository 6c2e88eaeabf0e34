//! A table in delimited text.

use std::collections::BTreeMap;

use super::cells::Cells;
use super::columns::{Columns, Request, Role};
use super::header::Layout;
use crate::error::{Error, Result};
use crate::formats::number::{Notation, is_missing, is_number, whole};
use crate::formats::sheet::{Row, Sheet};
use crate::formats::source::{Source, shown};
use crate::limits;

pub(super) fn parse(source: &Source, request: &Request) -> Result<Cells> {
    let sheet = Sheet::new(source);
    let Layout { names, top_line, first_line, is_text } = Layout::of(&sheet, source, request)?;
    let mut columns = Columns::new(names, is_text.len(), request)
        .map_err(|error| source.locate(top_line, error))?;
    for (role, is_text) in columns.roles.iter_mut().zip(is_text) {
        if *role == Role::Feature && is_text {
            *role = Role::Categories { stated: false };
        }
    }
    if columns.roles[0] == Role::Index {
        source.file.note("the first column has no name and is skipped as row names");
    }
    if request.target.as_deref().is_some_and(is_number) {
        let name = columns.name(columns.target).map(shown);
        let target = name.unwrap_or_else(|| columns.title(columns.target));
        source.file.note(format_args!("the target is {target}"));
    }

    let is_numeric = |column: usize| {
        matches!(columns.roles.get(column), Some(Role::Feature | Role::Target | Role::Classes))
    };
    let notation = sheet.notation(first_line, is_numeric)?;
    let mut cells = Cells { columns, values: Vec::new(), labels: BTreeMap::new() };
    let (mut rows, mut count, mut last_line) = (sheet.rows(), 0, 0);
    while let Some(row) = rows.advance()? {
        if row.line >= first_line {
            (count, last_line) = (count + 1, row.line);
            check_shape(row, cells.columns.roles.len(), top_line, count)
                .and_then(|()| push_row(&mut cells, row, &notation))
                .map_err(|error| source.locate(row.line, error))?;
        }
    }
    if count == 0 {
        return Err(source.error_at(top_line, "there are no rows below the header"));
    }
    if let Some(line) = sheet.empty_row_after(top_line).filter(|&line| line < last_line) {
        source.file.note(format_args!("rows of empty cells are skipped, first on line {line}"));
    }
    Ok(cells)
}

pub(super) fn check_shape(row: &Row, width: usize, top_line: usize, count: usize) -> Result<()> {
    let limit = limits::DIMENSION;
    if count.max(row.width) > limit {
        return Err(Error::input(format!(
            "the table is over the limit of {limit} rows or columns"
        )));
    }
    if row.width > width {
        let message = format!("this row has {} cells, but line {top_line} has {width}", row.width);
        return Err(Error::input(message)
            .remedy("fill in every column, and quote cells that contain the delimiter"));
    }
    Ok(())
}

fn push_row(cells: &mut Cells, row: &Row, notation: &Notation) -> Result<()> {
    let Cells { columns, values, labels } = cells;
    for (column, &role) in columns.roles.iter().enumerate() {
        let cell = row.cell(column);
        let mut label = |number: Option<f64>| {
            labels.entry(column).or_default().push(cell, number, row.line) as f64
        };
        let advise = |error: Error, action: &str, key: &str, effect: &str| {
            let listed = columns.listed(key, column);
            error.remedy(format!("{action} there, remove the row, or {listed} {effect}"))
        };
        let value = match role {
            Role::Ignored | Role::Index | Role::Unnamed => check_unread(cell, role).map(|()| 0.0),
            _ => match (role, notation.read(cell)) {
                (Role::Feature | Role::Target, Ok(value)) => Ok(value),
                (Role::Feature | Role::Target, Err(error)) if is_number(cell) => Err(error),
                (Role::Feature, Err(error)) if is_missing(cell) => {
                    Err(advise(error, "write a number", "ignore", "to leave the column out"))
                }
                (Role::Feature, Err(error)) => {
                    Err(advise(error, "write a number", "categories", "or to `ignore`"))
                }
                (Role::Target, Err(error)) => Err(error.remedy(
                    "write a number there; `hinge` and `logistic` are the losses for classes",
                )),
                (Role::Classes, Err(error)) if is_missing(cell) || cell.parse::<f64>().is_ok() => {
                    Err(error.remedy("write the row's class there, or remove the row"))
                }
                (Role::Categories { stated: false }, Err(error)) if is_missing(cell) => {
                    Err(advise(error, "write a category", "categories", "to make this one"))
                }
                (_, number) => Ok(label(number.ok())),
            },
        };
        values.push(value.map_err(|error| error.context(columns.title(column)))?);
    }
    Ok(())
}

/// Catches what would be lost or taken for data without a word.
fn check_unread(cell: &str, role: Role) -> Result<()> {
    let is_fraction = || is_number(cell) && whole(cell).is_none();
    if (role == Role::Unnamed && !cell.is_empty()) || (role == Role::Index && is_fraction()) {
        return Err(
            Error::input("it has values but no name").remedy("name the column in the header")
        );
    }
    refuse_total(cell)
}

pub(super) fn refuse_total(cell: &str) -> Result<()> {
    if cell.eq_ignore_ascii_case("total") {
        return Err(Error::input("this is a row of totals")
            .remedy("remove the row, or rename it if it is data"));
    }
    Ok(())
}
