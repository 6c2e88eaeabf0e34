//! The variables and the expressions of `show` at a point, by name and in their shapes.

use std::sync::Arc;

use ndarray::ArrayD;

use super::algebra::Scope;
use super::duals::Duals;
use super::fault::Checked;
use super::formula::{Datum, Formula};
use super::matrix::{AffineMatrix, Shape};
use super::variables::Variables;
use crate::Result;

/// In the order written. An array has no axis, one or two, and NaN where it is undefined.
pub(crate) type Answer = Vec<(String, ArrayD<f64>)>;

/// The table `show`.
pub(super) struct Show {
    /// The data of `[problem]` that depends on the variables, and so on the answer.
    pub abbreviations: Vec<(String, Datum)>,
    pub formulas: Vec<(String, Formula)>,
    pub duals: Duals,
}

fn array(matrix: &AffineMatrix, axes: usize) -> Checked<ArrayD<f64>> {
    let sizes = &[matrix.shape.rows, matrix.shape.columns][..axes];
    Ok(ArrayD::from_shape_vec(sizes, matrix.to_dense()?).unwrap_or_default())
}

fn undefined() -> ArrayD<f64> {
    ndarray::arr0(f64::NAN).into_dyn()
}

impl Show {
    /// The answer at x, and the first refusal of an expression, which is then left undefined.
    pub(super) fn evaluate(
        &self,
        variables: &Variables,
        data: &Arc<Scope>,
        x: &[f64],
        multipliers: &[f64],
    ) -> (Answer, Result<()>) {
        let (mut answer, mut scope, mut result) = (Answer::new(), Scope::within(data), Ok(()));
        for variable in variables.iter() {
            let value = variable.value_at(x);
            // Only a diagonal matrix can be too large to write out.
            let whole = array(&value, variable.axes());
            let own = || ndarray::arr1(&x[variable.coordinates.clone()]).into_dyn();
            answer.push((variable.name.clone(), whole.unwrap_or_else(|_| own())));
            scope.define(&variable.name, value);
        }
        self.duals.define(multipliers, &mut scope);
        for (name, abbreviation) in &self.abbreviations {
            let value = abbreviation.value(&scope);
            scope.define(name, value.unwrap_or_else(|_| AffineMatrix::number(f64::NAN).into()));
        }
        for (name, formula) in &self.formulas {
            let shown = formula.read(&scope, 0, |evaluator, tree| {
                evaluator.allows_undefined = true;
                let operand = evaluator.evaluate(tree)?;
                let axes = match operand.matrix()?.shape {
                    Shape::SCALAR => 0,
                    Shape { columns: 1, .. } => 1,
                    _ => 2,
                };
                Ok((array(operand.matrix()?, axes)?, operand.value))
            });
            let is_known = |array: &ArrayD<f64>| {
                !formula.mentions("dual") || !array.iter().all(|it| it.is_nan())
            };
            let array = shown.as_ref().ok().map(|it| it.0.clone()).filter(is_known);
            answer.push((name.clone(), array.unwrap_or_else(undefined)));
            result = result.and(shown.map(|(_, value)| scope.define(name, value)));
        }
        (answer, result)
    }
}
