//! A sparse matrix whose entries are affine in some symbols. Data is the case with no symbols.

use std::fmt;
use std::sync::Arc;

use super::fault::{Checked, Fault, require_copies, require_size, require_work};
use crate::limits;
use crate::linalg::Matrix;
use crate::precision::RowSizes;

/// The symbol of an entry's constant part. Symbol j + 1 is x[j], and later ones are atoms.
pub(super) const ONE: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    pub rows: usize,
    pub columns: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Coefficient {
    pub row: u32,
    pub column: u32,
    pub symbol: u32,
    pub value: f64,
}

#[derive(Clone)]
pub(super) struct AffineMatrix {
    pub shape: Shape,
    /// By row, column and symbol, without zeros.
    coefficients: Vec<Coefficient>,
    /// A variable that it was computed from, even if that has cancelled.
    pub variable: Option<Arc<str>>,
    /// It is boolean data, which selects as a subscript and is 0 and 1 anywhere else.
    pub is_mask: bool,
    /// It is a list even if it has one entry, so that as a subscript it keeps its axis.
    pub is_list: bool,
}

impl Shape {
    pub(super) const SCALAR: Self = Self::new(1, 1);

    pub(super) const fn new(rows: usize, columns: usize) -> Self {
        Self { rows, columns }
    }

    /// For sides that may be past the limit.
    pub(super) fn checked(rows: usize, columns: usize) -> Checked<Self> {
        if rows.max(columns) <= limits::DIMENSION {
            return Ok(Self { rows, columns });
        }
        let limit = limits::DIMENSION;
        let message =
            format!("a {rows}×{columns} matrix is too large: the limit is {limit} a side");
        Err(Fault::new(message, "use smaller matrices"))
    }

    pub(super) fn entries(self) -> usize {
        self.rows * self.columns
    }

    pub(super) fn is_scalar(self) -> bool {
        self == Self::SCALAR
    }

    /// A row or a column.
    pub(super) fn is_vector(self) -> bool {
        self.rows == 1 || self.columns == 1
    }

    pub(super) fn is_square(self) -> bool {
        self.rows == self.columns && self.rows > 0
    }

    pub(super) fn transposed(self) -> Self {
        Self::new(self.columns, self.rows)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}×{}", self.rows, self.columns)
    }
}

impl Coefficient {
    pub(super) fn new(row: usize, column: usize, symbol: u32, value: f64) -> Self {
        Self { row: row as u32, column: column as u32, symbol, value }
    }

    pub(super) fn place(&self) -> (usize, usize) {
        (self.row as usize, self.column as usize)
    }

    pub(super) fn moved(self, row: usize, column: usize) -> Self {
        Self::new(row, column, self.symbol, self.value)
    }

    pub(super) fn times(self, factor: f64) -> Self {
        Self { value: factor * self.value, ..self }
    }
}

/// Sorts the coefficients from `start` on, adds up those of one symbol and entry, and drops zeros.
fn tidy(coefficients: &mut Vec<Coefficient>, start: usize) {
    let key = |it: &Coefficient| (it.row, it.column, it.symbol);
    coefficients[start..].sort_by_key(key);
    let (mut kept, mut next) = (start, start);
    while let Some(&first) = coefficients.get(next) {
        let mut value = 0.0;
        while let Some(like) = coefficients.get(next).filter(|it| key(it) == key(&first)) {
            (value, next) = (value + like.value, next + 1);
        }
        coefficients[kept] = Coefficient { value, ..first };
        kept += usize::from(value != 0.0);
    }
    coefficients.truncate(kept);
}

impl AffineMatrix {
    /// From coefficients in any order; those of one symbol and entry add up.
    pub(super) fn new(
        shape: Shape,
        coefficients: impl IntoIterator<Item = Coefficient>,
        variable: Option<Arc<str>>,
    ) -> Self {
        let mut coefficients = Vec::from_iter(coefficients);
        tidy(&mut coefficients, 0);
        Self { shape, coefficients, variable, is_mask: false, is_list: false }
    }

    pub(super) fn zeros(shape: Shape) -> Self {
        Self::new(shape, [], None)
    }

    pub(super) fn number(value: f64) -> Self {
        Self::dense(Shape::SCALAR, [value])
    }

    /// Data from every entry, row by row.
    pub(super) fn dense(shape: Shape, values: impl IntoIterator<Item = f64>) -> Self {
        let entry =
            |(at, value)| Coefficient::new(at / shape.columns, at % shape.columns, ONE, value);
        Self::new(shape, values.into_iter().enumerate().map(entry), None)
    }

    pub(super) fn from_data(data: &Matrix) -> Self {
        let entries = data.entries().map(|(i, j, value)| Coefficient::new(i, j, ONE, value));
        Self::new(Shape::new(data.rows(), data.columns()), entries, None)
    }

    pub(super) fn masking(self, is_mask: bool) -> Self {
        Self { is_mask, ..self }
    }

    pub(super) fn listing(self, is_list: bool) -> Self {
        Self { is_list, ..self }
    }

    pub(super) fn to_data(&self) -> Matrix {
        let entries = self.iter().map(|it| (it.row as usize, it.column as usize, it.value));
        Matrix::from_entries(self.shape.rows, self.shape.columns, entries.collect())
    }

    /// Every entry of data, row by row.
    pub(super) fn to_dense(&self) -> Checked<Vec<f64>> {
        require_size(self.shape.entries() as f64)?;
        let mut values = vec![0.0; self.shape.entries()];
        for it in self.iter() {
            values[it.row as usize * self.shape.columns + it.column as usize] = it.value;
        }
        Ok(values)
    }

    pub(super) fn coefficients(&self) -> &[Coefficient] {
        &self.coefficients
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Coefficient> + Clone {
        self.coefficients.iter().copied()
    }

    /// The entries that are not zero, row by row.
    pub(super) fn entries(&self) -> impl Iterator<Item = &[Coefficient]> {
        self.coefficients.chunk_by(|a, b| a.place() == b.place())
    }

    /// The entries of a row from column `first` up to `end`.
    pub(super) fn stretch(&self, row: usize, first: usize, end: usize) -> &[Coefficient] {
        let from = |column| self.coefficients.partition_point(|it| it.place() < (row, column));
        &self.coefficients[from(first)..from(end)]
    }

    pub(super) fn row(&self, row: usize) -> &[Coefficient] {
        self.stretch(row, 0, self.shape.columns)
    }

    pub(super) fn entry(&self, row: usize, column: usize) -> &[Coefficient] {
        self.stretch(row, column, column + 1)
    }

    /// The constant part of an entry.
    pub(super) fn constant(&self, row: usize, column: usize) -> f64 {
        self.entry(row, column).first().filter(|it| it.symbol == ONE).map_or(0.0, |it| it.value)
    }

    pub(super) fn is_data(&self) -> bool {
        self.variable.is_none()
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        self.shape == other.shape && self.coefficients == other.coefficients
    }

    pub(super) fn is_zero(&self) -> bool {
        self.is_data() && self.coefficients.is_empty()
    }

    /// Makes a column longer by one entry: the sum of these coefficients, wherever they stood.
    pub(super) fn push(&mut self, entry: impl IntoIterator<Item = Coefficient>) {
        let (start, row) = (self.coefficients.len(), self.shape.rows);
        self.coefficients.extend(entry.into_iter().map(|it| it.moved(row, 0)));
        tidy(&mut self.coefficients, start);
        self.shape.rows += 1;
    }

    /// Another matrix of the same variable.
    pub(super) fn with(
        &self,
        shape: Shape,
        coefficients: impl IntoIterator<Item = Coefficient>,
    ) -> Self {
        Self::new(shape, coefficients, self.variable.clone())
    }

    pub(super) fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        self.with(self.shape, self.iter().map(|it| Coefficient { value: change(it.value), ..it }))
            .listing(self.is_list)
    }

    pub(super) fn negated(&self) -> Self {
        self.map(|value| -value)
    }

    /// Sends each entry to a new place, or to none. Those that meet add up.
    pub(super) fn moved(
        &self,
        shape: Shape,
        place: impl Fn(usize, usize) -> Option<(usize, usize)>,
    ) -> Self {
        let moved =
            |it: Coefficient| place(it.place().0, it.place().1).map(|(i, j)| it.moved(i, j));
        self.with(shape, self.iter().filter_map(moved))
    }

    pub(super) fn transposed(&self) -> Self {
        self.moved(self.shape.transposed(), |i, j| Some((j, i)))
            .masking(self.is_mask)
            .listing(self.is_list)
    }

    /// The same entries, row by row, in another shape.
    pub(super) fn reshaped(&self, shape: Shape) -> Self {
        let at = |i, j| i * self.shape.columns + j;
        self.moved(shape, |i, j| Some((at(i, j) / shape.columns, at(i, j) % shape.columns)))
    }

    /// One column of all entries, row by row.
    pub(super) fn flattened(&self) -> Checked<Self> {
        Ok(self.reshaped(Shape::checked(self.shape.entries(), 1)?))
    }

    pub(super) fn row_sums(&self) -> Self {
        self.moved(Shape::new(self.shape.rows, 1), |i, _| Some((i, 0)))
    }

    pub(super) fn total(&self) -> Self {
        self.moved(Shape::SCALAR, |_, _| Some((0, 0)))
    }

    /// Of matrices of one shape.
    pub(super) fn sum(terms: &[&Self]) -> Checked<Self> {
        require_size(terms.iter().map(|term| term.coefficients.len() as f64).sum())?;
        let variable = terms.iter().find_map(|term| term.variable.clone());
        let sum = Self::new(terms[0].shape, terms.iter().flat_map(|term| term.iter()), variable);
        Ok(sum.listing(terms.iter().any(|term| term.is_list)))
    }

    pub(super) fn minus(&self, other: &Self) -> Checked<Self> {
        Self::sum(&[self, &other.negated()])
    }

    /// A scalar in every entry of a matrix.
    pub(super) fn spread(&self, shape: Shape) -> Checked<Self> {
        require_copies(shape.entries() as f64 * self.coefficients.len() as f64, 0)?;
        let places = 0..if self.coefficients.is_empty() { 0 } else { shape.entries() };
        let copy = |at| self.iter().map(move |it| it.moved(at / shape.columns, at % shape.columns));
        Ok(self.with(shape, places.flat_map(copy)))
    }

    /// A scalar times the identity.
    pub(super) fn on_diagonal(&self, shape: Shape) -> Checked<Self> {
        let order = shape.rows.min(shape.columns);
        require_copies(order as f64 * self.coefficients.len() as f64, 0)?;
        Ok(self.with(shape, (0..order).flat_map(|i| self.iter().map(move |it| it.moved(i, i)))))
    }

    // In each of the three products one factor must be data. Its symbols are all zero, so that the
    // sum of two symbols is that of the other factor.

    pub(super) fn kron(&self, right: &Self) -> Checked<Self> {
        let Shape { rows, columns } = right.shape;
        let shape = Shape::checked(self.shape.rows * rows, self.shape.columns * columns)?;
        let (first, second) = (self.coefficients.len(), right.coefficients.len());
        require_copies(first as f64 * second as f64, first.max(second))?;
        let product = |a: Coefficient, b: Coefficient| Coefficient {
            row: a.row * rows as u32 + b.row,
            column: a.column * columns as u32 + b.column,
            symbol: a.symbol + b.symbol,
            value: a.value * b.value,
        };
        let products = self.iter().flat_map(|a| right.iter().map(move |b| product(a, b)));
        Ok(Self::new(shape, products, self.either_variable(right))
            .listing(self.is_list || right.is_list))
    }

    pub(super) fn entrywise_product(&self, right: &Self) -> Self {
        let (data, other) = if self.is_data() { (self, right) } else { (right, self) };
        let factor = |it: Coefficient| data.entry(it.place().0, it.place().1).first();
        other.with(self.shape, other.iter().filter_map(|it| Some(it.times(factor(it)?.value))))
    }

    pub(super) fn product(&self, right: &Self) -> Checked<Self> {
        let shape = Shape::new(self.shape.rows, right.shape.columns);
        let partners: Vec<_> = self.iter().map(|a| right.row(a.column as usize)).collect();
        let pairs: f64 = partners.iter().map(|row| row.len() as f64).sum();
        let symbols =
            1 + self.iter().chain(right.iter()).fold(0, |top, it| it.symbol.max(top)) as usize;
        let slots = shape.entries() as f64 * symbols as f64;
        require_size(pairs.min(slots))?;
        require_work(pairs)?;

        // Where many products meet in few places, adding them up in an array beats sorting them.
        let mut sums = vec![0.0; if slots < pairs { shape.columns * symbols } else { 0 }];
        let (mut coefficients, mut partners) = (Vec::new(), partners.into_iter());
        for line in self.coefficients.chunk_by(|a, b| a.row == b.row) {
            let (row, start) = (line[0].row as usize, coefficients.len());
            for (a, partners) in line.iter().zip(&mut partners) {
                for b in partners {
                    let (column, symbol, value) =
                        (b.column as usize, a.symbol + b.symbol, a.value * b.value);
                    match sums.get_mut(column * symbols + symbol as usize) {
                        Some(sum) => *sum += value,
                        None => coefficients.push(Coefficient::new(row, column, symbol, value)),
                    }
                }
            }
            coefficients.extend(sums.iter_mut().enumerate().map(|(at, sum)| {
                Coefficient::new(row, at / symbols, (at % symbols) as u32, std::mem::take(sum))
            }));
            tidy(&mut coefficients, start);
        }
        Ok(Self { coefficients, variable: self.either_variable(right), ..Self::zeros(shape) })
    }

    fn either_variable(&self, other: &Self) -> Option<Arc<str>> {
        self.variable.as_ref().or(other.variable.as_ref()).cloned()
    }

    /// A coefficient of a square matrix that differs from its mirror image, and that image's value.
    pub(super) fn asymmetry(&self) -> Option<(Coefficient, f64)> {
        let with_mirror = |it: Coefficient| {
            let entry = self.entry(it.column as usize, it.row as usize);
            let at = entry.binary_search_by_key(&it.symbol, |other| other.symbol);
            (it, at.map_or(0.0, |at| entry[at].value))
        };
        let mut uneven =
            self.iter().map(with_mirror).filter(|pair| pair.0.value != pair.1).peekable();
        uneven.peek()?;
        let mut sizes = RowSizes::default();
        self.iter().for_each(|it| {
            sizes.add(it.symbol as usize, it.row as usize, it.column as usize, it.value)
        });
        uneven.find(|(it, mirror)| {
            (it.value - mirror).abs()
                > sizes.tolerance(it.symbol as usize, it.row as usize, it.column as usize)
        })
    }

    /// Symmetric, and of order 2 or more.
    pub(super) fn is_symmetric_matrix(&self) -> bool {
        self.shape.is_square() && !self.shape.is_scalar() && self.asymmetry().is_none()
    }
}
