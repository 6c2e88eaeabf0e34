//! The named variables, and where their entries lie in x.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::algebra::{Evaluator, Scope};
use super::fault::{Checked, Fault, require_size};
use super::formula::Text;
use super::matrix::{AffineMatrix, Coefficient, ONE, Shape};
use super::syntax::{Call, Expr, Kind, parse_expression};
use crate::linalg::packed;
use crate::problem::set::Set;
use crate::{Result, limits};

const DECLARATIONS: &str = "write \"scalar\", \"vector(n)\", \"matrix(m, n)\", \"symmetric(n)\", \"skew(n)\" or \"diagonal(n)\"";

#[derive(Clone, Copy, PartialEq)]
enum Structure {
    Scalar,
    Vector,
    /// Row by row.
    Matrix,
    /// The lower triangle, row by row.
    Symmetric,
    /// The entries below the diagonal, row by row.
    Skew,
    Diagonal,
}

pub(super) struct Variable {
    pub name: String,
    structure: Structure,
    shape: Shape,
    /// Its coordinates of x.
    pub coordinates: Range<usize>,
}

pub(super) struct Variables {
    /// In the order in which they were declared.
    list: Vec<Variable>,
    /// X0, the set that they lie in.
    pub domain: Option<Arc<dyn Set>>,
    /// Under `[time]`, a constraint that they cannot meet is left out and noted here, not refused.
    pub never_holds: Option<AtomicBool>,
}

impl Variables {
    /// Sizes may be expressions in the `data`.
    pub(super) fn declare(declarations: &[(String, Text)], data: &Scope) -> Result<Self> {
        let mut variables = Self { list: Vec::new(), domain: None, never_holds: None };
        for (name, text) in declarations {
            let variable = Variable::declare(name, &text.text, variables.dimension(), data);
            variables.list.push(variable.map_err(|fault| text.error(fault))?);
        }
        Ok(variables)
    }

    pub(super) fn dimension(&self) -> usize {
        self.list.last().map_or(0, |last| last.coordinates.end)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Variable> {
        self.list.iter()
    }

    /// The entry whose symbol this is, as the user would write it.
    pub(super) fn name_of(&self, symbol: u32) -> Option<String> {
        let coordinate = (symbol as usize).checked_sub(1)?;
        let variable = self.iter().find(|it| it.coordinates.contains(&coordinate))?;
        let (name, (row, column, ..)) =
            (&variable.name, variable.places().find(|it| it.2 == coordinate && it.3 > 0.0)?);
        Some(match variable.structure {
            Structure::Scalar => name.clone(),
            Structure::Vector => format!("{name}[{row}]"),
            _ => format!("{name}[{row}, {column}]"),
        })
    }
}

impl Variable {
    fn declare(name: &str, text: &str, first: usize, data: &Scope) -> Checked<Self> {
        let unknown =
            || Fault::new(format!("`{name}` has no known kind of variable"), DECLARATIONS);
        let (kind, sizes) = match parse_expression(text).map_err(|_| unknown())?.kind {
            Kind::Name(kind) => (kind, Vec::new()),
            Kind::Call(Call { name, arguments, .. }) => (name, arguments),
            _ => return Err(unknown()),
        };
        let size = |(keyword, size): &(Option<String>, Expr)| {
            keyword.as_ref().map_or(Ok(()), |_| Err(unknown()))?;
            let size = Evaluator::new(text, data, 0).evaluate(size)?;
            Ok(size.whole(1..=limits::DIMENSION as i64)? as usize)
        };
        let sizes = sizes.iter().map(size).collect::<Checked<Vec<_>>>()?;
        let (structure, rows, columns, count) = match (&*kind.to_lowercase(), &sizes[..]) {
            ("scalar", []) => (Structure::Scalar, 1, 1, 1),
            ("vector", &[n]) => (Structure::Vector, n, 1, n),
            ("matrix", &[m, n]) => (Structure::Matrix, m, n, m * n),
            ("symmetric", &[n]) => (Structure::Symmetric, n, n, packed::len(n)),
            ("skew", &[n]) if n > 1 => (Structure::Skew, n, n, packed::len(n - 1)),
            ("diagonal", &[n]) => (Structure::Diagonal, n, n, n),
            _ => return Err(unknown()),
        };
        if first + count > limits::DIMENSION {
            let (total, limit) = (first + count, limits::DIMENSION);
            let message =
                format!("the variables are too large: {total} numbers, and the limit is {limit}");
            return Err(Fault::new(message, "declare smaller variables"));
        }
        require_size(2.0 * (first + count) as f64)?;
        let shape = Shape::new(rows, columns);
        Ok(Self { name: name.into(), structure, shape, coordinates: first..first + count })
    }

    /// Each entry that is not always zero, as (row, column, coordinate of x, sign).
    fn places(&self) -> impl Iterator<Item = (usize, usize, usize, f64)> {
        (0..self.shape.rows).flat_map(move |row| {
            let is_diagonal = self.structure == Structure::Diagonal;
            let columns = if is_diagonal { row..row + 1 } else { 0..self.shape.columns };
            let is_skew = self.structure == Structure::Skew;
            columns.filter(move |&column| !is_skew || column != row).map(move |column| {
                let offset = match self.structure {
                    Structure::Symmetric => packed::index(row, column),
                    Structure::Skew => packed::index(row.max(column) - 1, row.min(column)),
                    Structure::Diagonal => row,
                    _ => row * self.shape.columns + column,
                };
                (
                    row,
                    column,
                    self.coordinates.start + offset,
                    if is_skew && row < column { -1.0 } else { 1.0 },
                )
            })
        })
    }

    pub(super) fn unknown(&self) -> AffineMatrix {
        let entries =
            self.places().map(|(i, j, at, sign)| Coefficient::new(i, j, at as u32 + 1, sign));
        AffineMatrix::new(self.shape, entries, Some(self.name.as_str().into()))
    }

    pub(super) fn value_at(&self, x: &[f64]) -> AffineMatrix {
        let entries =
            self.places().map(|(i, j, at, sign)| Coefficient::new(i, j, ONE, sign * x[at]));
        AffineMatrix::new(self.shape, entries, None)
    }

    /// How many subscripts an entry takes.
    pub(super) fn axes(&self) -> usize {
        match self.structure {
            Structure::Scalar => 0,
            Structure::Vector => 1,
            _ => 2,
        }
    }

    pub(super) fn declaration(&self) -> String {
        let Shape { rows, columns } = self.shape;
        match self.structure {
            Structure::Scalar => "scalar".into(),
            Structure::Vector => format!("vector({rows})"),
            Structure::Matrix => format!("matrix({rows}, {columns})"),
            Structure::Symmetric => format!("symmetric({rows})"),
            Structure::Skew => format!("skew({rows})"),
            Structure::Diagonal => format!("diagonal({rows})"),
        }
    }
}
