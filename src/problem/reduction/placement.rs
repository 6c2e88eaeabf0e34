//! Who held what when the problem was last dealt out. A problem with other data is dealt the same
//! way as far as it can be, so that a coefficient that passes through zero moves no variable.

use serde::{Deserialize, Serialize};

use super::coupling::CouplingUnits;
use super::row::Condition;
use crate::network::Edge;
use crate::problem::lifting::Expression;

/// Stand for the number of a common constraint, in an inequality and an equation that have vanished.
const VANISHED: [usize; 2] = [usize::MAX - 1, usize::MAX - 2];

/// A coefficient that has grown so many times was as good as zero before.
const OUTGROWN: f64 = 1e3;

/// It is empty before the first problem.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Placement {
    /// (agent, variable) for all that an agent has ever touched, and each variable's owner.
    pub(super) touched: Vec<(u32, u32)>,
    pub(super) owners: Vec<u32>,
    /// The length of x before there are flows, and the coupling rows in it.
    dimension: usize,
    rows: Vec<CouplingRow>,
    /// The coefficient of the flows of each coupling constraint.
    flows: Vec<f64>,
    /// Those of a dependency graph.
    pub(super) edges: Vec<Edge>,
    /// Under a dual method, unless the rows have changed.
    pub units: Option<CouplingUnits>,
}

#[derive(Clone, Serialize, Deserialize)]
struct CouplingRow {
    /// All that it has ever had, in order.
    variables: Vec<usize>,
    is_equation: bool,
    /// The largest of its numbers.
    size: f64,
}

impl Placement {
    /// Gives the `couplings` the variables that they have lost, with zeros, and puts a row that always
    /// holds for each that has vanished. Then it remembers them.
    pub(super) fn align(&mut self, couplings: &mut Vec<(usize, Condition)>, dimension: usize) {
        let known = self.matches(couplings).filter(|_| dimension == self.dimension);
        if let Some(is_there) = known {
            let mut present = std::mem::take(couplings).into_iter();
            for (row, is_there) in self.rows.iter().zip(is_there) {
                let (number, mut condition) =
                    is_there.then(|| present.next()).flatten().unwrap_or_else(|| row.void());
                let (own, terms) = (sorted(&condition), &mut condition.row.terms);
                terms.extend(
                    row.variables
                        .iter()
                        .filter(|it| own.binary_search(it).is_err())
                        .map(|&it| (it, 0.0)),
                );
                couplings.push((number, condition));
            }
        } else {
            (self.flows, self.units) = (Vec::new(), None);
        }
        let remember = |(_, condition): &(usize, Condition)| CouplingRow {
            variables: sorted(condition),
            is_equation: condition.is_equation,
            size: condition
                .row
                .terms
                .iter()
                .fold(condition.row.constant.abs(), |most, it| it.1.abs().max(most)),
        };
        (self.rows, self.dimension) = (couplings.iter().map(remember).collect(), dimension);
    }

    /// That of a coupling constraint stays as it was, or one agent's data would move all its flows at
    /// once. It follows the `largest` coefficient only if that has grown out of all proportion.
    pub(super) fn flow_coefficient(&mut self, constraint: usize, largest: f64) -> f64 {
        self.flows.resize(self.flows.len().max(constraint + 1), 0.0);
        if largest > OUTGROWN * self.flows[constraint] {
            self.flows[constraint] = largest;
        }
        self.flows[constraint]
    }

    /// Which of the rows are among the `couplings`. Absent if those have a row that is new.
    fn matches(&self, couplings: &[(usize, Condition)]) -> Option<Vec<bool>> {
        let (mut present, is_whole) =
            (couplings.iter().peekable(), couplings.len() == self.rows.len());
        let is_there = |row: &CouplingRow| {
            let is_it = |(_, condition): &&(usize, Condition)| {
                let mut known =
                    condition.row.terms.iter().map(|it| row.variables.binary_search(&it.0).is_ok());
                condition.is_equation == row.is_equation
                    && if is_whole { known.any(|it| it) } else { known.all(|it| it) }
            };
            present.next_if(is_it).is_some()
        };
        let found = self.rows.iter().map(is_there).collect();
        present.next().is_none().then_some(found)
    }
}

impl CouplingRow {
    fn void(&self) -> (usize, Condition) {
        let row = Expression::constant(if self.is_equation { 0.0 } else { -self.size });
        let is_equation = self.is_equation;
        (
            VANISHED[usize::from(is_equation)],
            Condition { row, is_equation, multipliers: Vec::new() },
        )
    }
}

fn sorted(condition: &Condition) -> Vec<usize> {
    let mut variables = condition.row.variables();
    variables.sort_unstable();
    variables
}
