//! The functions that an expression may call.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::atoms::{Atoms, Function};
use super::operators::{
    Scalars, conform, fractional_power, inverse, map_data, misfit, require_one_datum,
};
use super::value::{Operand, Value};
use crate::limits;
use crate::linalg::symmetric_eigen;
use crate::model::fault::{Checked, Fault, Span, require_size, require_work};
use crate::model::matrix::{AffineMatrix, Coefficient, ONE, Shape};
use crate::problem::quadratic_form::{self, Flaw};

/// A call whose arguments have been evaluated.
pub(super) struct Arguments<'a, 'b> {
    pub operands: &'a [Operand<'b>],
    pub axis: Option<usize>,
    pub atoms: &'a mut Atoms,
    pub span: Span,
}

pub(super) struct Definition {
    /// How it is called. It takes the keyword `axis` if this shows it.
    pub usage: &'static str,
    pub arguments: RangeInclusive<usize>,
    pub apply: fn(&mut Arguments) -> Checked<AffineMatrix>,
}

const fn define(
    usage: &'static str,
    arguments: RangeInclusive<usize>,
    apply: fn(&mut Arguments) -> Checked<AffineMatrix>,
) -> Definition {
    Definition { usage, arguments, apply }
}

const MANY: usize = usize::MAX;

pub(super) const FUNCTIONS: &[Definition] = &[
    define("trace(X)", 1..=1, |it| {
        Ok(it.operands[0].square()?.moved(Shape::SCALAR, |i, j| (i == j).then_some((0, 0))))
    }),
    define("sum(X) or sum(X, axis=0)", 1..=1, |it| Ok(it.groups(it.first()?)?.row_sums())),
    define("mean(X) or mean(X, axis=0)", 1..=1, mean),
    define("cumsum(x)", 1..=1, cumsum),
    define("diag(X)", 1..=1, diag),
    define("vec(X)", 1..=1, |it| it.first()?.transposed().flattened()),
    define("kron(A, B)", 2..=2, kron),
    define("blkdiag(A, B)", 1..=MANY, blkdiag),
    define("eye(n)", 1..=2, |it| AffineMatrix::number(1.0).on_diagonal(it.shape(it.size(0)?)?)),
    define("zeros(n) or zeros(m, n)", 1..=2, |it| Ok(AffineMatrix::zeros(it.shape(1)?))),
    define("ones(n) or ones(m, n)", 1..=2, |it| AffineMatrix::number(1.0).spread(it.shape(1)?)),
    define("range(n) or range(start, stop)", 1..=2, range),
    define("len(x)", 1..=1, |it| Ok(AffineMatrix::number(it.first()?.shape.rows as f64))),
    define("norm(x), norm(x, 1), norm(X, 'fro') or norm(X, axis=0)", 1..=2, norm),
    define("sum_squares(x)", 1..=1, sum_squares),
    define("quad_form(x, Q)", 2..=2, quad_form),
    define("max(x), max(a, b) or max(X, axis=0)", 1..=MANY, |it| extreme(it, 1.0)),
    define("min(x), min(a, b) or min(X, axis=0)", 1..=MANY, |it| extreme(it, -1.0)),
    define("maximum(a, b)", 2..=MANY, |it| entrywise_extreme(it, 1.0)),
    define("minimum(a, b)", 2..=MANY, |it| entrywise_extreme(it, -1.0)),
    define("abs(x)", 1..=1, |it| it.atoms.of_entries(Function::Abs, it.first()?, it.span)),
    define("pos(x)", 1..=1, |it| it.atoms.of_entries(Function::Pos, it.first()?, it.span)),
    define("logistic(x)", 1..=1, |it| {
        it.atoms.of_entries(Function::Logistic, it.first()?, it.span)
    }),
    define("square(x)", 1..=1, |it| it.atoms.squares(it.first()?, it.span)),
    define("inv(A)", 1..=1, |it| Ok(inverse(it.square_data(SCHUR)?)?.0)),
    define("det(A)", 1..=1, |it| Ok(AffineMatrix::number(inverse(it.square_data(IN_SHOW)?)?.1))),
    define("eig(A)", 1..=1, eig),
    define("sqrtm(A)", 1..=1, |it| {
        it.square_data(IN_SHOW).and_then(|_| fractional_power(&it.operands[0], 0.5))
    }),
    define("sqrt(a)", 1..=1, |it| it.on_data(f64::sqrt, ROOT)),
    define("exp(a)", 1..=1, |it| it.on_data(libm::exp, LOGARITHM)),
    define("log(a)", 1..=1, |it| it.on_data(libm::log, LOGARITHM)),
    define("sin(a)", 1..=1, |it| it.on_data(libm::sin, IN_SHOW)),
    define("cos(a)", 1..=1, |it| it.on_data(libm::cos, IN_SHOW)),
    define("tan(a)", 1..=1, |it| it.on_data(libm::tan, IN_SHOW)),
    define("mod(i, n)", 2..=2, modulo),
];

// What to write where a function of data is given a variable.
const IN_SHOW: &str = "this function takes variables only in `show`, at the answer";
const SCHUR: &str = "take a Schur complement: `S - X'*inv(P)*X >> 0` is `[S, X'; X, P] >> 0`; \
                     in `show`, `inv` takes variables too";
const ROOT: &str =
    "write `norm(x)` for the root of a sum of squares, and `t^2 <= y` for t <= sqrt(y)";
const LOGARITHM: &str = "write `logistic(z)` for log(1 + exp(z)); no other term has `log` or `exp`";

impl Definition {
    pub(super) fn name(&self) -> &'static str {
        self.usage.split('(').next().unwrap_or_default()
    }
}

impl<'a> Arguments<'a, '_> {
    fn first(&self) -> Checked<&'a AffineMatrix> {
        Ok(self.operands[0].matrix()?)
    }

    fn size(&self, at: usize) -> Checked<usize> {
        Ok(self.operands[at].whole(1..=limits::DIMENSION as i64)? as usize)
    }

    /// From one size or two.
    fn shape(&self, default_columns: usize) -> Checked<Shape> {
        let columns = if self.operands.len() == 2 { self.size(1)? } else { default_columns };
        Ok(Shape::new(self.size(0)?, columns))
    }

    /// A row for each group of entries that the axis reduces to one number.
    fn groups(&self, matrix: &AffineMatrix) -> Checked<AffineMatrix> {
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

    fn on_data(&self, function: impl Fn(f64) -> f64, remedy: &str) -> Checked<AffineMatrix> {
        self.operands[0].require_data(remedy)?;
        map_data(self.first()?, function)
    }
}

fn mean(call: &mut Arguments) -> Checked<AffineMatrix> {
    let groups = call.groups(call.first()?)?;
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
    if matrix.shape.is_vector() {
        return Ok(matrix.moved(Shape::new(length, length), |i, j| Some((i + j, i + j))));
    }
    let order = call.operands[0].square()?.shape.rows;
    Ok(matrix.moved(Shape::new(order, 1), |i, j| (i == j).then_some((i, 0))))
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
    let stop = stop.whole(start + 1..=start + most)?;
    require_size((stop - start) as f64)?;
    Ok(AffineMatrix::dense(
        Shape::new((stop - start) as usize, 1),
        (start..stop).map(|it| it as f64),
    ))
}

fn modulo(call: &mut Arguments) -> Checked<AffineMatrix> {
    let modulus = call.operands[1].number()?;
    call.on_data(|number| number - modulus * (number / modulus).floor(), IN_SHOW)
}

/// In ascending order.
fn eig(call: &mut Arguments) -> Checked<AffineMatrix> {
    let data = call.square_data(
        "write `X << t*I` for an upper bound on the eigenvalues, and `X >> t*I` for a lower one",
    )?;
    if data.asymmetry().is_some() {
        let remedy = "only symmetric matrices are sure to have real eigenvalues";
        return Err(call.operands[0].fault("is not symmetric", remedy));
    }
    let order = data.shape.rows;
    require_work(10.0 * (order as f64).powi(3))?;
    let mut values =
        symmetric_eigen(order, &data.to_dense()?).map_or(vec![f64::NAN; order], |it| it.0);
    values.sort_by(f64::total_cmp);
    Ok(AffineMatrix::dense(Shape::new(order, 1), values))
}

fn norm(call: &mut Arguments) -> Checked<AffineMatrix> {
    const ORDERS: &str = "write 1, 2, inf or 'fro'";
    let (matrix, span) = (call.first()?, call.span);
    let of_vectors = matrix.shape.is_vector() || call.axis.is_some();
    let (order, of_vectors) = match call.operands.get(1).map(|order| (order, &order.value)) {
        None if of_vectors => (2.0, true),
        None => {
            return Err(Fault::new(
                format!("tools differ on the norm of a {} matrix", matrix.shape),
                "write `norm(X, 'fro')` for the Frobenius norm, or `norm(X, 2)` for the largest \
                 singular value",
            ));
        }
        Some((_, Value::Word(word))) if word.eq_ignore_ascii_case("fro") => (2.0, true),
        Some((_, Value::Word(word))) if word.eq_ignore_ascii_case("inf") => {
            (f64::INFINITY, of_vectors)
        }
        Some((order, Value::Word(_))) => return Err(order.fault("is not a norm here", ORDERS)),
        Some((order, _)) => (order.number()?, of_vectors),
    };
    if ![1.0, 2.0, f64::INFINITY].contains(&order) {
        return Err(call.operands[1].fault("is not a norm here", ORDERS));
    }
    if order == 2.0 && of_vectors {
        let groups = call.groups(matrix)?;
        return call.atoms.of_rows(Function::Norm, groups, span);
    } else if order == 2.0 {
        return call.atoms.of_rows(Function::SpectralNorm, matrix.clone(), span);
    }
    let sizes = call.atoms.of_entries(Function::Abs, matrix, span)?;
    let candidates = match (of_vectors, order == 1.0) {
        (true, true) => return Ok(call.groups(&sizes)?.row_sums()),
        (true, false) => call.groups(&sizes)?,
        _ if !matrix.is_data() => {
            return Err(Fault::new(
                "this norm of a matrix is its largest column or row sum, which needs another \
                 variable",
                "for the entries write `sum(abs(X))` or `max(abs(X))`; for the induced norm \
                 declare `S`, add `abs(X) <= S`, and write `max(sum(S, axis=0))`, with axis=1 \
                 for inf",
            ));
        }
        (false, true) => sizes.transposed().row_sums().transposed(),
        (false, false) => sizes.row_sums().transposed(),
    };
    call.atoms.of_rows(Function::Max, candidates, span)
}

fn total(matrix: &AffineMatrix) -> AffineMatrix {
    matrix.moved(Shape::SCALAR, |_, _| Some((0, 0)))
}

fn sum_squares(call: &mut Arguments) -> Checked<AffineMatrix> {
    Ok(total(&call.atoms.squares(call.first()?, call.span)?))
}

/// xᵀQx is ‖Rx‖² with RᵀR = Q, or minus that with RᵀR = −Q.
fn quad_form(call: &mut Arguments) -> Checked<AffineMatrix> {
    let (x, form) = (&call.operands[0], &call.operands[1]);
    require_one_datum(x, form)?;
    let vector = x.shaped(Shape::is_vector, "a vector", "write `quad_form(x, Q)`")?.flattened()?;
    let shape = Shape::new(vector.shape.rows, vector.shape.rows);
    let matrix = match &form.value {
        Value::Identity(scalar) => &Arc::new(scalar.on_diagonal(shape)?),
        _ => form.matrix()?,
    };
    if matrix.shape != shape {
        let remedy = "give the matrix a row and a column for each entry of the vector";
        return Err(misfit((x, vector.shape), (form, matrix.shape), remedy));
    } else if vector.is_data() {
        return vector.transposed().product(matrix)?.product(&vector);
    }
    let sign =
        if matrix.iter().any(|it| it.row == it.column && it.value > 0.0) { 1.0 } else { -1.0 };
    let factored = quadratic_form::factor(&matrix.map(|it| sign * it).to_data()).map_err(
        |flaw| match flaw {
            Flaw::NotConvex(_) => form.fault(
                "is indefinite, so the quadratic is not convex",
                "give a positive semidefinite matrix, with six digits or more if it is singular",
            ),
            Flaw::TooLarge => form.fault(
                "is too large to be checked for convexity",
                "give a factor R of it, and write `sum_squares(R*x)`",
            ),
        },
    )?;
    let squares = call
        .atoms
        .squares(&AffineMatrix::from_data(&factored.root).product(&vector)?, call.span)?;
    Ok(total(&squares).map(|it| sign * it))
}

/// The largest entry, or with `sign` −1 the least.
fn extreme(call: &mut Arguments, sign: f64) -> Checked<AffineMatrix> {
    match call.operands {
        [_] => {
            let groups = call.groups(&call.first()?.map(|it| sign * it))?;
            Ok(call.atoms.of_rows(Function::Max, groups, call.span)?.map(|it| sign * it))
        }
        [_, second]
            if !call.first()?.shape.is_scalar() && matches!(second.literal(), Some(0.0 | 1.0)) =>
        {
            let (name, number) = (if sign > 0.0 { "max" } else { "min" }, second.text);
            let remedy = format!(
                "write `{name}imum(x, {number})` entry by entry, or `{name}(x, axis={number})`"
            );
            Err(second.fault("is an axis to NumPy and CVXPY, and a bound to MATLAB", remedy))
        }
        _ if call.axis.is_some() => {
            Err(Fault::new("an axis goes with one matrix", "write `max(X, axis=0)` or `max(a, b)`"))
        }
        _ => entrywise_extreme(call, sign),
    }
}

fn entrywise_extreme(call: &mut Arguments, sign: f64) -> Checked<AffineMatrix> {
    let candidates = conform(call.operands, Scalars::InEveryEntry)?;
    let mut candidates: Vec<_> = candidates.iter().map(|it| it.map(|value| sign * value)).collect();
    candidates.sort_by_key(AffineMatrix::is_data);
    let shape = candidates[0].shape;
    let is_plain = |it: &AffineMatrix| {
        it.iter().all(|it| {
            call.atoms.find(it.symbol).is_none() && (it.symbol != ONE || it.value.is_finite())
        })
    };
    let largest = match &candidates[..] {
        // As b + pos(a − b), a sum of these is one hinge term.
        [a, b] if !a.is_data() && is_plain(a) && is_plain(b) => AffineMatrix::sum(&[
            b,
            &call.atoms.of_entries(Function::Pos, &a.minus(b)?, call.span)?,
        ])?,
        _ => {
            let table = Shape::checked(shape.entries(), candidates.len())?;
            let columns = candidates.iter().enumerate().flat_map(|(column, it)| {
                it.iter()
                    .map(move |it| it.moved(it.place().0 * shape.columns + it.place().1, column))
            });
            let table = candidates[0].with(table, columns);
            call.atoms.of_rows(Function::Max, table, call.span)?.reshaped(shape)
        }
    };
    Ok(largest.map(|it| sign * it))
}
