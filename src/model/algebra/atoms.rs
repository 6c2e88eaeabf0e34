//! Convex functions of the variables. Each value of one is a new symbol, so that sums, products
//! with data and subscripts treat it as they treat a variable, and its sign is checked at the end.

use crate::linalg::symmetric_eigen;
use crate::model::fault::{Checked, Fault, Span, require_size, require_work};
use crate::model::matrix::{AffineMatrix, Coefficient, Shape};
use crate::problem::function::Convex;
use crate::problem::penalty::{Hinge, L1, L2, Logistic, Max, Squares};

/// The first four are functions of one number, the next two of a row, and the last of a matrix.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::model) enum Function {
    Abs,
    Pos,
    Logistic,
    Square,
    Norm,
    Max,
    SpectralNorm,
}

pub(in crate::model) struct Atom {
    pub function: Function,
    /// A row for each value, except under the spectral norm. Only under `Max` may it hold atoms.
    pub argument: AffineMatrix,
    pub span: Span,
    first_symbol: u32,
}

/// The atoms of one objective or constraint.
pub(in crate::model) struct Atoms {
    list: Vec<Atom>,
    first_symbol: u32,
    next_symbol: u32,
}

impl Function {
    fn of(self, row: &[f64]) -> f64 {
        match self {
            Self::Abs => L1.value(row),
            Self::Pos => Hinge.value(row),
            Self::Logistic => Logistic.value(row),
            Self::Square => 2.0 * Squares.value(row),
            Self::Norm | Self::SpectralNorm => L2.value(row),
            Self::Max => Max.value(row),
        }
    }
}

impl Atoms {
    pub(super) fn new(dimension: usize) -> Self {
        let first_symbol = dimension as u32 + 1;
        Self { list: Vec::new(), first_symbol, next_symbol: first_symbol }
    }

    /// The atom that a symbol is a value of, and the row of its argument.
    pub(in crate::model) fn find(&self, symbol: u32) -> Option<(&Atom, usize)> {
        let atom = self.list[..self.list.partition_point(|it| it.first_symbol <= symbol)].last()?;
        Some((atom, (symbol - atom.first_symbol) as usize))
    }

    /// The first atom in a matrix.
    pub(in crate::model) fn within(&self, matrix: &AffineMatrix) -> Option<&Atom> {
        matrix.iter().find_map(|it| Some(self.find(it.symbol)?.0))
    }

    /// The function of each row, as a column.
    pub(super) fn of_rows(
        &mut self,
        function: Function,
        argument: AffineMatrix,
        span: Span,
    ) -> Checked<AffineMatrix> {
        let Shape { rows, columns } = argument.shape;
        let shape = Shape::new(if function == Function::SpectralNorm { 1 } else { rows }, 1);
        if argument.is_data() && function == Function::SpectralNorm {
            return spectral_norm(&argument).map(AffineMatrix::number);
        } else if argument.is_data() {
            let values = argument.to_dense()?;
            return Ok(AffineMatrix::dense(
                shape,
                values.chunks(columns).map(|row| function.of(row)),
            ));
        } else if function != Function::Max && self.within(&argument).is_some() {
            return Err(nested().at(span));
        }
        let first_symbol = self.next_symbol;
        require_size(
            f64::from(first_symbol - self.first_symbol) + argument.shape.entries() as f64,
        )?;
        self.next_symbol += shape.rows as u32;
        let value = |row| Coefficient::new(row, 0, first_symbol + row as u32, 1.0);
        let values = argument.with(shape, (0..shape.rows).map(value));
        self.list.push(Atom { function, argument, span, first_symbol });
        Ok(values)
    }

    pub(super) fn of_entries(
        &mut self,
        function: Function,
        argument: &AffineMatrix,
        span: Span,
    ) -> Checked<AffineMatrix> {
        Ok(self.of_rows(function, argument.flattened()?, span)?.reshaped(argument.shape))
    }

    /// The square of each entry. That of a norm is the sum of the squares under it.
    pub(super) fn squares(&mut self, base: &AffineMatrix, span: Span) -> Checked<AffineMatrix> {
        if self.within(base).is_none() {
            return self.of_entries(Function::Square, base, span);
        }
        let (mut roots, mut factors) = (base.with(Shape::new(0, 1), []), Vec::new());
        for entry in base.entries() {
            let (factor, (atom, row)) = match (entry, self.find(entry[0].symbol)) {
                ([only], Some(it)) if matches!(it.0.function, Function::Norm | Function::Abs) => {
                    (only.times(only.value), it)
                }
                _ => return Err(nested().at(span)),
            };
            for root in atom.argument.row(row).chunk_by(|a, b| a.column == b.column) {
                roots.push(root.iter().copied());
                factors.push(factor);
            }
            require_size(roots.coefficients().len() as f64)?;
        }
        let squares = self.of_rows(Function::Square, roots, span)?;
        let terms = squares
            .iter()
            .zip(factors)
            .map(|(it, factor)| Coefficient { symbol: it.symbol, ..factor });
        Ok(base.with(base.shape, terms))
    }
}

fn nested() -> Fault {
    Fault::new(
        "a convex function can only be taken of an affine expression",
        "declare a variable `t`, add a constraint such as `norm(x) <= t`, and write `t` in \
         place of the inner function",
    )
}

fn spectral_norm(data: &AffineMatrix) -> Checked<f64> {
    let (transposed, order) = (data.transposed(), data.shape.rows.min(data.shape.columns));
    require_work(10.0 * (order as f64).powi(3))?;
    let gram =
        if order == data.shape.rows { data.product(&transposed) } else { transposed.product(data) };
    let eigen = symmetric_eigen(order, &gram?.to_dense()?);
    Ok(eigen.map_or(f64::NAN, |(values, _)| values.into_iter().fold(0.0, f64::max).sqrt()))
}
