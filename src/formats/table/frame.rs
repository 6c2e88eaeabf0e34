//! A table in a data frame.

use std::collections::BTreeMap;

use super::cells::Cells;
use super::columns::{Columns, Request, Role};
use super::labels::Labels;
use crate::error::{Error, Result};
use crate::formats::file::DataFile;
use crate::formats::frame::{Cell, Frame, spelling};
use crate::formats::source::shown;

pub(super) fn parse(file: &DataFile, frame: &Frame, request: &Request) -> Result<Cells> {
    let (names, width) = (frame.columns.iter().map(|it| it.name.clone()), frame.columns.len());
    let mut columns =
        Columns::new(names.collect(), width, request).map_err(|it| it.within(file.name))?;
    let (mut values, mut labels) =
        (vec![0.0; frame.index.len() * width], BTreeMap::<_, Labels>::new());
    let number = |cell: &Cell| {
        cell.as_f64()
            .or_else(|| cell.as_str()?.trim().parse().ok().filter(|it: &f64| it.is_finite()))
    };
    for (at, column) in frame.columns.iter().enumerate() {
        let (title, cells) = (columns.title(at), &column.cells);
        let [ignore, state] = ["ignore", "categories"].map(|key| columns.listed(key, at));
        let role = match columns.roles[at] {
            Role::Ignored => continue,
            Role::Index if !column.name.is_empty() => {
                file.note(format_args!("{title} is skipped as row names"));
                continue;
            }
            role @ (Role::Target | Role::Classes | Role::Categories { .. }) => role,
            _ if column.is_categorical => Role::Categories { stated: true },
            _ if cells.iter().all(|it| number(it).is_none()) => Role::Categories { stated: false },
            _ => Role::Feature,
        };
        if role == Role::Feature && cells.iter().all(Cell::is_string) {
            file.warn(format_args!(
                "{title} holds text, which is read as numbers; if they are categories, {state}"
            ));
        }
        columns.roles[at] = role;
        for (row, (cell, value)) in
            cells.iter().zip(values[at..].iter_mut().step_by(width)).enumerate()
        {
            let mut label =
                |name: String| labels.entry(at).or_default().push(&name, number(cell), row) as f64;
            let read = match role {
                Role::Feature | Role::Target => number(cell),
                Role::Categories { stated: true } => {
                    Some(label(spelling(cell).unwrap_or_default()))
                }
                _ => spelling(cell).map(label),
            };
            *value = read.ok_or_else(|| {
                let fault = spelling(cell)
                    .map_or("the value is missing or not finite".into(), |text| {
                        format!("{} is not a number", shown(&text))
                    });
                let remedy = match role {
                    Role::Target => {
                        "give the row a number; `hinge` and `logistic` are the losses for classes"
                            .into()
                    }
                    Role::Classes => "give the row its class, or remove it".into(),
                    _ => format!("correct or remove the row, or {ignore} or to `categories`"),
                };
                locate(file, frame, row, Error::input(format!("{title}: {fault}")).remedy(remedy))
            })?;
        }
    }
    Ok(Cells { columns, values, labels })
}

pub(super) fn locate(file: &DataFile, frame: &Frame, row: usize, error: Error) -> Error {
    error.within(format_args!("{}, row {}", file.name, shown(&frame.index[row])))
}
