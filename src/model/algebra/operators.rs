//! Sums, products, quotients and powers, with the rules on sizes.

use std::sync::Arc;

use super::atoms::Atoms;
use super::convex;
use super::value::{Operand, Value};
use crate::linalg::{invert, symmetric_eigen};
use crate::model::fault::{Checked, Fault, require_work};
use crate::model::matrix::{AffineMatrix, Coefficient, Shape};
use crate::model::syntax::Operator;

/// The largest whole power of a matrix.
const POWER: i64 = 1_000_000;

/// What a scalar other than 0 means beside a square matrix. Beside others it stands in every entry.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::model) enum Scalars {
    InEveryEntry,
    Ambiguous,
}

pub(super) fn misfit(left: (&Operand, Shape), right: (&Operand, Shape), remedy: &str) -> Fault {
    let message =
        format!("the sizes do not fit: {} is {} and {} is {}", left.0, left.1, right.0, right.1);
    Fault::new(message, remedy).at(left.0.span.to(right.0.span))
}

/// The operands in the one shape that they must share.
pub(in crate::model) fn conform(
    operands: &[Operand],
    scalars: Scalars,
) -> Checked<Vec<Arc<AffineMatrix>>> {
    let factors = operands.iter().map(Operand::factor).collect::<Checked<Vec<_>>>()?;
    let leader = factors.iter().position(|it| !it.shape.is_scalar()).unwrap_or(0);
    let (shape, leader) = (factors[leader].shape, &operands[leader]);
    let fit = |(operand, factor): (&Operand, &Arc<AffineMatrix>)| match factor.shape {
        own if own == shape => Ok(Arc::clone(factor)),
        _ if operand.is_identity() => Ok(factor.on_diagonal(leader.square()?.shape)?.into()),
        Shape::SCALAR
            if scalars == Scalars::Ambiguous && shape.is_square() && !factor.is_zero() =>
        {
            Err(ambiguous(operand, &shape.rows.to_string()))
        }
        Shape::SCALAR => Ok(factor.spread(shape)?.into()),
        own if own == shape.transposed() => {
            let remedy = "transpose one of them with `'`; a vector is a column, as in `[1; 2]`";
            Err(misfit((leader, shape), (operand, own), remedy))
        }
        own => {
            let remedy = "give both one size; `zeros(n)` is a vector and `zeros(n, n)` a \
                          matrix, and `v * ones(1, n)` repeats a column";
            Err(misfit((leader, shape), (operand, own), remedy))
        }
    };
    operands.iter().zip(factors).map(fit).collect()
}

fn ambiguous(scalar: &Operand, order: &str) -> Fault {
    let is_plain = scalar.literal().is_some() || !scalar.text.contains(['+', '-', ' ']);
    let factor = if is_plain && scalar.text.len() < 30 { scalar.text } else { "(…)" };
    scalar.fault(
        "is a scalar beside a square matrix, which is ambiguous",
        format!(
            "write `{factor}*I` for the diagonal, or `{factor}*ones({order}, {order})` for \
             every entry"
        ),
    )
}

/// Each term comes with whether it is subtracted.
pub(super) fn add(terms: &[Operand], subtracted: &[bool]) -> Checked<Value> {
    let mut matrices = conform(terms, Scalars::Ambiguous)?;
    for (matrix, _) in matrices.iter_mut().zip(subtracted).filter(|pair| *pair.1) {
        *matrix = matrix.negated().into();
    }
    let sum = AffineMatrix::sum(&matrices.iter().map(|it| &**it).collect::<Vec<_>>())?;
    let has_size = |term: &Operand| !term.is_identity() && term.literal().is_none();
    if terms.iter().any(has_size) || !terms.iter().any(Operand::is_identity) {
        return Ok(sum.into());
    }
    match terms.iter().find(|term| term.literal().is_some_and(|number| number != 0.0)) {
        Some(number) => Err(ambiguous(number, "n")),
        None => Ok(Value::Identity(sum.into())),
    }
}

pub(super) fn apply(operator: Operator, left: Operand, right: Operand) -> Checked<Value> {
    match operator {
        Operator::Times => multiply(&left, &right),
        Operator::EntrywiseTimes
            if left.factor()?.shape.is_scalar() && right.factor()?.shape.is_scalar() =>
        {
            multiply(&left, &right)
        }
        Operator::EntrywiseTimes => {
            require_one_datum(&left, &right)?;
            let factors = conform(&[left, right], Scalars::InEveryEntry)?;
            Ok(factors[0].entrywise_product(&factors[1]).into())
        }
        Operator::Over | Operator::EntrywiseOver => divide(operator, left, right),
    }
}

pub(super) fn multiply(left: &Operand, right: &Operand) -> Checked<Value> {
    let (a, b) = (left.factor()?, right.factor()?);
    require_one_datum(left, right)?;
    if a.shape.is_scalar() || b.shape.is_scalar() {
        let product = a.kron(b)?;
        let is_identity = product.shape.is_scalar() && (left.is_identity() || right.is_identity());
        return Ok(if is_identity { Value::Identity(product.into()) } else { product.into() });
    }
    if a.shape.columns == b.shape.rows {
        return Ok(a.product(b)?.into());
    }
    let remedy = match (a.shape.columns, b.shape.columns) {
        (1, 1) => {
            "a vector is a column: write `a' * b` or `a.T @ b` for the inner product, `a * b'` \
             for the outer one, and `a .* b` entry by entry; in `data`, a row is [[1, 0]]"
        }
        (1, _) => {
            "a vector is a column: write `v' * A` to multiply from the left, and `diag(v) * A` \
             to scale rows; in `data`, a row is [[1, 0]]"
        }
        _ => {
            "the left factor needs as many columns as the right one has rows; `'` transposes, \
             and `.*` multiplies entry by entry"
        }
    };
    Err(misfit((left, a.shape), (right, b.shape), remedy))
}

/// Refuses a product of variables.
pub(super) fn require_one_datum(left: &Operand, right: &Operand) -> Checked<()> {
    let (a, b) = (left.factor()?, right.factor()?);
    let (Some(first), Some(second)) = (&a.variable, &b.variable) else { return Ok(()) };
    let remedy = if first != second && (a.shape.is_scalar() || b.shape.is_scalar()) {
        "change variables, so that the product is a new one, or make the scalar data and try \
         several values of it"
            .into()
    } else if first != second {
        format!(
            "change variables, so that the product of `{first}` and `{second}` is a new one. \
             For state feedback take Q = inv(P) and Y = K*Q, write \
             `A*Q + Q*A' + B*Y + Y'*B' << -I`, and get the gain by show = \
             {{ K = \"Y * inv(Q)\" }}"
        )
    } else if a.shape.is_vector() && b.shape.is_vector() {
        "x'*Q*x needs a semidefinite Q; write `-entr(x)` for x*log(x), `geo_mean([x; y])` for \
         sqrt(x*y), and `[X, x; x', 1] >> 0` for X >> x*x'"
            .into()
    } else {
        "take a Schur complement: `S + X*inv(R)*X' << 0` is `[S, X; X', -R] << 0`".into()
    };
    let other = if first == second { "itself".into() } else { format!("the variable `{second}`") };
    let message = format!("the product of the variable `{first}` and {other} is not affine");
    Err(Fault::new(message, remedy).at(left.span.to(right.span)))
}

/// Division by zero gives NaN, since infinity would pass for an absent bound.
fn divide(operator: Operator, left: Operand, right: Operand) -> Checked<Value> {
    right
        .require_data("write `inv_pos(y)` for 1/y and `quad_over_lin(x, y)` for x^2/y, or multiply both sides by it")?;
    if operator == Operator::Over || right.matrix()?.shape.is_scalar() {
        let remedy = "write `A * inv(B)`, or `./` to divide entry by entry";
        let divisor = right.shaped(Shape::is_scalar, "a number", remedy)?.constant(0, 0);
        let dividend = left.factor()?;
        let quotient = if divisor == 0.0 {
            undefined(dividend.shape)?
        } else {
            dividend.map(|it| it / divisor)
        };
        return Ok(left.with_factor(quotient));
    }
    let [dividend, divisor] = &conform(&[left, right], Scalars::InEveryEntry)?[..] else {
        unreachable!()
    };
    if divisor.coefficients().len() < divisor.shape.entries() {
        return Ok(undefined(divisor.shape)?.into());
    }
    let quotient = |it: Coefficient| Coefficient {
        value: it.value / divisor.constant(it.place().0, it.place().1),
        ..it
    };
    Ok(dividend.with(dividend.shape, dividend.iter().map(quotient)).into())
}

/// Of square data, through its eigenvalues.
pub(super) fn fractional_power(
    base: &Operand,
    exponent: f64,
    atoms: &mut Atoms,
) -> Checked<AffineMatrix> {
    /// A singular matrix that was saved with six digits has eigenvalues so far below zero.
    const ROUNDING: f64 = 1e-5;
    let remedy = "only a symmetric positive semidefinite matrix has such a power; `.^` takes that of each entry";
    let (matrix, order) = (atoms.symmetric(base, remedy)?, base.matrix()?.shape.rows);
    require_work(12.0 * (order as f64).powi(3))?;
    let (values, vectors) = symmetric_eigen(order, &matrix.to_dense()?).unwrap_or_default();
    let largest = values.iter().copied().fold(0.0, f64::max);
    if !atoms.admit(-values.iter().copied().fold(0.0, f64::min) - ROUNDING * largest) {
        return atoms.undefined(matrix.shape, base.fault("has a negative eigenvalue", remedy));
    } else if values.is_empty() {
        return undefined(matrix.shape);
    }
    let powers: Vec<f64> = values.iter().map(|value| libm::pow(value.max(0.0), exponent)).collect();
    let entry = |at: usize| {
        let terms = vectors.chunks_exact(order).zip(&powers);
        terms.map(|(vector, power)| power * (vector[at / order] * vector[at % order])).sum::<f64>()
    };
    map_data(&AffineMatrix::dense(matrix.shape, (0..order * order).map(entry)), |number| number)
}

fn undefined(shape: Shape) -> Checked<AffineMatrix> {
    AffineMatrix::number(f64::NAN).spread(shape)
}

/// A function of each entry of data. Where it has no finite value, it gives NaN.
pub(super) fn map_data(
    data: &AffineMatrix,
    function: impl Fn(f64) -> f64,
) -> Checked<AffineMatrix> {
    let finite = |number| Some(function(number)).filter(|it| it.is_finite()).unwrap_or(f64::NAN);
    if function(0.0) == 0.0 {
        return Ok(data.map(finite));
    }
    Ok(AffineMatrix::dense(data.shape, data.to_dense()?.into_iter().map(finite))
        .listing(data.is_list))
}

/// Each entry of data to one power.
pub(super) fn data_power(
    data: &AffineMatrix,
    exponent: f64,
    atoms: &mut Atoms,
) -> Checked<AffineMatrix> {
    let power = |base: f64| if exponent == 0.5 { base.sqrt() } else { libm::pow(base, exponent) };
    if atoms.edges.is_none() {
        return map_data(data, power);
    }
    let bases = data.to_dense()?.into_iter().map(|base| atoms.base(base, exponent));
    map_data(&AffineMatrix::dense(data.shape, bases), power)
}

/// The inverse of square data, which is NaN if there is none, and the determinant.
pub(super) fn inverse(data: &AffineMatrix) -> Checked<(AffineMatrix, f64)> {
    require_work(2.0 * (data.shape.rows as f64).powi(3))?;
    Ok(match invert(data.shape.rows, data.to_dense()?) {
        Some((inverse, determinant)) => (AffineMatrix::dense(data.shape, inverse), determinant),
        None => (undefined(data.shape)?, 0.0),
    })
}

pub(super) fn power(operands: [Operand; 2], entrywise: bool, atoms: &mut Atoms) -> Checked<Value> {
    let [base, exponent] = &operands;
    let matrix = base.matrix()?;
    exponent.require_data("write `exp(log(a) * x)` for a^x")?;
    let order = exponent.factor()?.shape;
    if !entrywise && matrix.shape.is_scalar() && order.is_square() && !order.is_scalar() {
        let remedy =
            "write `.^` for a power with each entry; a matrix exponential must be given as data";
        return Err(exponent.fault("is a matrix, and cannot be the exponent of `^`", remedy));
    }
    let entrywise = entrywise || matrix.shape.is_scalar();
    if !entrywise {
        base.shaped(Shape::is_square, "square", "write `.^` for the power of each entry")?;
    }
    if entrywise && (exponent.matrix()?.shape.is_scalar() || !matrix.is_data()) {
        return Ok(convex::power(matrix, exponent, atoms, base.span.to(exponent.span))?.into());
    } else if entrywise {
        let pair = conform(&operands, Scalars::InEveryEntry)?;
        let powers = pair[0]
            .to_dense()?
            .into_iter()
            .zip(pair[1].to_dense()?)
            .map(|(a, b)| libm::pow(atoms.base(a, b), b));
        return Ok(map_data(&AffineMatrix::dense(pair[0].shape, powers), |it| it)?.into());
    }
    base.require_data(
        "write `.^` for the power of each entry, and a Schur complement for an inverse",
    )?;
    if exponent.number()?.fract() != 0.0 {
        return Ok(fractional_power(base, exponent.number()?, atoms)?.into());
    }
    let count = exponent.whole(-POWER..=POWER)?;
    let factor = if count < 0 { &inverse(matrix)?.0 } else { &**matrix };
    let mut product = AffineMatrix::number(1.0).on_diagonal(matrix.shape)?;
    for bit in (0..u64::BITS - count.unsigned_abs().leading_zeros()).rev() {
        product = product.product(&product)?;
        if count.unsigned_abs() >> bit & 1 == 1 {
            product = product.product(factor)?;
        }
    }
    Ok(product.into())
}
