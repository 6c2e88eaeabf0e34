//! Matrix Market files of real matrices.

use super::number::{Values, real, whole_in};
use super::source::{Source, shown};
use crate::error::{Error, Result};
use crate::limits;
use crate::linalg::Matrix;

const BANNER: &str = "the first line is `%%MatrixMarket matrix`, then `coordinate` or `array`, \
    then `real`, `integer` or `pattern`, then `general`, `symmetric` or `skew-symmetric`";

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

struct Kind {
    coordinate: bool,
    pattern: bool,
    symmetry: Symmetry,
}

struct Size {
    rows: usize,
    columns: usize,
    /// The number of lines of entries.
    listed: u64,
}

pub(super) fn has_banner(source: &Source) -> bool {
    let first_word = source.text.split_whitespace().next().unwrap_or_default();
    first_word.trim_start_matches('%').eq_ignore_ascii_case("MatrixMarket")
}

pub(super) fn parse(source: &Source, values: Values) -> Result<Matrix> {
    let (line, banner) = source.lines().next().unwrap_or((1, ""));
    let kind = Kind::parse(banner).map_err(|error| source.locate(line, error.remedy(BANNER)))?;
    let mut lines = source.lines().filter(|(_, text)| !text.starts_with('%'));
    let (size_line, text) =
        lines.next().ok_or_else(|| source.file.error("the file ends before its size"))?;
    let size = kind.size(text).map_err(|error| source.locate(size_line, error))?;
    let miscounted = || {
        let found = source.lines().filter(|(_, text)| !text.starts_with('%')).count() - 1;
        let message =
            format!("this size calls for {} entries, but the file has {found}", size.listed);
        source.error_at(size_line, message).remedy("correct the size, or write the file again")
    };

    let mut array_places = (0..size.columns)
        .flat_map(|column| (kind.first_row(column)..size.rows).map(move |row| (row, column)));
    let (mut entries, mut places) = (Vec::new(), Vec::new());
    for (line, text) in lines {
        let entry = if kind.coordinate {
            kind.coordinate_entry(text, &size, values)
        } else {
            let (row, column) = array_places.next().ok_or_else(miscounted)?;
            values.read(text, real).map(|value| (row, column, value))
        };
        let (row, column, value) = entry.map_err(|error| source.locate(line, error))?;
        entries.push((row, column, value));
        let mirrored = kind.symmetry != Symmetry::General && row != column;
        if mirrored {
            entries.push((
                column,
                row,
                if kind.symmetry == Symmetry::Skew { -value } else { value },
            ));
        }
        places.push((if mirrored && row > column { (row, column) } else { (column, row) }, line));
    }
    if places.len() as u64 != size.listed {
        return Err(miscounted());
    }
    source.refuse_repeats(places)?;
    Ok(Matrix::from_entries(size.rows, size.columns, entries))
}

impl Kind {
    fn parse(banner: &str) -> Result<Self> {
        let banner = banner.to_ascii_lowercase();
        let unsupported = |word| Error::input(format!("{} is not supported", shown(word)));
        let [_, "matrix", layout, field, symmetry] =
            banner.split_whitespace().collect::<Vec<_>>()[..]
        else {
            return Err(Error::input("the Matrix Market banner is damaged"));
        };
        let coordinate = match layout {
            "coordinate" => true,
            "array" => false,
            _ => return Err(unsupported(layout)),
        };
        let pattern = match field {
            "real" | "double" | "integer" | "unsigned-integer" => false,
            "pattern" if coordinate => true,
            _ => return Err(unsupported(field)),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" | "hermitian" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            _ => return Err(unsupported(symmetry)),
        };
        Ok(Self { coordinate, pattern, symmetry })
    }

    fn size(&self, text: &str) -> Result<Size> {
        let form = if self.coordinate { "rows columns entries" } else { "rows columns" };
        let words = fields(text, form)?;
        let rows = whole_in(words[0], 1..=limits::DIMENSION, "the number of rows")?;
        let columns = whole_in(words[1], 1..=limits::DIMENSION, "the number of columns")?;
        if self.symmetry != Symmetry::General && rows != columns {
            return Err(Error::input("a symmetric or skew-symmetric matrix must be square"));
        }
        let listed = match words.get(2) {
            Some(word) => {
                whole_in(word, 0..=rows.saturating_mul(columns), "the number of entries")? as u64
            }
            None => (0..columns).map(|column| (rows - self.first_row(column)) as u64).sum(),
        };
        Ok(Size { rows, columns, listed })
    }

    /// Where an array's column starts: with a symmetry, only the lower triangle is listed.
    fn first_row(&self, column: usize) -> usize {
        match self.symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric => column,
            Symmetry::Skew => column + 1,
        }
    }

    fn coordinate_entry(
        &self,
        text: &str,
        size: &Size,
        values: Values,
    ) -> Result<(usize, usize, f64)> {
        let words = fields(text, if self.pattern { "row column" } else { "row column value" })?;
        let row = whole_in(words[0], 1..=size.rows, "the row")? - 1;
        let column = whole_in(words[1], 1..=size.columns, "the column")? - 1;
        let value = words.get(2).map_or(Ok(1.0), |word| values.read(word, real))?;
        if self.symmetry == Symmetry::Skew && row == column && value != 0.0 {
            return Err(Error::input("the diagonal of a skew-symmetric matrix must be zero"));
        }
        Ok((row, column, value))
    }
}

/// The words of a line that has as many as `form`.
fn fields<'a>(text: &'a str, form: &str) -> Result<Vec<&'a str>> {
    let words: Vec<&str> = text.split_whitespace().collect();
    let fits = words.len() == form.split(' ').count();
    if fits { Ok(words) } else { Err(Error::input(format!("expected `{form}` on this line"))) }
}
