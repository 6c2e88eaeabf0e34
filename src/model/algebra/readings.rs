//! Expressions that a MATLAB user would read otherwise. They keep their meaning, with a warning.

use super::value::Operand;
use crate::model::fault::{Fault, Span};
use crate::model::matrix::Shape;
use crate::model::syntax::{Expr, Kind, Operator, Subscript};

/// MATLAB applies these to each column of a matrix.
const BY_COLUMNS: [&str; 4] = ["sum", "mean", "max", "min"];
/// These make one number of a row.
const TO_A_NUMBER: [&str; 4] = ["norm", "sum_squares", "quad_form", "len"];

/// What the evaluation of one formula has come across.
#[derive(Default)]
pub(in crate::model) struct Readings {
    /// Whole matrices reduced to a number, each with the length of the row that MATLAB gives.
    reductions: Vec<(Span, usize, Fault)>,
    /// Warnings that are certain.
    pub warnings: Vec<Fault>,
    /// Warnings that are due if the formula also holds together with MATLAB's shapes.
    pub doubts: Vec<(Span, Shape, Fault)>,
}

fn shape(operand: &Operand) -> Shape {
    operand.factor().map_or(Shape::SCALAR, |it| it.shape)
}

fn is_row_slice(expression: &Expr) -> bool {
    match &expression.kind {
        Kind::Negation(inner) => is_row_slice(inner),
        Kind::Index(_, by) => matches!(by[..], [Subscript::At(_), Subscript::Slice(_)]),
        _ => false,
    }
}

impl Readings {
    /// A call without an axis.
    pub(super) fn call(&mut self, name: &str, operands: &[Operand], span: Span) {
        match operands {
            [matrix] if BY_COLUMNS.contains(&name) && !shape(matrix).is_vector() => {
                let fault = Fault::new(
                    format!(
                        "this is the {name} of all of {matrix}; MATLAB gives one for each column"
                    ),
                    format!(
                        "write `{name}(…, axis=0)` for each column, or `{name}(vec(…))` for all entries"
                    ),
                );
                self.reductions.push((span, shape(matrix).columns, fault.at(span)));
            }
            [_] if BY_COLUMNS.contains(&name) => self.reductions.retain(|it| !span.covers(it.0)),
            _ if TO_A_NUMBER.contains(&name) => self.reductions.retain(|it| !span.covers(it.0)),
            _ => self.side_by_side(operands),
        }
    }

    /// Operands among which a scalar stands for each entry of a vector.
    pub(in crate::model) fn side_by_side(&mut self, operands: &[Operand]) {
        if let Some(vector) = operands.iter().find(|it| !shape(it).is_scalar()) {
            operands.iter().for_each(|scalar| self.beside(scalar, shape(vector)));
        }
    }

    fn beside(&mut self, scalar: &Operand, other: Shape) {
        if shape(scalar).is_scalar() && other.is_vector() {
            let fits =
                |it: &mut (Span, usize, _)| scalar.span.covers(it.0) && it.1 == other.entries();
            self.warnings.extend(self.reductions.extract_if(.., fits).map(|it| it.2));
        }
    }

    /// `written` has the last factor of `left`, and `right`.
    pub(super) fn product(
        &mut self,
        by: Operator,
        [left, right]: [&Operand; 2],
        written: [&Expr; 2],
    ) {
        let (a, b, is_product) = (shape(left), shape(right), by == Operator::Times);
        if by != Operator::Over {
            self.beside(left, b);
            if !is_product || a.rows == 1 {
                self.beside(right, a);
            }
        }
        let is_transposed_slice =
            matches!(&written[1].kind, Kind::Transpose(it) if is_row_slice(it));
        if is_product
            && is_row_slice(written[0])
            && is_transposed_slice
            && a.rows > 1
            && a == b.transposed()
        {
            let fault = Fault::new(
                "a row slice is a column here, so this is an outer product; in MATLAB it is the inner one",
                "write `A[i, :]' * B[j, :]` for the inner product, or `vec(A[i, :]) * B[j, :]'` for the outer one",
            );
            let span = left.span.to(right.span);
            self.doubts.push((span, Shape::SCALAR, fault.at(span)));
        }
    }

    pub(super) fn blocks<'a>(
        &mut self,
        blocks: impl Iterator<Item = (&'a Expr, &'a Operand<'a>)> + Clone,
    ) {
        for (written, block) in blocks.clone() {
            let (Kind::Call(call), order) = (&written.kind, shape(block).rows) else { continue };
            let (name, square) = (&call.name, Shape::new(order, order));
            if matches!((&**name, call.arguments.len(), order), ("zeros" | "ones", 1, 2..))
                && blocks.clone().any(|it| shape(it.1) == square || it.1.is_identity())
            {
                let remedy = format!(
                    "write `{name}({order}, 1)` for the column, or `{name}({order}, {order})` for the square"
                );
                let fault = block.fault("is a column here, and a square matrix in MATLAB", remedy);
                self.doubts.push((block.span, square, fault));
            }
        }
    }
}
