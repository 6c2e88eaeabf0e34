//! Products of variables that are convex or concave quadratics.

use std::sync::Arc;

use super::atoms::Atoms;
use super::functions::Arguments;
use super::operators::{misfit, require_one_datum};
use super::value::{Operand, Value};
use crate::model::fault::{Checked, Fault, Span};
use crate::model::matrix::{AffineMatrix, Coefficient, ONE, Shape};
use crate::problem::quadratic_form::{self, Flaw, Rounding};

pub(super) fn quad_form(
    x: &Operand,
    form: &Operand,
    atoms: &mut Atoms,
    span: Span,
) -> Checked<AffineMatrix> {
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
    definite_form(&vector, (matrix, Rounding::OfDigits), atoms, span, |flaw| match flaw {
        Flaw::NotConvex(_) => form.fault(
            "is indefinite, so the quadratic is not convex",
            "give a positive semidefinite matrix, with six digits or more if it is singular",
        ),
        Flaw::TooLarge => form.fault(
            "is too large to be checked for convexity",
            "give a factor R of it, and write `sum_squares(R*x)`",
        ),
    })
}

/// xᵀQx is ‖Rx‖² with RᵀR = Q, or minus that with RᵀR = −Q.
fn definite_form(
    x: &AffineMatrix,
    (form, rounding): (&AffineMatrix, Rounding),
    atoms: &mut Atoms,
    span: Span,
    refuse: impl FnOnce(Flaw) -> Fault,
) -> Checked<AffineMatrix> {
    let sign = if form.iter().any(|it| it.row == it.column && it.value > 0.0) { 1.0 } else { -1.0 };
    let factored =
        quadratic_form::factor(&form.map(|it| sign * it).to_data(), rounding).map_err(refuse)?;
    if let Some(note) = factored.note() {
        let remedy =
            "if that curvature is meant, the problem is not convex, and the answer will be wrong";
        atoms.warning =
            Some(Fault::new(format!("the matrix of this quadratic {note}"), remedy).at(span));
    }
    let squares = atoms.squares(&AffineMatrix::from_data(&factored.root).product(x)?, span)?;
    Ok(squares.total().map(|it| sign * it))
}

/// Rows and columns alike.
pub(super) fn dot(call: &mut Arguments) -> Checked<AffineMatrix> {
    let (left, right) = (&call.operands[0], &call.operands[1]);
    let (a, b) = (left.matrix()?, right.matrix()?);
    if !a.shape.is_vector() || !b.shape.is_vector() || a.shape.entries() != b.shape.entries() {
        let remedy = "`dot` takes two vectors of one length; write `A * x` for a product, and `sum(A .* B)` for matrices";
        return Err(misfit((left, a.shape), (right, b.shape), remedy));
    }
    inner_product(left, right, call.atoms)
}

/// Of two vectors of one length. Where both hold variables, it must be convex or concave.
pub(super) fn inner_product(
    left: &Operand,
    right: &Operand,
    atoms: &mut Atoms,
) -> Checked<AffineMatrix> {
    let (a, b) = (left.matrix()?.flattened()?, right.matrix()?.flattened()?);
    let (span, Err(refusal)) = (left.span.to(right.span), require_one_datum(left, right)) else {
        return a.transposed().product(&b);
    };
    if atoms.within(&a).or(atoms.within(&b)).is_some() {
        return Err(refusal);
    } else if a.is_same(&b) {
        return Ok(atoms.squares(&a, span)?.total());
    }
    // With a = Ax + a₀ and b = Bx + b₀, it is xᵀAᵀBx + a₀ᵀb + b₀ᵀ(a − a₀).
    let mut symbols: Vec<u32> =
        a.iter().chain(b.iter()).map(|it| it.symbol).filter(|&it| it != ONE).collect();
    symbols.sort_unstable();
    symbols.dedup();
    let parts = |vector: &AffineMatrix| {
        let column = |it: Coefficient| {
            Some(Coefficient::new(
                it.place().0,
                symbols.binary_search(&it.symbol).ok()?,
                ONE,
                it.value,
            ))
        };
        let matrix = AffineMatrix::new(
            Shape::new(vector.shape.rows, symbols.len()),
            vector.iter().filter_map(column),
            None,
        );
        (matrix, AffineMatrix::new(vector.shape, vector.iter().filter(|it| it.symbol == ONE), None))
    };
    let ((of_a, a0), (of_b, b0)) = (parts(&a), parts(&b));
    let x = symbols.iter().enumerate().map(|(row, &symbol)| Coefficient::new(row, 0, symbol, 1.0));
    let x = a.with(Shape::new(symbols.len(), 1), x);
    // Only in x'*(Q*x + b) are the entries of the form those that the user gave.
    let is_x = |it: &AffineMatrix| {
        it.shape.rows > 1
            && it.coefficients().len() == it.shape.rows
            && it.iter().all(|it| it.value == 1.0)
    };
    let rounding = if is_x(&of_a) || is_x(&of_b) {
        Rounding::OfDigits
    } else {
        Rounding::OfSums(a.shape.rows)
    };
    let form = of_a.transposed().product(&of_b)?;
    let curved = definite_form(&x, (&form, rounding), atoms, span, |_| refusal)?;
    AffineMatrix::sum(&[
        &curved,
        &a0.transposed().product(&b)?,
        &b0.transposed().product(&a.minus(&a0)?)?,
    ])
}
