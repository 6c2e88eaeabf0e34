//! The functions that an expression may call.

use std::ops::RangeInclusive;

use super::atoms::{Atoms, no_entries};
use super::convex;
use super::operators::{fractional_power, inverse, map_data, require_one_datum};
use super::quadratic::dot;
use super::value::Operand;
use crate::limits;
use crate::linalg::{complex_eigenvalues, eigenvalues};
use crate::model::fault::{Checked, Fault, Span, require_size, require_work};
use crate::model::matrix::{AffineMatrix, Coefficient, Shape};
use crate::random::Stream;

/// A call whose arguments have been evaluated.
pub(super) struct Arguments<'a, 'b> {
    pub operands: &'a [Operand<'b>],
    pub axis: Option<usize>,
    pub atoms: &'a mut Atoms<'b>,
    pub draws: Option<&'a mut Stream>,
    pub span: Span,
}

pub(super) struct Definition {
    /// How it is called. It takes the keyword `axis` if this shows it.
    pub usage: &'static str,
    pub arguments: RangeInclusive<usize>,
    pub apply: fn(&mut Arguments) -> Checked<AffineMatrix>,
}

pub(super) const fn define(
    usage: &'static str,
    arguments: RangeInclusive<usize>,
    apply: fn(&mut Arguments) -> Checked<AffineMatrix>,
) -> Definition {
    Definition { usage, arguments, apply }
}

pub(super) const MANY: usize = usize::MAX;

pub(super) fn all() -> impl Iterator<Item = &'static Definition> {
    FUNCTIONS.iter().chain(convex::FUNCTIONS)
}

pub(super) fn find(name: &str) -> Option<&'static Definition> {
    all()
        .find(|it| it.usage.as_bytes().get(name.len()) == Some(&b'(') && it.usage.starts_with(name))
}

/// Those that are affine, or take only data.
const FUNCTIONS: &[Definition] = &[
    define("trace(X)", 1..=1, |it| it.operands[0].square().and_then(|_| Ok(diag(it)?.total()))),
    define("sum(X) or sum(X, axis=0)", 1..=1, |it| Ok(it.groups(it.first()?)?.row_sums())),
    define("mean(X) or mean(X, axis=0)", 1..=1, mean),
    define("cumsum(x)", 1..=1, cumsum),
    define("diag(X) or diag(X, k)", 1..=2, diag),
    define("vec(X)", 1..=1, |it| Ok(it.first()?.transposed().flattened()?.listing(true))),
    define("kron(A, B)", 2..=2, kron),
    define("blkdiag(A, B)", 1..=MANY, blkdiag),
    define("eye(n)", 1..=2, |it| AffineMatrix::number(1.0).on_diagonal(it.shape(it.size(0)?)?)),
    define("zeros(n) or zeros(m, n)", 1..=2, |it| {
        Ok(AffineMatrix::zeros(it.shape(1)?).listing(true))
    }),
    define("ones(n) or ones(m, n)", 1..=2, |it| {
        Ok(AffineMatrix::number(1.0).spread(it.shape(1)?)?.listing(true))
    }),
    define("range(n) or range(start, stop)", 1..=2, range),
    define("len(x)", 1..=1, |it| Ok(AffineMatrix::number(it.first()?.shape.rows as f64))),
    define("dot(a, b)", 2..=2, dot),
    define("inv(A)", 1..=1, |it| Ok(inverse(it.square_data(SCHUR)?)?.0)),
    define("det(A)", 1..=1, |it| {
        Ok(AffineMatrix::number(inverse(it.square_data(DETERMINANT)?)?.1))
    }),
    define("eig(A)", 1..=1, |it| eig(&it.operands[0], None)),
    define("real(eig(A))", 1..=1, |it| it.on_data(|number| number, IN_SHOW)),
    define("imag(eig(A))", 1..=1, |it| it.on_data(|_| 0.0, IN_SHOW)),
    define("sqrtm(A)", 1..=1, |it| {
        it.square_data(IN_SHOW).and_then(|_| fractional_power(&it.operands[0], 0.5, it.atoms))
    }),
    define("sin(a)", 1..=1, |it| it.on_data(libm::sin, IN_SHOW)),
    define("cos(a)", 1..=1, |it| it.on_data(libm::cos, IN_SHOW)),
    define("tan(a)", 1..=1, |it| it.on_data(libm::tan, IN_SHOW)),
    define("mod(i, n)", 2..=2, modulo),
    define("randn(n) or randn(m, n)", 1..=2, randn),
];

// What to write where a function of data is given a variable.
const IN_SHOW: &str = "this function takes variables only in `show`, at the answer";
const SCHUR: &str = "take a Schur complement: `S - X'*inv(P)*X >> 0` is `[S, X'; X, P] >> 0`; \
                     `matrix_frac(x, P)` is x'*inv(P)*x; in `show`, `inv` takes variables too";
const DETERMINANT: &str =
    "write `log_det(X)`, which is concave; `det` takes variables only in `show`";

impl Definition {
    pub(super) fn name(&self) -> &'static str {
        self.usage.split('(').next().unwrap_or_default()
    }
}

impl<'a> Arguments<'a, '_> {
    pub(super) fn first(&self) -> Checked<&'a AffineMatrix> {
        Ok(self.operands[0].matrix()?)
    }

    fn size(&self, at: usize) -> Checked<usize> {
        Ok(self.operands[at].whole(0..=limits::DIMENSION as i64)? as usize)
    }

    /// From one size or two.
    fn shape(&self, default_columns: usize) -> Checked<Shape> {
        let columns = if self.operands.len() == 2 { self.size(1)? } else { default_columns };
        Ok(Shape::new(self.size(0)?, columns))
    }

    /// A row for each group of entries that the axis reduces to one number.
    pub(super) fn groups(&self, matrix: &AffineMatrix) -> Checked<AffineMatrix> {
        Ok(match self.axis {
            None => matrix.reshaped(Shape::checked(1, matrix.shape.entries())?),
            Some(0) => matrix.transposed(),
            Some(_) => matrix.clone(),
        })
    }

    fn square_data(&self, remedy: &str) -> Checked<&'a AffineMatrix> {
        self.operands[0].require_data(remedy)?;
        Ok(self.operands[0].square()?)
    }

    pub(super) fn on_data(
        &self,
        function: impl Fn(f64) -> f64,
        remedy: &str,
    ) -> Checked<AffineMatrix> {
        self.operands[0].require_data(remedy)?;
        map_data(self.first()?, function)
    }
}

fn mean(call: &mut Arguments) -> Checked<AffineMatrix> {
    let groups = call.groups(call.first()?)?;
    if groups.shape.columns == 0 {
        return Err(no_entries());
    }
    Ok(groups.row_sums().map(|sum| sum / groups.shape.columns as f64))
}

fn cumsum(call: &mut Arguments) -> Checked<AffineMatrix> {
    let remedy = "take one row or column, as in `X[0, :]`";
    let vector = call.operands[0].shaped(Shape::is_vector, "a vector", remedy)?;
    let length = vector.shape.entries();
    require_size(vector.coefficients().len() as f64 * length as f64 / 2.0)?;
    let onwards =
        |it: Coefficient| (it.place().0 + it.place().1..length).map(move |i| it.moved(i, 0));
    Ok(vector.with(Shape::new(length, 1), vector.iter().flat_map(onwards)).reshaped(vector.shape))
}

fn diag(call: &mut Arguments) -> Checked<AffineMatrix> {
    let (matrix, length) = (call.first()?, call.first()?.shape.entries());
    let most = match matrix.shape.is_vector() {
        true => limits::DIMENSION,
        false => call.operands[0].square()?.shape.rows - 1,
    } as i64;
    let k = call.operands.get(1).map_or(Ok(0), |k| k.whole(-most..=most))?;
    let (down, right) = ((-k).max(0) as usize, k.max(0) as usize);
    if matrix.shape.is_vector() {
        let shape = Shape::checked(length + down + right, length + down + right)?;
        return Ok(matrix.moved(shape, |i, j| Some((i + j + down, i + j + right))));
    }
    let shape = Shape::new(matrix.shape.rows - down - right, 1);
    let picked = matrix.moved(shape, |i, j| (i + right == j + down).then_some((i.min(j), 0)));
    call.atoms.select(matrix, &picked);
    Ok(picked)
}

fn kron(call: &mut Arguments) -> Checked<AffineMatrix> {
    require_one_datum(&call.operands[0], &call.operands[1])?;
    call.first()?.kron(call.operands[1].matrix()?)
}

fn blkdiag(call: &mut Arguments) -> Checked<AffineMatrix> {
    let (mut coefficients, mut variable, mut shape) = (Vec::new(), None, Shape::new(0, 0));
    for block in call.operands {
        let (block, Shape { rows, columns }) = (block.matrix()?, shape);
        shape = Shape::checked(rows + block.shape.rows, columns + block.shape.columns)?;
        require_size((coefficients.len() + block.coefficients().len()) as f64)?;
        coefficients
            .extend(block.iter().map(|it| it.moved(rows + it.place().0, columns + it.place().1)));
        variable = variable.or_else(|| block.variable.clone());
    }
    Ok(AffineMatrix::new(shape, coefficients, variable))
}

fn range(call: &mut Arguments) -> Checked<AffineMatrix> {
    let most = limits::DIMENSION as i64;
    let (start, stop) = match call.operands {
        [start, stop] => (start.whole(-most..=most)?, stop),
        _ => (0, &call.operands[0]),
    };
    let stop = stop.whole(start..=start + most)?;
    require_size((stop - start) as f64)?;
    Ok(AffineMatrix::dense(
        Shape::new((stop - start) as usize, 1),
        (start..stop).map(|it| it as f64),
    )
    .listing(true))
}

fn randn(call: &mut Arguments) -> Checked<AffineMatrix> {
    let shape = call.shape(1)?;
    require_size(shape.entries() as f64)?;
    let Some(draws) = &mut call.draws else {
        let remedy = "for random data, give a family `ranges` and `samples`, or read a file";
        return Err(Fault::new("`randn` can stand only in time.next", remedy));
    };
    Ok(AffineMatrix::dense(shape, draws.normals(shape.entries())))
}

fn modulo(call: &mut Arguments) -> Checked<AffineMatrix> {
    let modulus = call.operands[1].number()?;
    call.on_data(|number| number - modulus * (number / modulus).floor(), IN_SHOW)
}

/// In ascending order. Unless the matrix is symmetric, it needs the `part` of a complex number to keep.
pub(super) fn eig(matrix: &Operand, part: Option<fn(f64, f64) -> f64>) -> Checked<AffineMatrix> {
    matrix.require_data("write `lambda_max(X)` or `lambda_min(X)`, or `X << t*I` for a bound")?;
    let (data, order) = (matrix.square()?, matrix.square()?.shape.rows);
    require_work(10.0 * (order as f64).powi(3))?;
    let values: Vec<f64> = match (data.asymmetry(), part) {
        (None, _) => eigenvalues(&data.to_dense()?)
            .into_iter()
            .map(|it| part.map_or(it, |part| part(it, 0.0)))
            .collect(),
        (_, Some(part)) => {
            complex_eigenvalues(&data.to_dense()?).into_iter().map(|it| part(it.0, it.1)).collect()
        }
        _ => {
            let remedy = "its eigenvalues may be complex: write `real(eig(A))`, `imag(eig(A))` or `abs(eig(A))`";
            return Err(matrix.fault("is not symmetric", remedy));
        }
    };
    Ok(AffineMatrix::dense(Shape::new(order, 1), values))
}
