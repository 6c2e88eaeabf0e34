//! A problem's data as the equations that its units should meet: every coefficient is near one.
//!
//! The unknowns are logarithms: of each variable's unit, of the objective's unit, and of a factor
//! for each group of rows that can be scaled together.

use libm::log;

use crate::linalg::vector::norm;
use crate::linalg::{Entry, packed};
use crate::problem::Affine;
use crate::problem::cone::{self, Cone};
use crate::problem::conic::{BlockKind, RowFactors};
use crate::problem::penalty::Growth;

pub(crate) const LAST_PASS: u8 = 2;
/// The share of its row's largest entry below which an entry is tiny.
const FAINT: f64 = 1e-4;

/// What a number is to its row, which decides how much it says about the size of a solution.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// It multiplies a variable in a block.
    Entry,
    /// It multiplies a variable in the objective.
    Cost,
    /// A constant that x has to make up for, as in x ≥ 5. The solution is at least so large.
    Demand,
    /// A constant that x = 0 satisfies, as in x ≤ 5. It may be far too loose.
    Slack,
}

/// In the new units its logarithm is `log` + Σ power · unknown.
#[derive(Clone, Copy)]
pub(super) struct Coefficient {
    pub role: Role,
    /// The first pass in which it counts. The less it can be trusted, the later.
    pub pass: u8,
    pub log: f64,
    /// Unknowns with their powers. Spare places have the power zero.
    powers: [(u32, f32); 3],
}

impl Coefficient {
    pub(super) fn powers(&self) -> impl Iterator<Item = (usize, f64)> {
        let used = self.powers.iter().filter(|it| it.1 != 0.0);
        used.map(|&(unknown, power)| (unknown as usize, f64::from(power)))
    }

    pub(super) fn entry(log: f64, variable: usize, row: usize) -> Self {
        let powers = [(variable as u32, 1.0), (row as u32, 1.0), (0, 0.0)];
        Self { role: Role::Entry, pass: 0, log, powers }
    }

    /// Its unknowns with their powers, if it has just so many.
    pub(super) fn exactly<const N: usize>(&self) -> Option<[(usize, f64); N]> {
        let mut powers = self.powers();
        (self.powers().count() == N).then(|| [(); N].map(|()| powers.next().unwrap_or_default()))
    }

    /// Its logarithm, given those of the unknowns.
    pub(super) fn error(&self, logs: &[f64]) -> f64 {
        self.log + self.powers().map(|(unknown, power)| power * logs[unknown]).sum::<f64>()
    }
}

pub(super) struct Coefficients {
    pub all: Vec<Coefficient>,
    /// The objective's unknown, which follows the variables'.
    objective: usize,
    /// The first unknown of each block, and then the number of unknowns.
    pub starts: Vec<usize>,
}

impl Coefficients {
    pub(super) fn of<'b>(
        costs: &[f64],
        quadratic: impl Iterator<Item = Entry>,
        blocks: impl Iterator<Item = (&'b Affine, &'b BlockKind)>,
    ) -> Self {
        let mut diagonal = vec![0.0; costs.len()];
        quadratic.filter(|it| it.0 == it.1).for_each(|(j, _, value)| diagonal[j] += value);
        let objective = costs.len();
        let mut found = Self { all: Vec::new(), objective, starts: vec![objective + 1] };
        for (j, &cost) in costs.iter().enumerate() {
            found.add(Role::Cost, cost, &[(j, 1.0), (objective, -1.0)]);
            found.add(Role::Cost, diagonal[j].abs().sqrt(), &[(j, 1.0), (objective, -0.5)]);
        }
        for (map, kind) in blocks {
            let first = found.starts[found.starts.len() - 1];
            let factors = match (kind.cone(), kind.scaling().factors) {
                (Some(_), RowFactors::Congruence) => found.add_matrix(map, first),
                (None, RowFactors::Congruence) => {
                    // The weight of a log-determinant is what doubling an eigenvalue is worth.
                    found.add(Role::Cost, kind.weight().unwrap_or(0.0), &[(objective, -1.0)]);
                    found.add_matrix(map, first)
                }
                (Some(cone), RowFactors::Separate) => found.add_rows(map, kind, cone, first),
                (_, RowFactors::Geometric(share)) => found.add_geometric(map, share as f32, first),
                _ => found.add_whole(map, kind, first),
            };
            found.starts.push(first + factors);
        }
        found.postpone_faint_variables();
        found
    }

    /// A variable whose entries are all tiny beside their rows' may have a huge unit, or they may be
    /// as good as zero. Another agent may know, so its coefficients wait for the last pass.
    fn postpone_faint_variables(&mut self) {
        let mut is_faint = vec![None; self.objective];
        let rows = self.all.chunk_by(|a, b| (a.role, &a.powers[1..]) == (b.role, &b.powers[1..]));
        for row in rows.filter(|row| row[0].role == Role::Entry) {
            let largest = row.iter().map(|it| it.log).fold(f64::MIN, f64::max);
            for it in row {
                if let Some(is_faint) = is_faint.get_mut(it.powers[0].0 as usize) {
                    *is_faint.get_or_insert(true) &= it.log < largest + log(FAINT);
                }
            }
        }
        let is_faint =
            |it: &&mut Coefficient| is_faint.get(it.powers[0].0 as usize) == Some(&Some(true));
        self.all.iter_mut().filter(is_faint).for_each(|it| it.pass = LAST_PASS);
    }

    /// Zero and infinity have no magnitude, and are passed over.
    fn add(&mut self, role: Role, value: f64, unknowns: &[(usize, f32)]) {
        if value.is_normal() {
            let power = |at: usize| unknowns.get(at).map_or((0, 0.0), |it| (it.0 as u32, it.1));
            self.all.push(Coefficient {
                role,
                pass: u8::from(role == Role::Slack),
                log: log(value.abs()),
                powers: [0, 1, 2].map(power),
            });
        }
    }

    /// Each row has a factor of its own.
    fn add_rows(&mut self, map: &Affine, kind: &BlockKind, cone: &dyn Cone, first: usize) -> usize {
        for (row, &offset) in map.offset.iter().enumerate() {
            let factor = (first + row, 1.0);
            map.matrix.row(row).for_each(|(j, a)| self.add(Role::Entry, a, &[(j, 1.0), factor]));
            let excesses = match kind {
                BlockKind::Box(bounds) => [bounds.lower[row] - offset, offset - bounds.upper[row]],
                _ => [cone.violation(&[offset]), 0.0],
            };
            for excess in excesses {
                self.add(if excess > 0.0 { Role::Demand } else { Role::Slack }, excess, &[factor]);
            }
        }
        map.rows()
    }

    /// Row and column p of a matrix inequality have the factor d_p.
    fn add_matrix(&mut self, map: &Affine, first: usize) -> usize {
        let order = packed::order(map.rows());
        let slack = |p: usize| (-map.offset[packed::index(p, p)]).max(0.0).sqrt();
        for (row, (p, q)) in packed::places(order).enumerate() {
            let (left, right, scale) = ((first + p, 1.0), (first + q, 1.0), packed::scale(p, q));
            for (j, a) in map.matrix.row(row) {
                self.add(Role::Entry, a / scale, &[(j, 1.0), left, right]);
            }
            let constant = map.offset[row] / scale;
            let is_slack =
                if p == q { constant < 0.0 } else { constant.abs() < slack(p) * slack(q) };
            self.add(if is_slack { Role::Slack } else { Role::Demand }, constant, &[left, right]);
        }
        order
    }

    /// The first two rows have factors of their own, and the others a mean of these.
    fn add_geometric(&mut self, map: &Affine, share: f32, first: usize) -> usize {
        for (row, &offset) in map.offset.iter().enumerate() {
            let share = *[1.0, 0.0].get(row).unwrap_or(&share);
            let (a, b) = ((first, share), (first + 1, 1.0 - share));
            map.matrix
                .row(row)
                .for_each(|(j, value)| self.add(Role::Entry, value, &[(j, 1.0), a, b]));
            let is_alone = map.matrix.row(row).all(|entry| entry.1 == 0.0);
            self.add(if is_alone { Role::Entry } else { Role::Demand }, offset, &[a, b]);
        }
        2
    }

    /// All rows share a factor, so a column counts as one coefficient.
    fn add_whole(&mut self, map: &Affine, kind: &BlockKind, first: usize) -> usize {
        let (factor, rows) = ((first, 1.0), map.rows() as f64);
        let columns = map.matrix.transposed();
        for j in map.matrix.used_columns() {
            let squares: f64 = columns.row(j).map(|(_, a)| a * a).sum();
            self.add(Role::Entry, (squares / rows).sqrt(), &[(j, 1.0), factor]);
        }
        let (constant, objective) = (norm(&map.offset) / rows.sqrt(), self.objective);
        match kind.role() {
            cone::Role::Set(cone) => {
                let excess = cone.violation(&map.offset);
                let role = if excess > 0.0 { Role::Demand } else { Role::Slack };
                self.add(role, constant.max(excess / rows), &[factor]);
            }
            cone::Role::Penalty(weight, penalty) => {
                let Growth { degree, bend, .. } = penalty.growth();
                self.add(Role::Demand, constant.max(bend), &[factor]);
                let at = |size: f64| penalty.value(&vec![size; map.rows()]);
                if let Some(degree) = degree {
                    let value = libm::pow(weight * at(1.0).abs(), 1.0 / degree);
                    self.add(
                        Role::Cost,
                        value,
                        &[(first, -1.0), (objective, -1.0 / degree as f32)],
                    );
                } else {
                    let size = if bend > 0.0 { bend } else { 1.0 };
                    self.add(
                        Role::Cost,
                        weight * (at(2.0 * size) - at(size)),
                        &[(objective, -1.0)],
                    );
                }
            }
        }
        1
    }
}
