//! Constants that rounding has left in place of a zero.
//!
//! In x + y ≥ 1e-17 beside y + z ≥ 300, the first constant says nothing of the size of x. Yet alone
//! it could be a margin in small units. So constants are compared with each other, through the
//! entries that link their rows, and never with a fixed size.

use petgraph::unionfind::UnionFind;

use super::coefficients::{Coefficient, Role};
use super::{Proposal, add_equation, new_system, start_equations, weight};
use crate::Result;
use crate::linalg::vector::add_scaled;

/// The logarithm of the share of another constant below which one is residue. Those of Maros and
/// Mészáros's QBRANDY reach 1e-13 beside 1. Entries and bounds must be half as far apart again.
pub(super) const RESIDUE: f64 = -23.0;

/// A connected part, and the logarithm of the factor that something calls for in it.
type Size = (usize, f64);

/// What the entries of linear rows and the costs say of the units: all but one common factor in
/// each connected part.
pub(super) struct Proportions {
    logs: Vec<f64>,
    parts: Vec<usize>,
}

impl Proportions {
    /// For so many `unknowns`, with the `objective`'s among them.
    pub(super) fn new(all: &[Coefficient], objective: usize, unknowns: usize) -> Result<Self> {
        // The linear costs are one more row, and so are the roots of the curvatures.
        let link = |it: &Coefficient| match (it.role, it.exactly()?) {
            (Role::Entry, [(j, 1.0), (row, 1.0)]) => Some((j, row, it.log)),
            (Role::Cost, [(j, 1.0), (_, power)]) => {
                Some((j, if power == -1.0 { objective } else { unknowns }, it.log))
            }
            _ => None,
        };
        let mut largest = vec![f64::MIN; unknowns + 1];
        all.iter().filter_map(link).for_each(|(_, row, log)| largest[row] = largest[row].max(log));
        // An entry that is residue itself would make true constants look tiny.
        let real = all.iter().filter_map(link).filter(|it| it.2 > largest[it.1] + 1.5 * RESIDUE);
        let (mut logs, mut parts) = (vec![0.0; unknowns + 1], UnionFind::new(unknowns + 1));
        let join = |(j, row, log)| {
            parts.union(j, row);
            Coefficient::entry(log, j, row)
        };
        let links: Vec<_> = real.map(join).collect();
        let mut system = new_system(&links, logs.len())?;
        for sweep in 0..3 {
            let mut step = start_equations(&mut system);
            for it in &links {
                let error = it.error(&logs);
                let weight = weight(Role::Entry, if sweep > 0 { error } else { 0.0 });
                add_equation(&mut system, &mut step, it, weight, error);
            }
            if system.factorize().is_some() {
                system.solve(&mut step);
                add_scaled(&mut logs, 1.0, &step);
            }
        }
        Ok(Self { logs, parts: parts.into_labeling() })
    }

    /// Absent unless it is a row's constant.
    pub(super) fn of_constant(&self, it: &Coefficient) -> Option<Size> {
        let (Role::Demand | Role::Slack, [(row, 1.0)]) = (it.role, it.exactly()?) else {
            return None;
        };
        Some((self.parts[row], it.error(&self.logs)))
    }

    pub(super) fn of_unit(&self, (variable, unit): Proposal) -> Size {
        (self.parts[variable], libm::log(unit) - self.logs[variable])
    }

    /// For each part, the greatest size that a constant in this `role` calls for, and its own logarithm.
    pub(super) fn largest(&self, all: &[Coefficient], role: Role) -> Vec<(f64, f64)> {
        let mut largest = vec![(f64::NEG_INFINITY, 0.0); self.logs.len()];
        for it in all.iter().filter(|it| it.role == role) {
            if let Some((part, size)) = self.of_constant(it).filter(|it| it.1 > largest[it.0].0) {
                largest[part] = (size, it.log);
            }
        }
        largest
    }

    /// Beside x ≤ 1e4, as in QGROW7, x ≥ 1e-16 is residue. In other units the same pair is x ≥ 1
    /// and a loose bound. Only here do the user's units decide: the number nearer to 1 is meant.
    pub(super) fn drop_residue_beside_bounds(&self, all: &mut Vec<Coefficient>) {
        let bounds = self.largest(all, Role::Slack);
        all.retain(|it| {
            !self.of_constant(it).is_some_and(|(part, size)| {
                size < bounds[part].0 + 1.5 * RESIDUE && it.log + bounds[part].1 < 0.0
            })
        });
    }
}

/// `sizes` has the greatest that is called for in each part.
pub(super) fn is_residue(sizes: &[f64], (part, size): Size) -> bool {
    size < sizes[part] + RESIDUE
}
