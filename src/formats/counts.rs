//! The counts in an earlier `batch.csv`, which a spreadsheet may have saved since.

use super::file::DataFile;
use super::sheet::Sheet;
use super::source::Source;
use crate::Result;

/// The columns that `--check` compares.
pub(crate) const COLUMNS: [&str; 4] = ["trials", "converged", "mean_iterations", "std_iterations"];

pub(crate) struct Counts {
    pub case: String,
    pub values: [f64; COLUMNS.len()],
}

pub(crate) fn parse(bytes: &[u8], name: &str) -> Result<Vec<Counts>> {
    let file = DataFile::new(bytes, name);
    let source = Source::decode(&file)?;
    let sheet = Sheet::new(&source);
    let mut rows = sheet.rows();
    let (header_line, case, columns) = loop {
        let Some(row) = rows.advance()? else {
            let message = format!("no row names the columns case, {}", COLUMNS.join(", "));
            return Err(source
                .file
                .error(message)
                .remedy("give a batch.csv that `dap batch` wrote"));
        };
        let find = |name: &str| row.cells().position(|cell| cell.eq_ignore_ascii_case(name));
        if let (Some(case), Some(columns)) =
            (find("case"), COLUMNS.into_iter().map(find).collect::<Option<Vec<_>>>())
        {
            break (row.line, case, columns);
        }
    };
    let notation = sheet.notation(header_line + 1, |column| column != case)?;
    let mut all = Vec::new();
    while let Some(row) = rows.advance()? {
        let mut values = [0.0; COLUMNS.len()];
        for ((value, &column), name) in values.iter_mut().zip(&columns).zip(COLUMNS) {
            let cell = notation.read(row.cell(column));
            *value = cell.map_err(|error| {
                source.locate(row.line, error.context(format_args!("column `{name}`")))
            })?;
        }
        all.push(Counts { case: row.cell(case).into(), values });
    }
    Ok(all)
}
