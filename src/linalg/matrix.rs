//! A matrix stored by rows, densely or sparsely as its entries warrant.

use super::vector::{add_scaled, dot};

/// (row, column, value)
pub(crate) type Entry = (usize, usize, f64);

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Matrix {
    rows: usize,
    columns: usize,
    values: Box<[f64]>,
    /// Absent when `values` holds every entry.
    pattern: Option<Box<Pattern>>,
}

#[derive(Clone, Debug, PartialEq)]
struct Pattern {
    row_starts: Vec<usize>,
    columns: Vec<u32>,
}

impl Matrix {
    /// From every entry, row by row.
    pub(crate) fn dense(rows: usize, columns: usize, values: Vec<f64>) -> Self {
        debug_assert_eq!(values.len(), rows * columns);
        Self { rows, columns, values: values.into(), pattern: None }
    }

    /// From entries in any order; those at one place add up. The storage depends on the values
    /// alone, so a matrix rounds the same way however it was written down.
    pub(crate) fn from_entries(rows: usize, columns: usize, mut entries: Vec<Entry>) -> Self {
        entries.sort_by_key(|&(row, column, _)| (row, column));
        entries.dedup_by(|next, kept| {
            let same_place = (next.0, next.1) == (kept.0, kept.1);
            if same_place {
                kept.2 += next.2;
            }
            same_place
        });
        entries.retain(|entry| entry.2 != 0.0);
        if columns > 0 && 2 * entries.len() >= rows.saturating_mul(columns) {
            let mut values = vec![0.0; rows * columns];
            for (row, column, value) in entries {
                values[row * columns + column] = value;
            }
            return Self::dense(rows, columns, values);
        }
        let mut row_starts = vec![0; rows + 1];
        for &(row, ..) in &entries {
            row_starts[row + 1] += 1;
        }
        for row in 0..rows {
            row_starts[row + 1] += row_starts[row];
        }
        let pattern = Pattern { row_starts, columns: entries.iter().map(|e| e.1 as u32).collect() };
        let values = entries.iter().map(|entry| entry.2).collect();
        Self { rows, columns, values, pattern: Some(Box::new(pattern)) }
    }

    /// The matrix that picks the given coordinates out of a vector.
    pub(crate) fn selection(picked: impl IntoIterator<Item = usize>, columns: usize) -> Self {
        let entries: Vec<Entry> =
            picked.into_iter().enumerate().map(|(row, column)| (row, column, 1.0)).collect();
        Self::from_entries(entries.len(), columns, entries)
    }

    pub(crate) fn single_row(values: &[f64]) -> Self {
        let entries = values.iter().enumerate().map(|(column, &value)| (0, column, value));
        Self::from_entries(1, values.len(), entries.filter(|entry| entry.2 != 0.0).collect())
    }

    pub(crate) fn identity(order: usize) -> Self {
        Self::selection(0..order, order)
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    /// How many numbers are stored, which is also the work of one product.
    pub(crate) fn stored(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn get(&self, row: usize, column: usize) -> f64 {
        let Some(pattern) = &self.pattern else { return self.values[row * self.columns + column] };
        let (first, end) = (pattern.row_starts[row], pattern.row_starts[row + 1]);
        pattern.columns[first..end]
            .binary_search(&(column as u32))
            .map_or(0.0, |at| self.values[first + at])
    }

    /// The non-zero entries of one row as (column, value), by column.
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (first, end) = match &self.pattern {
            Some(pattern) => (pattern.row_starts[row], pattern.row_starts[row + 1]),
            None => (row * self.columns, (row + 1) * self.columns),
        };
        let column =
            move |at: usize| self.pattern.as_ref().map_or(at - first, |p| p.columns[at] as usize);
        (first..end).map(move |at| (column(at), self.values[at])).filter(|entry| entry.1 != 0.0)
    }

    /// The non-zero entries, row by row.
    pub(crate) fn entries(&self) -> impl Iterator<Item = Entry> + '_ {
        (0..self.rows)
            .flat_map(|row| self.row(row).map(move |(column, value)| (row, column, value)))
    }

    /// The columns that have a non-zero entry, in order.
    pub(crate) fn used_columns(&self) -> Vec<usize> {
        let mut used: Vec<usize> = self.entries().map(|(_, column, _)| column).collect();
        used.sort_unstable();
        used.dedup();
        used
    }

    pub(crate) fn transposed(&self) -> Self {
        let entries = self.entries().map(|(row, column, value)| (column, row, value));
        Self::from_entries(self.columns, self.rows, entries.collect())
    }

    /// Every entry, row by row.
    pub(crate) fn to_dense(&self) -> Vec<f64> {
        let mut dense = vec![0.0; self.rows * self.columns];
        for (row, column, value) in self.entries() {
            dense[row * self.columns + column] = value;
        }
        dense
    }

    /// out = Ax + offset
    pub(crate) fn affine(&self, x: &[f64], offset: &[f64], out: &mut [f64]) {
        let outputs = out.iter_mut().zip(offset);
        let Some(pattern) = &self.pattern else {
            for ((out, offset), row) in outputs.zip(self.values.chunks_exact(self.columns)) {
                *out = dot(row, x) + offset;
            }
            return;
        };
        for ((out, &offset), span) in outputs.zip(pattern.row_starts.windows(2)) {
            let row = pattern.columns[span[0]..span[1]].iter().zip(&self.values[span[0]..span[1]]);
            *out = row.fold(offset, |sum, (&column, value)| sum + value * x[column as usize]);
        }
    }

    /// out += factor · Aᵀy
    pub(crate) fn add_transposed(&self, factor: f64, y: &[f64], out: &mut [f64]) {
        let Some(pattern) = &self.pattern else {
            for (&y, row) in y.iter().zip(self.values.chunks_exact(self.columns)) {
                if y != 0.0 {
                    add_scaled(out, factor * y, row);
                }
            }
            return;
        };
        for (&y, span) in y.iter().zip(pattern.row_starts.windows(2)) {
            let row = pattern.columns[span[0]..span[1]].iter().zip(&self.values[span[0]..span[1]]);
            for (&column, value) in row {
                out[column as usize] += factor * y * value;
            }
        }
    }
}
