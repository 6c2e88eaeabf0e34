//! A model under `[time]`: the same formulas at each instant, and the plant that gives them new data.

use std::collections::HashSet;
use std::sync::Arc;

use ndarray::ArrayD;
use serde::{Deserialize, Serialize};

use super::algebra::{Scope, Value};
use super::answer::Point;
use super::family::{Model, Tables};
use super::formula::{Datum, Formula, Known};
use super::matrix::{AffineMatrix, Shape};
use crate::column::OF_INSTANTS;
use crate::problem::set::Set;
use crate::{Error, Result};

/// The name that counts the instants.
pub(crate) const INSTANT: &str = "instant";
/// The plant's formulas follow those of `show`, under names that no expression can use.
pub(super) const NEXT: &str = "time.next.";
const COST: &str = "time.cost";
/// The squares of a state this large are near the largest number there is.
const UNSTABLE: f64 = 1e100;

/// `time.next` and `time.cost`
pub(crate) struct Plant {
    pub next: Vec<(String, Formula)>,
    pub cost: Option<Formula>,
}

/// What all instants have in common.
pub(super) struct Template {
    tables: Tables,
    /// How many entries `show` has.
    shown: usize,
    /// Those of `show`, and then of `next`.
    series: Vec<Series>,
    /// The data that `next` names, at instant 0.
    data: Vec<Arc<AffineMatrix>>,
}

/// A quantity that has a value at each instant, or in each row of the trace.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Series {
    pub name: String,
    /// With no axis, one or two.
    pub shape: Vec<usize>,
    /// It is from `next`, so each value is that of the following instant.
    pub is_next: bool,
}

/// What follows from one instant's answer. Matrices are row by row.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Step {
    pub shown: Vec<f64>,
    pub cost: Option<f64>,
    pub next: Vec<Vec<f64>>,
}

impl Series {
    pub(crate) fn len(&self) -> usize {
        self.shape.iter().product()
    }

    /// As in `price`, `gaps_3` and `K_0_1`.
    pub(crate) fn column(&self, entry: usize) -> String {
        match self.shape[..] {
            [] => self.name.clone(),
            [rows, columns] if rows > 1 && columns > 0 => {
                format!("{}_{}_{}", self.name, entry / columns, entry % columns)
            }
            _ => format!("{}_{entry}", self.name),
        }
    }

    /// At most so many, evenly spread, with the first and the last.
    pub(crate) fn some_columns(&self, most: usize) -> Vec<String> {
        let (all, some) = (self.len(), self.len().min(most));
        (0..some).map(|at| self.column(at * (all - 1) / (some - 1).max(1))).collect()
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = String> {
        (0..self.len()).map(|entry| self.column(entry))
    }
}

impl Step {
    /// The largest finite entry of `next`.
    pub(crate) fn size(&self) -> f64 {
        largest(self.next.iter().flatten())
    }
}

fn largest<'a>(entries: impl IntoIterator<Item = &'a f64>) -> f64 {
    entries.into_iter().filter(|it| it.is_finite()).fold(0.0, |most, it| it.abs().max(most))
}

fn shape_of(array: &ArrayD<f64>) -> Shape {
    let size = |axis: usize| array.shape().get(axis).copied().unwrap_or(1);
    Shape::new(size(0), size(1))
}

/// A row may stand for a column.
fn fits(value: &ArrayD<f64>, shape: Shape) -> bool {
    shape_of(value) == shape || (shape.is_vector() && shape_of(value) == shape.transposed())
}

fn scope_of(instant: u64) -> Scope {
    let mut scope = Scope::default();
    scope.define(INSTANT, AffineMatrix::number(instant as f64));
    scope
}

impl Model {
    /// At instant 0. It refuses all faults of the plant that do not depend on the values.
    pub(crate) fn in_time(
        mut tables: Tables,
        Plant { next, cost }: Plant,
        agents: usize,
        seed: u64,
        domain: impl FnOnce(usize) -> Result<Option<Arc<dyn Set>>>,
    ) -> Result<Self> {
        let shown = tables.show.len();
        tables.show.extend(next.iter().map(|(name, it)| (format!("{NEXT}{name}"), it.clone())));
        tables.show.extend(cost.clone().map(|formula| (COST.into(), formula)));
        tables.convert_arrays()?;
        let mut model = Self::compiled(tables.clone(), Some(scope_of(0)), agents, seed, domain)?;

        let datum = |(name, formula): &(String, Formula)| match model.scope.get(name) {
            Some(Value::Matrix(datum))
                if datum.is_data() && tables.common.data.iter().any(|it| it.0 == *name) =>
            {
                Ok(Arc::clone(datum))
            }
            _ => Err(formula.refuse(
                format!(
                    "`{name}` is not one of the numbers in [problem.data], so it has no next value"
                ),
                "only data change, and only those of [problem]: define it there, with its value at \
                 instant 0. A family may take its own part, as in `state[i]`",
            )),
        };
        let data = next.iter().map(datum).collect::<Result<Vec<_>>>()?;
        let mut values = model.show.check(&model.variables, &model.scope)?;
        let values = values.split_off(values.len() - tables.show.len());
        let (mut series, mut taken) = (Vec::new(), HashSet::new());
        taken.extend(OF_INSTANTS.split(',').map(String::from));
        for (at, ((name, formula), (_, value))) in tables.show.iter().zip(&values).enumerate() {
            let wanted =
                at.checked_sub(shown).map(|at| data.get(at).map_or(Shape::SCALAR, |it| it.shape));
            wanted.map_or(Ok(()), |shape| require_shape((name, formula), value, shape))?;
            if name != COST {
                let name = name.trim_start_matches(NEXT).into();
                let own = Series { name, shape: value.shape().into(), is_next: at >= shown };
                if let Some(column) = own.columns().find(|it| !taken.insert(it.clone())) {
                    let fault = format!(
                        "`{}` would repeat the column `{column}` of instants.csv",
                        own.name
                    );
                    return Err(formula.refuse(fault, "give it another name"));
                }
                series.push(own);
            }
        }
        model.template = Some(Arc::new(Template { tables, shown, series, data }));
        Ok(model)
    }

    /// At any instant, with the `present` values of the data that `next` names.
    pub(crate) fn at(&self, instant: u64, present: &[Vec<f64>]) -> Result<Self> {
        let Template { tables, shown, series, data } = self.template()?;
        let mut tables = tables.clone();
        for ((Series { name, .. }, first), values) in series[*shown..].iter().zip(data).zip(present)
        {
            let value =
                AffineMatrix::dense(first.shape, values.iter().copied()).listing(first.is_list);
            let value = Datum::Known(Known(value.masking(first.is_mask).into()));
            tables
                .common
                .data
                .iter_mut()
                .filter(|it| it.0 == *name)
                .for_each(|it| it.1 = value.clone());
        }
        let (root, domain) = (Some(scope_of(instant)), |_| Ok(self.domain()));
        let mut model = Self::compiled(tables, root, self.agents, self.show.seed, domain)?;
        let mut declared = self.declarations().into_iter().zip(model.declarations());
        if let Some(((name, was), (_, is))) = declared.find(|(was, is)| was != is) {
            let error =
                Error::input(format!("the variable `{name}` was a {was}, and is now a {is}"));
            return Err(error.remedy("keep its size, and fix the entries that are not needed"));
        }
        (model.template, model.show.instant) = (self.template.clone(), instant);
        Ok(model)
    }

    /// `length` is the problem's scale.
    pub(crate) fn step(&self, point: Point, length: f64) -> Result<Step> {
        let Template { tables, shown, series, data } = self.template()?;
        let (mut values, refusal) = self.show.answer(&self.variables, &self.scope, point, length);
        refusal?;
        let values = values.split_off(values.len() - tables.show.len());
        let mut step = Step { shown: Vec::new(), cost: None, next: Vec::new() };
        for (at, ((name, formula), (_, value))) in tables.show.iter().zip(&values).enumerate() {
            let is_undefined = value.iter().any(|it| it.is_nan());
            if at < *shown {
                // The multipliers of a method that has none are one NaN.
                if value.len() != series[at].len() && !(value.ndim() == 0 && is_undefined) {
                    let fault = format!(
                        "`{name}` has {} entries, and had {}",
                        value.len(),
                        series[at].len()
                    );
                    return Err(formula.refuse(
                        fault,
                        "show something of one size, since each entry is a column",
                    ));
                }
                step.shown.extend(value.iter().cycle().take(series[at].len()));
                continue;
            } else if is_undefined {
                let remedy = "look for 0/0, or the root or logarithm of a number that has none; `dual` \
                              needs a method with multipliers";
                return Err(formula.refuse(format!("`{name}` is not a number (NaN)"), remedy));
            }
            require_shape(
                (name, formula),
                value,
                data.get(at - shown).map_or(Shape::SCALAR, |it| it.shape),
            )?;
            if name == COST {
                step.cost = value.first().copied();
            } else if largest(value) > UNSTABLE {
                let fault =
                    format!("the plant is unstable: `{name}` has grown to {:.0e}", largest(value));
                let remedy = "check the plant and the controller; if the central loop is stable, raise time.rounds";
                return Err(formula.refuse(fault, remedy));
            } else {
                step.next.push(value.iter().copied().collect());
            }
        }
        Ok(step)
    }

    pub(crate) fn series(&self) -> &[Series] {
        self.template.as_ref().map_or(&[], |template| &template.series)
    }

    pub(crate) fn has_cost(&self) -> bool {
        self.show.formulas.last().is_some_and(|last| last.0 == COST)
    }

    fn template(&self) -> Result<&Template> {
        self.template.as_deref().ok_or_else(|| Error::failure("this model has no [time]"))
    }
}

fn require_shape(
    (name, formula): (&str, &Formula),
    value: &ArrayD<f64>,
    shape: Shape,
) -> Result<()> {
    if fits(value, shape) {
        return Ok(());
    }
    let remedy = match name {
        COST => "reduce it to one number, as with `sum` or `sum_squares`",
        _ => "give it the shape of the datum that it replaces",
    };
    Err(formula
        .refuse(format!("`{name}` has the shape {}, but must be {shape}", shape_of(value)), remedy))
}
