//! The convex and concave functions that an expression may call, with the shapes that they take.

use super::atoms::{Atoms, no_entries};
use super::functions::{Arguments, Definition, MANY, define};
use super::operators::{Scalars, conform, data_power, map_data, misfit};
use super::quadratic::quad_form;
use super::value::{Operand, Value};
use crate::linalg::eigenvalues;
use crate::model::fault::{Checked, Fault, Span, require_order, require_size, require_work};
use crate::model::matrix::{AffineMatrix, Coefficient, ONE, Shape};
use crate::problem::function::*;
use crate::problem::penalty::*;

const CONVEX: f64 = 1.0;
const CONCAVE: f64 = -1.0;

pub(super) const FUNCTIONS: &[Definition] = &[
    define("abs(x)", 1..=1, |it| it.entrywise(CONVEX, L1, it.first()?)),
    define("pos(x)", 1..=1, |it| it.entrywise(CONVEX, Hinge, it.first()?)),
    define("neg(x)", 1..=1, |it| it.entrywise(CONVEX, Hinge, &it.first()?.negated())),
    define("logistic(x)", 1..=1, |it| it.entrywise(CONVEX, Logistic, it.first()?)),
    define("huber(x, M)", 1..=2, huber),
    define("exp(x)", 1..=1, |it| finite(it.entrywise(CONVEX, Exp, it.first()?)?)),
    define("log(x)", 1..=1, |it| finite(it.entrywise(CONCAVE, NegativeLog, it.first()?)?)),
    define("log1p(x)", 1..=1, log1p),
    define("entr(x)", 1..=1, |it| it.entrywise(CONCAVE, NegativeEntropy, it.first()?)),
    define("rel_entr(x, y)", 2..=2, |it| relative_entropy(it, false)),
    define("kl_div(x, y)", 2..=2, |it| relative_entropy(it, true)),
    define("square(x)", 1..=1, |it| it.atoms.squares(it.first()?, it.span)),
    define("sqrt(x)", 1..=1, sqrt),
    define("inv_pos(x)", 1..=1, |it| {
        finite(it.entrywise(CONVEX, Power { exponent: -1.0, is_even: false }, it.first()?)?)
    }),
    define("power(x, p)", 2..=2, |it| power(it.first()?, &it.operands[1], it.atoms, it.span)),
    define("maximum(a, b)", 2..=MANY, |it| entrywise_extreme(it, CONVEX)),
    define("minimum(a, b)", 2..=MANY, |it| entrywise_extreme(it, CONCAVE)),
    define("max(x), max(a, b) or max(X, axis=0)", 1..=MANY, |it| extreme(it, CONVEX)),
    define("min(x), min(a, b) or min(X, axis=0)", 1..=MANY, |it| extreme(it, CONCAVE)),
    define("norm(x), norm(x, p), norm(X, 'fro') or norm(X, axis=0)", 1..=2, norm),
    define("pnorm(x, p) or pnorm(X, p, axis=0)", 2..=2, |it| {
        vector_norm(it, it.operands[1].number()?)
    }),
    define("norm1(x) or norm1(X, axis=0)", 1..=1, |it| vector_norm(it, 1.0)),
    define("norm_inf(x) or norm_inf(X, axis=0)", 1..=1, |it| vector_norm(it, f64::INFINITY)),
    define("sum_squares(x)", 1..=1, |it| Ok(it.atoms.squares(it.first()?, it.span)?.total())),
    define("quad_form(x, Q)", 2..=2, |it| {
        quad_form(&it.operands[0], &it.operands[1], it.atoms, it.span)
    }),
    define("quad_over_lin(x, y)", 2..=2, quad_over_lin),
    define("log_sum_exp(x) or log_sum_exp(X, axis=0)", 1..=1, |it| {
        it.of_groups(CONVEX, LogSumExp, it.first()?)
    }),
    define("geo_mean(x) or geo_mean(x, p)", 1..=2, geo_mean),
    define("sum_largest(x, k)", 2..=2, |it| sum_of_extremes(it, CONVEX)),
    define("sum_smallest(x, k)", 2..=2, |it| sum_of_extremes(it, CONCAVE)),
    define("lambda_max(X)", 1..=1, |it| extreme_eigenvalue(it, CONVEX)),
    define("lambda_min(X)", 1..=1, |it| extreme_eigenvalue(it, CONCAVE)),
    define("log_det(X)", 1..=1, log_det),
    define("logdet(X)", 1..=1, log_det),
    define("sigma_max(X)", 1..=1, spectral_norm),
    define("norm_nuc(X)", 1..=1, nuclear_norm),
    define("normNuc(X)", 1..=1, nuclear_norm),
    define("matrix_frac(x, P)", 2..=2, matrix_frac),
];

impl Arguments<'_, '_> {
    fn entrywise(
        &mut self,
        sign: f64,
        penalty: impl Penalty,
        of: &AffineMatrix,
    ) -> Checked<AffineMatrix> {
        self.atoms.of_entries((sign, penalty.into()), of, self.span)
    }

    /// Of all entries, or along the axis.
    fn of_groups(
        &mut self,
        sign: f64,
        function: impl Convex,
        of: &AffineMatrix,
    ) -> Checked<AffineMatrix> {
        self.atoms.of_rows((sign, AnyConvex::other(function)), self.groups(of)?, self.span)
    }

    /// Of the entries of all `parts`, each row by row.
    fn of_all(
        &mut self,
        function: (f64, AnyConvex),
        parts: &[&AffineMatrix],
    ) -> Checked<AffineMatrix> {
        let (mut entries, mut length) = (Vec::new(), 0);
        require_size(parts.iter().map(|part| part.shape.entries() as f64).sum())?;
        for part in parts {
            let at = |(i, j)| length + i * part.shape.columns + j;
            entries.extend(part.iter().map(|it| it.moved(0, at(it.place()))));
            length += part.shape.entries();
        }
        let variable = parts.iter().find_map(|part| part.variable.clone());
        self.atoms.of_rows(
            function,
            AffineMatrix::new(Shape::new(1, length), entries, variable),
            self.span,
        )
    }
}

/// Makes infinite data NaN, since infinity would pass for an absent bound.
fn finite(values: AffineMatrix) -> Checked<AffineMatrix> {
    map_data(&values, |it| it)
}

/// A column for each of several matrices of one shape.
fn side_by_side(matrices: &[AffineMatrix]) -> Checked<AffineMatrix> {
    let (shape, variable) = (matrices[0].shape, matrices.iter().find_map(|it| it.variable.clone()));
    let columns = matrices.iter().enumerate().flat_map(|(column, it)| {
        it.iter().map(move |it| it.moved(it.place().0 * shape.columns + it.place().1, column))
    });
    Ok(AffineMatrix::new(Shape::checked(shape.entries(), matrices.len())?, columns, variable))
}

fn huber(call: &mut Arguments) -> Checked<AffineMatrix> {
    let threshold = call.operands.get(1).map_or(Ok(1.0), Operand::number)?;
    if !(threshold > 0.0 && threshold.is_finite()) {
        let remedy = "give the size of residual beyond which the loss is linear";
        let refusal = call.operands[1].fault("is not a positive number", remedy);
        return call.atoms.undefined(call.first()?.shape, refusal);
    }
    call.entrywise(CONVEX, Huber(threshold), call.first()?)
}

fn log1p(call: &mut Arguments) -> Checked<AffineMatrix> {
    let x = call.first()?;
    if x.is_data() {
        return map_data(x, libm::log1p);
    }
    call.entrywise(
        CONCAVE,
        NegativeLog,
        &AffineMatrix::sum(&[x, &AffineMatrix::number(1.0).spread(x.shape)?])?,
    )
}

fn sqrt(call: &mut Arguments) -> Checked<AffineMatrix> {
    let (x, root) = (call.first()?, Power { exponent: 0.5, is_even: false });
    if x.is_data() { data_power(x, 0.5, call.atoms) } else { call.entrywise(CONCAVE, root, x) }
}

/// Of each entry. A variable base must not be negative, unless the power is even.
pub(super) fn power(
    base: &AffineMatrix,
    exponent: &Operand,
    atoms: &mut Atoms,
    span: Span,
) -> Checked<AffineMatrix> {
    match exponent.number()? {
        p if base.is_data() => data_power(base, p, atoms),
        0.0 => AffineMatrix::number(1.0).spread(base.shape),
        1.0 => Ok(base.clone()),
        2.0 => atoms.squares(base, span),
        p if p.is_finite() => {
            let is_even =
                p > 1.0 && (p % 2.0 == 0.0 || base.entries().all(|it| atoms.range(it).low >= 0.0));
            atoms.of_entries(
                ((p * (p - 1.0)).signum(), Power { exponent: p, is_even }.into()),
                base,
                span,
            )
        }
        _ => Err(exponent.fault("is not finite", "write a number")),
    }
}

fn relative_entropy(call: &mut Arguments, is_divergence: bool) -> Checked<AffineMatrix> {
    let pair = conform(call.operands, Scalars::InEveryEntry)?;
    let function = (CONVEX, AnyConvex::other(RelativeEntropy { is_divergence }));
    let table = side_by_side(&[1, 0].map(|at| (*pair[at]).clone()))?;
    finite(call.atoms.of_rows(function, table, call.span)?.reshaped(pair[0].shape))
}

fn quad_over_lin(call: &mut Arguments) -> Checked<AffineMatrix> {
    let divisor = call.operands[1].shaped(
        Shape::is_scalar,
        "a scalar",
        "take one entry at a time, in a family",
    )?;
    if divisor.is_data() && divisor.constant(0, 0) <= 0.0 && call.atoms.edges.is_none() {
        return Err(call.operands[1].fault("is not positive", "divide by a positive number"));
    } else if call.first()?.shape.entries() == 0 {
        return Err(no_entries());
    }
    call.of_all((CONVEX, AnyConvex::other(QuadOverLin)), &[divisor, call.first()?])
}

fn geo_mean(call: &mut Arguments) -> Checked<AffineMatrix> {
    let x = call.operands[0].shaped(Shape::is_vector, "a vector", "write `geo_mean(vec(X))`")?;
    let mut weights = AffineMatrix::number(1.0).spread(x.shape)?.to_dense()?;
    if let Some(given) = call.operands.get(1) {
        const REMEDY: &str = "give a positive number for each entry";
        given.require_data(REMEDY)?;
        weights = given.matrix()?.to_dense()?;
        let refusal = given.fault("cannot be the weights", REMEDY);
        if weights.len() != x.shape.entries() {
            return Err(refusal);
        } else if !weights.iter().all(|&it| it > 0.0 && it.is_finite()) {
            return call.atoms.undefined(Shape::SCALAR, refusal);
        }
    }
    let total: f64 = weights.iter().sum();
    call.of_groups(CONCAVE, NegativeGeoMean(weights.iter().map(|it| it / total).collect()), x)
}

fn sum_of_extremes(call: &mut Arguments, sign: f64) -> Checked<AffineMatrix> {
    let count = call.operands[1].whole(1..=call.first()?.shape.entries() as i64)?;
    call.of_groups(sign, SumLargest(count as usize), &call.first()?.map(|it| sign * it))
}

/// Without the asymmetry that rounding may have left.
fn symmetric(call: &mut Arguments, at: usize) -> Checked<AffineMatrix> {
    require_order(call.operands[at].square()?.shape.rows)?;
    call.atoms.symmetric(&call.operands[at], "declare it as `symmetric(n)`, or write `(X + X')/2`")
}

fn extreme_eigenvalue(call: &mut Arguments, sign: f64) -> Checked<AffineMatrix> {
    let matrix = symmetric(call, 0)?.map(|it| sign * it);
    call.of_all((sign, LambdaMax { is_norm: false }.into()), &[&matrix])
}

fn log_det(call: &mut Arguments) -> Checked<AffineMatrix> {
    let matrix = symmetric(call, 0)?;
    finite(call.of_all((CONCAVE, NegativeLogDet(matrix.shape.rows).into()), &[&matrix])?)
}

fn matrix_frac(call: &mut Arguments) -> Checked<AffineMatrix> {
    let (columns, matrix) = (call.first()?, symmetric(call, 1)?);
    if columns.shape.rows != matrix.shape.rows {
        let remedy = "give the matrix a row and a column for each row of the first argument";
        return Err(misfit(
            (&call.operands[0], columns.shape),
            (&call.operands[1], matrix.shape),
            remedy,
        ));
    } else if matrix.is_data() && eigenvalues(&matrix.to_dense()?)[0] <= 0.0 && !columns.is_data() {
        return Err(call.operands[1].fault("is not positive definite", "check the data"));
    }
    let function = AnyConvex::other(MatrixFrac(matrix.shape.rows));
    finite(call.of_all((CONVEX, function), &[&matrix, &columns.transposed()])?)
}

/// [0, Xᵀ; X, 0], whose eigenvalues are the singular values of X and their negatives.
fn dilation(matrix: &AffineMatrix) -> Checked<AffineMatrix> {
    let Shape { rows, columns } = matrix.shape;
    require_order(rows + columns)?;
    let mirrored = |it: Coefficient| {
        let (i, j) = (columns + it.place().0, it.place().1);
        [it.moved(i, j), it.moved(j, i)]
    };
    Ok(matrix.with(Shape::new(rows + columns, rows + columns), matrix.iter().flat_map(mirrored)))
}

fn nuclear_norm(call: &mut Arguments) -> Checked<AffineMatrix> {
    Ok(call.of_all((CONVEX, TraceNorm.into()), &[&dilation(call.first()?)?])?.map(|it| 0.5 * it))
}

fn spectral_norm(call: &mut Arguments) -> Checked<AffineMatrix> {
    let matrix = call.first()?;
    if matrix.shape.entries() == 0 {
        return Ok(AffineMatrix::number(0.0));
    } else if !matrix.is_data() {
        return call.of_all((CONVEX, LambdaMax { is_norm: true }.into()), &[&dilation(matrix)?]);
    }
    let (transposed, order) = (matrix.transposed(), matrix.shape.rows.min(matrix.shape.columns));
    require_work(10.0 * (order as f64).powi(3))?;
    let gram = if order == matrix.shape.rows {
        matrix.product(&transposed)
    } else {
        transposed.product(matrix)
    };
    Ok(AffineMatrix::number(eigenvalues(&gram?.to_dense()?)[order - 1].abs().sqrt()))
}

fn norm(call: &mut Arguments) -> Checked<AffineMatrix> {
    const ORDERS: &str = "write 1, 2, inf, 'fro' or 'nuc', or for a vector any p";
    let matrix = call.first()?;
    let of_vectors = matrix.shape.is_vector() || call.axis.is_some();
    let order = match call.operands.get(1).map(|order| (order, &order.value)) {
        None if of_vectors => 2.0,
        None => {
            return Err(Fault::new(
                format!("tools differ on the norm of a {} matrix", matrix.shape),
                "write `norm(X, 'fro')` for the Frobenius norm, or `norm(X, 2)` for the largest \
                 singular value",
            ));
        }
        Some((order, Value::Word(word))) => match &*word.to_lowercase() {
            "fro" => return vector_norm(call, 2.0),
            "nuc" if call.axis.is_none() => return nuclear_norm(call),
            "inf" => f64::INFINITY,
            _ => return Err(order.fault("is not a norm here", ORDERS)),
        },
        Some((order, _)) => order.number()?,
    };
    match order {
        _ if of_vectors => vector_norm(call, order),
        2.0 => spectral_norm(call),
        // The largest sum of a column, or of a row.
        1.0 | f64::INFINITY => {
            let sizes = call.entrywise(CONVEX, L1, matrix)?;
            let sums = if order == 1.0 { sizes.transposed() } else { sizes }.row_sums();
            call.of_all((CONVEX, Max.into()), &[&sums])
        }
        _ => Err(call.operands[1].fault("is not a norm here", ORDERS)),
    }
}

fn vector_norm(call: &mut Arguments, order: f64) -> Checked<AffineMatrix> {
    let matrix = call.first()?;
    match order {
        1.0.. if matrix.shape.entries() == 0 => Ok(call.groups(matrix)?.row_sums()),
        2.0 => call.atoms.of_rows((CONVEX, L2.into()), call.groups(matrix)?, call.span),
        1.0 | f64::INFINITY => {
            let sizes = call.entrywise(CONVEX, L1, matrix)?;
            let groups = call.groups(&sizes)?;
            if order == 1.0 {
                Ok(groups.row_sums())
            } else {
                call.atoms.of_rows((CONVEX, Max.into()), groups, call.span)
            }
        }
        p if p.is_normal() => call.of_groups((p - 1.0).signum(), PNorm(p), matrix),
        _ => Err(call.operands[1].fault(
            "is not a norm here",
            "counting entries is not convex; `norm(x, 1)` is the usual stand-in",
        )),
    }
}

/// The largest entry, or with `sign` −1 the least.
fn extreme(call: &mut Arguments, sign: f64) -> Checked<AffineMatrix> {
    match call.operands {
        [_] => {
            let groups = call.groups(&call.first()?.map(|it| sign * it))?;
            call.atoms.of_rows((sign, Max.into()), groups, call.span)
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
    match &candidates[..] {
        // As b + pos(a − b), a sum of these is one hinge term.
        [a, b] if !a.is_data() && is_plain(a) && is_plain(b) => {
            let excess = call.atoms.of_entries((sign, Hinge.into()), &a.minus(b)?, call.span)?;
            AffineMatrix::sum(&[&b.map(|it| sign * it), &excess])
        }
        _ => Ok(call
            .atoms
            .of_rows((sign, Max.into()), side_by_side(&candidates)?, call.span)?
            .reshaped(shape)),
    }
}
