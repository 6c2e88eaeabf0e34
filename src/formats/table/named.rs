//! A table whose header names its columns, each of which is a list of numbers.

use super::columns::Request;
use super::delimited::{check_shape, refuse_total};
use super::frame;
use super::header::Layout;
use crate::error::{Error, Result};
use crate::formats::file::DataFile;
use crate::formats::frame::{Cell, Column, Frame};
use crate::formats::number::{Values, is_number};
use crate::formats::sheet::Sheet;
use crate::formats::source::{Source, shown};

/// Each column with its numbers or its first fault, which matters only if the column is used.
pub(crate) fn parse(file: &DataFile) -> Result<Vec<(String, Result<Vec<f64>>)>> {
    if let Some(table) = Frame::parse(file)? {
        let read = |column: &Column| {
            let number = |(row, cell): (usize, &Cell)| {
                cell.as_f64().ok_or_else(|| {
                    let error = Error::input(format!(
                        "column {} has no finite number",
                        shown(&column.name)
                    ));
                    frame::locate(file, &table, row, error.remedy("correct or remove the row"))
                })
            };
            (column.name.clone(), column.cells.iter().enumerate().map(number).collect())
        };
        return Ok(table.columns.iter().map(read).collect());
    }
    let source = Source::decode(file)?;
    let (sheet, request) =
        (Sheet::new(&source), Request { header: Some(true), ..Request::default() });
    let Layout { names, top_line, first_line, is_text } = Layout::of(&sheet, &source, &request)?;
    if names.iter().all(|name| name.is_empty() || is_number(name)) {
        let error = source.error_at(top_line, "the table has no header with column names");
        return Err(error.remedy("name the columns in its first row, as the expressions call them"));
    }
    let notation = sheet.notation(first_line, |column| is_text.get(column) == Some(&false))?;
    let read =
        |cell: &str| match ["false", "true"].iter().position(|it| it.eq_ignore_ascii_case(cell)) {
            Some(flag) => Ok(flag as f64),
            None => Values::Bounds.read(cell, |cell| notation.read(cell)),
        };
    let mut columns: Vec<Result<Vec<f64>>> = names.iter().map(|_| Ok(Vec::new())).collect();
    let (mut rows, mut count) = (sheet.rows(), 0);
    while let Some(row) = rows.advance()? {
        if row.line < first_line {
            continue;
        }
        count += 1;
        let locate = |error: Error| source.locate(row.line, error);
        check_shape(row, names.len(), top_line, count).map_err(locate)?;
        row.cells().try_for_each(refuse_total).map_err(locate)?;
        for (at, column) in columns.iter_mut().enumerate() {
            let Ok(numbers) = column else { continue };
            match read(row.cell(at)) {
                Ok(number) => numbers.push(number),
                Err(error) => {
                    *column =
                        Err(locate(error.context(format_args!("column {}", shown(&names[at])))))
                }
            }
        }
    }
    if count == 0 {
        return Err(source.error_at(top_line, "there are no rows below the header"));
    }
    Ok(names.iter().cloned().zip(columns).collect())
}
