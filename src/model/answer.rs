//! The variables and the expressions of `show` at a point, by name and in their shapes.

use std::sync::Arc;

use ndarray::ArrayD;

use super::algebra::{Edges, Scope};
use super::duals::Duals;
use super::fault::Checked;
use super::formula::{Datum, Formula};
use super::matrix::{AffineMatrix, Shape};
use super::plant::NEXT;
use super::variables::{Variable, Variables};
use crate::Result;
use crate::random::{Purpose, Stream};

/// The error that a converged answer may have, as a share of its size.
const ERROR: f64 = 1e-5;
/// How many points within that error are tried. Each comes with its mirror image.
const NEARBY: usize = 3;

/// What `show` is evaluated at.
#[derive(Clone, Copy, Default)]
pub(crate) struct Point<'a> {
    pub x: &'a [f64],
    pub multipliers: &'a [f64],
    /// Each entry's largest difference between two holders. A centralized solution has none.
    pub spreads: &'a [f64],
    /// Each has its own disturbances.
    pub trial: usize,
}

/// In the order written. An array has no axis, one or two, and NaN where it is undefined.
pub(crate) type Answer = Vec<(String, ArrayD<f64>)>;

/// The table `show`.
pub(super) struct Show {
    /// The data of `[problem]` that depends on the variables, and so on the answer.
    pub abbreviations: Vec<(String, Datum)>,
    pub formulas: Vec<(String, Formula)>,
    pub duals: Duals,
    /// What the draws of `time.next` follow from.
    pub seed: u64,
    pub instant: u64,
}

fn array(matrix: &AffineMatrix, axes: usize) -> Checked<ArrayD<f64>> {
    let sizes = &[matrix.shape.rows, matrix.shape.columns][..axes];
    Ok(ArrayD::from_shape_vec(sizes, matrix.to_dense()?).unwrap_or_default())
}

fn undefined() -> ArrayD<f64> {
    ndarray::arr0(f64::NAN).into_dyn()
}

impl Show {
    pub(super) fn has_disagreement(&self) -> bool {
        self.formulas.iter().any(|it| it.1.arguments_of("disagreement").next().is_some())
    }

    /// A wrong name or size must not wait for the end of the run. A value outside a domain is no
    /// fault, so any point will do.
    pub(super) fn check(&self, variables: &Variables, data: &Arc<Scope>) -> Result<Answer> {
        if self.formulas.is_empty() { Ok(Answer::new()) } else { self.sample(variables, data) }
    }

    /// The answer at some point.
    pub(super) fn sample(&self, variables: &Variables, data: &Arc<Scope>) -> Result<Answer> {
        let point =
            Stream::new(0, Purpose::Audit, 0, 0).normals(variables.dimension() + self.duals.len());
        let ((x, multipliers), edges) = (point.split_at(variables.dimension()), Edges::default());
        let mut edges = vec![edges; self.formulas.len()];
        let point = Point { x, multipliers, ..Point::default() };
        let (answer, refusal) = self.evaluate(variables, data, point, &mut edges);
        refusal.map(|()| answer)
    }

    /// An argument outside a domain counts as on its edge, if an error in the answer can move it so far.
    pub(super) fn answer(
        &self,
        variables: &Variables,
        data: &Arc<Scope>,
        point: Point,
        length: f64,
    ) -> (Answer, Result<()>) {
        let fresh = || vec![Edges::default(); self.formulas.len()];
        let mut edges = fresh();
        let answer = self.evaluate(variables, data, point, &mut edges);
        if !edges.iter().any(Edges::is_outside) {
            return answer;
        }
        let mut stream = Stream::new(0, Purpose::Audit, 0, 0);
        let price = point.multipliers.iter().fold(0.0, |most, it| it.abs().max(most));
        for _ in 0..NEARBY {
            let errors = stream.normals(point.x.len().max(point.multipliers.len()));
            for share in [ERROR, -ERROR] {
                let [x, multipliers] =
                    [(point.x, length), (point.multipliers, price)].map(|(values, size)| {
                        Vec::from_iter(
                            values.iter().zip(&errors).map(|it| it.0 + share * size * it.1),
                        )
                    });
                let mut nearby = fresh();
                let point = Point { x: &x, multipliers: &multipliers, ..point };
                _ = self.evaluate(variables, data, point, &mut nearby);
                edges.iter_mut().zip(nearby).for_each(|(here, there)| here.allow_for(&there));
            }
        }
        edges.iter_mut().for_each(Edges::rewind);
        self.evaluate(variables, data, point, &mut edges)
    }

    /// The answer at a point, and the first refusal of an expression, which is then left undefined.
    fn evaluate(
        &self,
        variables: &Variables,
        data: &Arc<Scope>,
        Point { x, multipliers, spreads, trial }: Point,
        edges: &mut [Edges],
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
        for Variable { name, coordinates, .. } in
            variables.iter().filter(|_| self.has_disagreement())
        {
            let own = spreads.get(coordinates.clone()).unwrap_or_default().iter();
            let largest = own.map(|it| it.abs()).max_by(f64::total_cmp).unwrap_or(0.0);
            scope.define(&format!("disagreement({name})"), AffineMatrix::number(largest));
        }
        self.duals.define(multipliers, &mut scope);
        for (name, abbreviation) in &self.abbreviations {
            let value = abbreviation.value(&scope);
            scope.define(name, value.unwrap_or_else(|_| AffineMatrix::number(f64::NAN).into()));
        }
        for ((name, formula), edges) in self.formulas.iter().zip(edges) {
            let shown = formula.read(&scope, 0, |evaluator, tree| {
                evaluator.allows_undefined = true;
                // Each entry of `next` has its own stream, so that their order does not matter.
                evaluator.draws = name.starts_with(NEXT).then(|| {
                    let key = self.instant << 32 | u64::from(crc32fast::hash(name.as_bytes()));
                    Stream::new(self.seed, Purpose::Disturbances, trial, key as usize)
                });
                evaluator.atoms.edges = Some(std::mem::take(edges));
                let operand = evaluator.evaluate(tree);
                *edges = evaluator.atoms.edges.take().unwrap_or_default();
                let operand = operand?;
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
