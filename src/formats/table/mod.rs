//! Tables, chiefly a data set for learning, from delimited text, LIBSVM, a data frame or an array.

mod cells;
mod columns;
mod delimited;
mod frame;
mod header;
mod labels;
mod libsvm;
pub(crate) mod named;

pub(crate) use cells::Table;
pub(crate) use columns::Request;

use super::file::DataFile;
use super::frame::Frame;
use super::number::Values;
use super::source::Source;
use super::{matrix, matrix_market, npy};
use crate::Result;
use crate::linalg::Matrix;
use cells::Cells;

pub(crate) fn parse(file: &DataFile, request: &Request) -> Result<Table> {
    let of_array = |matrix: Matrix| {
        let locate =
            |row, error: crate::Error| error.within(format_args!("{}, row {row}", file.name));
        let cells =
            Cells::of_matrix(&matrix, request, 0..).map_err(|error| error.within(file.name))?;
        cells.into_table(file, &locate)
    };
    if file.bytes.starts_with(npy::MAGIC) {
        return of_array(matrix::parse(file, Values::Finite)?);
    }
    if let Some(table) = Frame::parse(file)? {
        let locate = |row, error| frame::locate(file, &table, row, error);
        return frame::parse(file, &table, request)?.into_table(file, &locate);
    }
    let source = Source::decode(file)?;
    if matrix_market::has_banner(&source) {
        return of_array(matrix_market::parse(&source, Values::Finite)?);
    }
    if let Some((line, _)) = source.lines().find(|line| !line.1.starts_with('%')).filter(is_arff) {
        let error = source.error_at(line, "tables in Weka's ARFF format cannot be read here");
        return Err(error.remedy("save the table as CSV, or keep only the lines below `@data`"));
    }
    let read = if libsvm::matches(&source) { libsvm::parse } else { delimited::parse };
    read(&source, request)?.into_table(file, &|line, error| source.locate(line, error))
}

fn is_arff((_, text): &(usize, &str)) -> bool {
    text.get(..9).is_some_and(|start| start.eq_ignore_ascii_case("@relation"))
}
