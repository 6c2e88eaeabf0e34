//! A matrix stored by rows, densely or sparsely as its entries warrant.

use std::array::from_fn;
use std::sync::OnceLock;

use super::dense;
use super::interleaved::Interleaved;
use super::prefetch::prefetch;
use super::sparse::{Entry, Product};
use super::vector::{add_scaled, dot};

#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    rows: usize,
    columns: usize,
    /// ‖A‖_F²
    squared_norm: f64,
    layout: Layout,
}

#[derive(Clone, Debug)]
enum Layout {
    Dense(Box<[f64]>),
    /// The first rows of the identity, which many terms use and which need no data.
    Identity,
    Sparse(Box<Sparse>),
}

#[derive(Clone, Debug)]
struct Sparse {
    row_starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
    /// For A and for Aᵀ, laid out when first needed.
    products: OnceLock<[Product; 2]>,
}

impl Sparse {
    fn row(&self, row: usize) -> (&[u32], &[f64]) {
        let span = self.row_starts[row]..self.row_starts[row + 1];
        (&self.columns[span.clone()], &self.values[span])
    }
}

impl PartialEq for Matrix {
    fn eq(&self, other: &Self) -> bool {
        (self.rows, self.columns) == (other.rows, other.columns)
            && self.entries().eq(other.entries())
    }
}

impl Matrix {
    /// From every entry, row by row.
    pub(crate) fn dense(rows: usize, columns: usize, values: Vec<f64>) -> Self {
        debug_assert_eq!(values.len(), rows * columns);
        let squared_norm = dot(&values, &values);
        Self { rows, columns, squared_norm, layout: Layout::Dense(values.into()) }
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
        if entries.iter().copied().eq((0..rows).map(|row| (row, row, 1.0))) {
            return Self { rows, columns, ..Self::identity(rows) };
        }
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
        let sparse = Sparse {
            row_starts,
            columns: entries.iter().map(|entry| entry.1 as u32).collect(),
            values: entries.iter().map(|entry| entry.2).collect(),
            products: OnceLock::new(),
        };
        let squared_norm = dot(&sparse.values, &sparse.values);
        Self { rows, columns, squared_norm, layout: Layout::Sparse(Box::new(sparse)) }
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
        Self { rows: order, columns: order, squared_norm: order as f64, layout: Layout::Identity }
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    pub(crate) fn squared_norm(&self) -> f64 {
        self.squared_norm
    }

    /// How many numbers are stored, which is also the work of one product.
    pub(crate) fn stored(&self) -> usize {
        match &self.layout {
            Layout::Dense(values) => values.len(),
            Layout::Identity => self.rows,
            Layout::Sparse(sparse) => sparse.values.len(),
        }
    }

    pub(crate) fn get(&self, row: usize, column: usize) -> f64 {
        match &self.layout {
            Layout::Dense(values) => values[row * self.columns + column],
            Layout::Identity => f64::from(row == column),
            Layout::Sparse(sparse) => {
                let (columns, values) = sparse.row(row);
                columns.binary_search(&(column as u32)).map_or(0.0, |at| values[at])
            }
        }
    }

    /// The non-zero entries of one row as (column, value), by column.
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        // Without a list of columns, the values stand side by side from `first` on.
        let (first, (columns, values)): (usize, (&[u32], &[f64])) = match &self.layout {
            Layout::Dense(values) => (0, (&[], &values[row * self.columns..][..self.columns])),
            Layout::Identity => (row, (&[], &[1.0])),
            Layout::Sparse(sparse) => (0, sparse.row(row)),
        };
        let column = move |at: usize| columns.get(at).map_or(first + at, |&column| column as usize);
        values
            .iter()
            .enumerate()
            .map(move |(at, &value)| (column(at), value))
            .filter(|entry| entry.1 != 0.0)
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
    #[inline]
    pub(crate) fn affine(&self, x: &[f64], offset: &[f64], out: &mut [f64]) {
        match &self.layout {
            Layout::Dense(values) => dense::affine(values, &x[..self.columns], offset, out),
            Layout::Identity => {
                out.iter_mut().zip(offset).zip(x).for_each(|((out, offset), x)| *out = x + offset);
            }
            Layout::Sparse(sparse) => {
                out.copy_from_slice(offset);
                self.products(sparse)[0].add(1.0, x, out);
            }
        }
    }

    /// out += factor · Aᵀy
    #[inline]
    pub(crate) fn add_transposed(&self, factor: f64, y: &[f64], out: &mut [f64]) {
        match &self.layout {
            Layout::Dense(values) => {
                dense::add_transposed(values, factor, &y[..self.rows], &mut out[..self.columns])
            }
            Layout::Identity => add_scaled(out, factor, &y[..self.rows]),
            Layout::Sparse(sparse) => self.products(sparse)[1].add(factor, y, out),
        }
    }

    /// [`Self::affine`] for up to [`Interleaved::MOST`] vectors x(k), into the rows of `outs`.
    #[inline]
    pub(crate) fn affine_each<'x>(
        &self,
        count: usize,
        x: impl Fn(usize) -> &'x [f64],
        offset: &[f64],
        work: &mut Interleaved,
        outs: &mut [f64],
    ) {
        if let Some([product, _]) = self.products_to_share(count) {
            let xs = from_fn(|k| x(k.min(count - 1)));
            return product.each([1.0; _], xs, Some(offset), work, outs);
        }
        for k in 0..count {
            self.affine(x(k), offset, &mut outs[k * self.rows..][..self.rows]);
        }
    }

    /// factor(k) · Aᵀy(k) for up to [`Interleaved::MOST`] vectors, into the rows of `outs`.
    #[inline]
    pub(crate) fn transposed_each<'y>(
        &self,
        count: usize,
        factor: impl Fn(usize) -> f64,
        y: impl Fn(usize) -> &'y [f64],
        work: &mut Interleaved,
        outs: &mut [f64],
    ) {
        if let Some([_, product]) = self.products_to_share(count) {
            let factors = from_fn(|k| factor(k.min(count - 1)));
            return product.each(factors, from_fn(|k| y(k.min(count - 1))), None, work, outs);
        }
        outs.fill(0.0);
        for k in 0..count {
            self.add_transposed(factor(k), y(k), &mut outs[k * self.columns..][..self.columns]);
        }
    }

    /// Absent where interleaving so many vectors would cost more than it saves.
    #[inline]
    fn products_to_share(&self, count: usize) -> Option<&[Product; 2]> {
        let Layout::Sparse(sparse) = &self.layout else { return None };
        (count > 1 && sparse.values.len() >= self.rows.max(self.columns))
            .then(|| self.products(sparse))
    }

    /// out += factor · Aᵀh(Ax + offset), for an h that acts on each entry alone. A dense matrix
    /// is then read from memory only once. `work` has a number for each row.
    #[inline]
    pub(crate) fn add_gradient(
        &self,
        x: &[f64],
        offset: &[f64],
        h: impl Fn(&mut [f64]),
        factor: f64,
        work: &mut [f64],
        out: &mut [f64],
    ) {
        if let Layout::Dense(values) = &self.layout {
            return dense::add_gradient(values, &x[..self.columns], offset, h, factor, work, out);
        }
        self.affine(x, offset, work);
        h(work);
        self.add_transposed(factor, work, out);
    }

    /// Says that a product is coming.
    #[inline]
    pub(crate) fn prefetch(&self) {
        if let Layout::Dense(values) = &self.layout {
            prefetch(values);
        }
    }

    fn products<'s>(&self, sparse: &'s Sparse) -> &'s [Product; 2] {
        sparse.products.get_or_init(|| {
            let mirrored = self.entries().map(|(row, column, value)| (column, row, value));
            [
                Product::new(self.rows, self.columns, self.entries().collect()),
                Product::new(self.columns, self.rows, mirrored.collect()),
            ]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::vector::distance;
    use crate::random::Stream;

    #[test]
    fn every_layout_gives_the_products_of_the_definition() {
        let mut stream = Stream::for_test(1);
        for count in (0..200).step_by(5) {
            let (rows, columns) = (7, 23);
            let entries: Vec<Entry> = match count {
                5 => (0..rows).map(|row| (row, row, 1.0)).collect(),
                _ => (0..count)
                    .map(|_| (stream.below(rows), stream.below(columns), stream.normal()))
                    .collect(),
            };
            let (x, y) = (stream.normals(columns), stream.normals(rows));
            let (mut forward, mut backward) = (y.clone(), x.clone());
            for &(row, column, value) in &entries {
                forward[row] += value * x[column];
                backward[column] += 0.5 * value * y[row];
            }
            let matrix = Matrix::from_entries(rows, columns, entries);
            let (mut affine, mut transposed) = (vec![f64::NAN; rows], x.clone());
            matrix.affine(&x, &y, &mut affine);
            matrix.add_transposed(0.5, &y, &mut transposed);
            assert!(
                distance(&affine, &forward) < 1e-13 && distance(&transposed, &backward) < 1e-13
            );
            assert!(
                matrix
                    .to_dense()
                    .iter()
                    .enumerate()
                    .all(|(at, &value)| value == matrix.get(at / columns, at % columns))
            );
        }
    }
}
