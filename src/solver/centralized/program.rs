//! A conic form as Clarabel takes it: minimise ½xᵀPx + cᵀx with b − Ax in a product of cones.
//! Each penalty gains variables that bound it from above.

use clarabel::solver::SupportedConeT::{self, NonnegativeConeT, ZeroConeT};

use crate::linalg::Entry;
use crate::problem::cone::Role;
use crate::problem::conic::{Block, BlockKind, ConicForm};
use crate::problem::lifting::{Expression, Lifting};
use crate::problem::penalty::Squares;

#[derive(Default)]
pub(crate) struct Program {
    /// The upper triangle.
    pub quadratic: Vec<Entry>,
    pub costs: Vec<f64>,
    pub coefficients: Vec<Entry>,
    pub offsets: Vec<f64>,
    pub cones: Vec<SupportedConeT<f64>>,
    /// How much of each of the form's rows is in each of these, as (this row, that row, share).
    origins: Vec<Entry>,
    rows_of_form: usize,
}

/// Row r of a set goes through the cones' rewriting with the variable `MARK + r`, which shows where it ends up.
const MARK: usize = usize::MAX / 2;

impl Program {
    /// Absent if there is a cone that Clarabel lacks.
    pub(crate) fn of(form: &ConicForm) -> Option<Self> {
        let upper = form.quadratic.iter().copied().filter(|(row, column, _)| row <= column);
        let mut program = Self { quadratic: upper.collect(), ..Self::default() };
        let mut lifting = Lifting::new(form.dimension);
        for Block { map, kind } in &form.blocks {
            let (mut rows, first) = (Expression::rows(map), MARK + program.rows_of_form);
            program.rows_of_form += rows.len();
            match kind.role() {
                Role::Set(_) => {
                    (first..).zip(&mut rows).for_each(|(mark, row)| row.terms.push((mark, 1.0)));
                    lifting.require(kind.clone(), rows)
                }
                Role::Penalty(0.0, _) => {}
                // Clarabel takes the squares of variables in its objective.
                Role::Penalty(weight, _) if kind.weight_of::<Squares>().is_some() => {
                    for row in rows {
                        program.quadratic.push((lifting.dimension, lifting.dimension, weight));
                        let copy = lifting.variable();
                        lifting.require(BlockKind::Zero, [&copy - &row]);
                    }
                }
                Role::Penalty(weight, penalty) => {
                    let bound = penalty.epigraph(&rows, &mut lifting);
                    lifting.minimize(weight, &bound);
                }
            }
            for (kind, rows) in lifting.blocks.drain(..) {
                kind.cone()?.for_clarabel(&rows, &mut |cone, rows| program.require(cone, rows))?;
            }
        }
        Some(Self { costs: lifting.costs(form.linear.clone()), ..program })
    }

    pub(crate) fn is_polyhedral(&self) -> bool {
        self.cones.iter().all(|cone| matches!(cone, ZeroConeT(_) | NonnegativeConeT(_)))
    }

    /// Those of the form's rows, from Clarabel's. A penalty's are left at zero.
    pub(super) fn multipliers(&self, z: &[f64]) -> Vec<f64> {
        let mut multipliers = vec![0.0; self.rows_of_form];
        self.origins.iter().for_each(|&(row, origin, share)| multipliers[origin] -= share * z[row]);
        multipliers
    }

    /// Scales the rows to a largest coefficient of one, since Clarabel's tolerances are absolute
    /// for small ones.
    fn require(&mut self, cone: SupportedConeT<f64>, rows: &[Expression]) {
        let largest = rows
            .iter()
            .flat_map(|row| &row.terms)
            .filter(|term| term.0 < MARK)
            .fold(0.0, |largest, term| term.1.abs().max(largest));
        let unit = if largest > 0.0 { largest } else { 1.0 };
        for row in rows {
            let index = self.offsets.len();
            for &(variable, value) in &row.terms {
                match variable.checked_sub(MARK) {
                    Some(origin) => self.origins.push((index, origin, value / unit)),
                    None => self.coefficients.push((index, variable, -value / unit)),
                }
            }
            self.offsets.push(row.constant / unit);
        }
        self.cones.push(cone);
    }
}
