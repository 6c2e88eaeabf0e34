//! The rows of `trace.csv` and `estimates.csv`.

use ndarray::Array2;

use crate::column::Column;
use crate::engine::Experiment;
use crate::problem::Problem;

#[derive(Clone, Copy)]
pub(super) enum Cell {
    Count(u64),
    /// Absent where the figure is unknown.
    Number(Option<f64>),
}

pub(super) fn names(requested: &[Column]) -> Vec<&'static str> {
    Column::of_trace(requested).map(Column::name).collect()
}

/// The columns of an estimate: `x0,x1,…`, or `variable,value` under local copies.
pub(super) fn estimate_columns(problem: &Problem) -> String {
    if problem.copies.is_some() {
        return "variable,value".into();
    }
    (0..problem.dimension).map(|variable| format!("x{variable}")).collect::<Vec<_>>().join(",")
}

/// Visits the lines of all agents' estimates, each with its agent and its cells under those columns.
pub(super) fn each_estimate<E>(
    experiment: &Experiment,
    rows: &[f64],
    mut visit: impl FnMut(usize, &mut dyn Iterator<Item = Cell>) -> Result<(), E>,
) -> Result<(), E> {
    for (agent, x) in experiment.estimates(0..experiment.network.agents, rows).enumerate() {
        match experiment.problem.holdings() {
            None => visit(agent, &mut x.iter().map(|&number| number.into()))?,
            Some(holdings) => {
                holdings.variables(agent).iter().zip(x).try_for_each(|(&at, &value)| {
                    visit(agent, &mut [Cell::Count(at.into()), value.into()].into_iter())
                })?
            }
        }
    }
    Ok(())
}

pub(super) fn matrix(numbers: Vec<f64>, width: usize) -> Array2<f64> {
    Array2::from_shape_vec((numbers.len() / width.max(1), width), numbers).unwrap_or_default()
}

/// As an outcome has them.
pub(super) fn estimates(experiment: &Experiment, rows: &[f64]) -> Array2<f64> {
    let (problem, mut numbers) = (&experiment.problem, Vec::new());
    let Ok(()) = each_estimate::<std::convert::Infallible>(experiment, rows, |agent, cells| {
        numbers.extend(problem.holdings().map(|_| agent as f64));
        numbers.extend(cells.map(f64::from));
        Ok(())
    });
    matrix(numbers, problem.holdings().map_or(problem.user_variables(), |_| 3))
}

/// Appends a line of cells. A number is the shortest text that reads back as the same float.
#[inline]
pub(super) fn push_line(text: &mut Vec<u8>, cells: impl IntoIterator<Item = Cell>) {
    for cell in cells {
        match cell {
            Cell::Count(count) => {
                text.extend_from_slice(itoa::Buffer::new().format(count).as_bytes())
            }
            Cell::Number(Some(number)) => {
                text.extend_from_slice(zmij::Buffer::new().format(number).as_bytes());
            }
            Cell::Number(None) => {}
        }
        text.push(b',');
    }
    text.pop();
    text.push(b'\n');
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(Some(number))
    }
}

/// NaN for an empty cell.
impl From<Cell> for f64 {
    fn from(cell: Cell) -> Self {
        match cell {
            Cell::Count(count) => count as Self,
            Cell::Number(number) => number.unwrap_or(Self::NAN),
        }
    }
}
