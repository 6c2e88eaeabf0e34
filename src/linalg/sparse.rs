//! A sparse matrix laid out for products. Rows of one length lie together, so that the inner loop
//! is unrolled and no branch is mispredicted: the rows of an LMI's data are short and uneven.

use super::Entry;

/// Independent partial sums in a long row.
const PARTIAL_SUMS: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct Product {
    rows: usize,
    columns: usize,
    groups: Vec<Group>,
}

/// Rows with `length` entries each.
#[derive(Clone, Debug)]
struct Group {
    length: usize,
    rows: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Product {
    pub(super) fn new(rows: usize, columns: usize, mut entries: Vec<Entry>) -> Self {
        assert!(entries.iter().all(|entry| entry.0 < rows && entry.1 < columns));
        entries.sort_by_key(|entry| entry.0);
        let mut lines: Vec<&[Entry]> = entries.chunk_by(|a, b| a.0 == b.0).collect();
        lines.sort_by_key(|line| line.len());
        let group = |lines: &[&[Entry]]| Group {
            length: lines[0].len(),
            rows: lines.iter().map(|line| line[0].0 as u32).collect(),
            columns: lines.iter().copied().flatten().map(|entry| entry.1 as u32).collect(),
            values: lines.iter().copied().flatten().map(|entry| entry.2).collect(),
        };
        Self {
            rows,
            columns,
            groups: lines.chunk_by(|a, b| a.len() == b.len()).map(group).collect(),
        }
    }

    /// out += factor · Ax
    pub(super) fn add(&self, factor: f64, x: &[f64], out: &mut [f64]) {
        let (x, out) = (&x[..self.columns], &mut out[..self.rows]);
        // SAFETY: only the groups' columns come here. `new` checked that all are below
        // `self.columns`, which is the length of `x`. This is the innermost loop of an LMI step.
        #[expect(unsafe_code)]
        let term = |column: u32, value: f64| value * unsafe { *x.get_unchecked(column as usize) };
        for group in &self.groups {
            match group.length {
                1 => group.add_short::<1>(factor, term, out),
                2 => group.add_short::<2>(factor, term, out),
                3 => group.add_short::<3>(factor, term, out),
                _ => group.add_long(factor, term, out),
            }
        }
    }
}

impl Group {
    #[inline(always)]
    fn add_short<const LENGTH: usize>(
        &self,
        factor: f64,
        term: impl Fn(u32, f64) -> f64,
        out: &mut [f64],
    ) {
        let lines =
            self.columns.as_chunks::<LENGTH>().0.iter().zip(self.values.as_chunks::<LENGTH>().0);
        for (&row, (columns, values)) in self.rows.iter().zip(lines) {
            let sum = (1..LENGTH)
                .fold(term(columns[0], values[0]), |sum, at| sum + term(columns[at], values[at]));
            out[row as usize] += factor * sum;
        }
    }

    #[inline(always)]
    fn add_long(&self, factor: f64, term: impl Fn(u32, f64) -> f64, out: &mut [f64]) {
        for (line, &row) in self.rows.iter().enumerate() {
            let span = line * self.length..(line + 1) * self.length;
            let (columns, last_columns) = self.columns[span.clone()].as_chunks::<PARTIAL_SUMS>();
            let (values, last_values) = self.values[span].as_chunks::<PARTIAL_SUMS>();
            let mut sums = [0.0; PARTIAL_SUMS];
            for (columns, values) in columns.iter().zip(values) {
                (0..PARTIAL_SUMS).for_each(|at| sums[at] += term(columns[at], values[at]));
            }
            let head = (sums[0] + sums[2]) + (sums[1] + sums[3]);
            let last = last_columns.iter().zip(last_values);
            out[row as usize] +=
                factor * last.fold(head, |sum, (&column, &value)| sum + term(column, value));
        }
    }
}
