//! Units in which a problem's coefficients are near one, fitted to their logarithms (Curtis and
//! Reid, 1972). The fit does not depend on the units in which the problem was written.
//!
//! An agent fits its own coefficients and the units that its neighbours have found so far. It
//! tells them a unit only once the data determine it, so no guess is ever passed on.

mod coefficients;
mod residue;

use libm::{exp, log};
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::linalg::vector::{add_scaled, oblique_direction, scale};
use crate::linalg::{Entry, SparseLdl};
use crate::problem::Affine;
use crate::problem::conic::{BlockKind, ConicForm};
pub(crate) use coefficients::LAST_PASS;
use coefficients::{Coefficient, Coefficients, Role};
use residue::{Proportions, RESIDUE, is_residue};

/// The solves that a fit takes, unless it settles sooner.
pub(crate) const SWEEPS: usize = 10;
/// Keeps the equations definite where the data leave a unit open.
const RIDGE: f64 = 1e-10;
/// A fit has settled once no logarithm moves by more than this.
const SETTLED: f64 = 0.1;
/// Neighbours whose logarithms differ by less agree well enough, which spares a long chain most fits.
const AGREED: f64 = 0.7;
/// Beyond the first error a harmless coefficient's pull stops growing, and beyond the second it fades.
const KNEES: [f64; 2] = [1.5, 3.0];
/// On the logarithm of a unit, so that its square is a number.
const LARGEST_LOG: f64 = 300.0;

/// x_j is of about the size `variables[j]`, and the objective of about the size `objective`.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Units {
    pub variables: Vec<f64>,
    pub objective: f64,
}

/// A neighbour's unit for one of the variables or, past the last of them, for the objective.
pub(crate) type Proposal = (usize, f64);

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Fit {
    logs: Vec<f64>,
    is_determined: Vec<bool>,
    is_settled: bool,
    /// For each part of the [`Proportions`], the largest size that has been called for.
    sizes: Vec<f64>,
}

pub(crate) struct Equilibration {
    coefficients: Coefficients,
    proportions: Proportions,
    /// The normal equations.
    system: SparseLdl,
    pub fit: Fit,
}

impl Equilibration {
    /// For the objective ½xᵀPx + cᵀx and some blocks.
    pub(crate) fn new<'b>(
        costs: &[f64],
        quadratic: impl Iterator<Item = Entry>,
        blocks: impl Iterator<Item = (&'b Affine, &'b BlockKind)>,
    ) -> Result<Self> {
        let mut coefficients = Coefficients::of(costs, quadratic, blocks);
        let order = coefficients.starts[coefficients.starts.len() - 1];
        let (all, objective) = (&mut coefficients.all, costs.len());
        let (system, proportions) =
            (new_system(all, order)?, Proportions::new(all, objective, order)?);
        proportions.drop_residue_beside_bounds(all);
        let sizes = proportions.largest(all, Role::Demand).iter().map(|it| it.0).collect();
        let (logs, is_determined) = (vec![0.0; order], vec![false; order]);
        let fit = Fit { logs, is_determined, is_settled: false, sizes };
        Ok(Self { coefficients, proportions, system, fit })
    }

    /// Of a whole problem, fitted. Absent if that takes more memory than there is.
    pub(crate) fn of(form: &ConicForm) -> Option<Self> {
        let blocks = form.blocks.iter().map(|block| (&block.map, &block.kind));
        let mut this = Self::new(&form.linear, form.quadratic.iter().copied(), blocks).ok()?;
        this.fit_alone();
        Some(this)
    }

    /// With no neighbour to wait for, the last two passes are one.
    pub(crate) fn fit_alone(&mut self) {
        self.refit(&[], 0, SWEEPS);
        self.refit(&[], LAST_PASS, SWEEPS);
    }

    /// The geometric mean of the variables' units, as far as the data determine any.
    pub(crate) fn typical_unit(&self) -> Option<f64> {
        let Fit { logs, is_determined, .. } = &self.fit;
        let variables = (0..self.coefficients.starts[0] - 1).filter(|&j| is_determined[j]);
        let (sum, count) =
            variables.fold((0.0, 0.0), |(sum, count), j| (sum + logs[j], count + 1.0));
        Some(exp(sum / count)).filter(|unit| unit.is_normal())
    }

    pub(crate) fn restore(&mut self, fit: Fit) -> Option<()> {
        let lengths = |it: &Fit| [it.logs.len(), it.is_determined.len(), it.sizes.len()];
        (lengths(&fit) == lengths(&self.fit)).then(|| self.fit = fit)
    }

    /// What to tell the neighbours of a variable's unit, or of the objective's: zero while it is
    /// open, unless it is `final`.
    pub(crate) fn proposal(&self, unknown: usize, is_final: bool) -> f64 {
        if is_final || self.fit.is_determined[unknown] { self.unit(unknown) } else { 0.0 }
    }

    fn unit(&self, unknown: usize) -> f64 {
        exp(self.fit.logs[unknown].clamp(-LARGEST_LOG, LARGEST_LOG))
    }

    pub(crate) fn units(&self) -> Units {
        let objective = self.coefficients.starts[0] - 1;
        let variables = (0..objective).map(|j| self.unit(j)).collect();
        Units { variables, objective: self.unit(objective) }
    }

    /// The logarithm of the largest coefficient in the units found, or zero.
    pub(crate) fn largest_error(&self) -> f64 {
        self.coefficients.all.iter().map(|it| it.error(&self.fit.logs)).fold(0.0, f64::max)
    }

    pub(crate) fn row_factors(&self, block: usize) -> Vec<f64> {
        let starts = &self.coefficients.starts;
        (starts[block]..starts[block + 1]).map(|unknown| self.unit(unknown)).collect()
    }

    /// Whether the last solve changed little, and all `proposals` are near its units.
    pub(crate) fn has_settled(&self, proposals: &[Proposal]) -> bool {
        let is_near = |&(unknown, unit): &Proposal| {
            self.fit.is_determined[unknown] && (log(unit) - self.fit.logs[unknown]).abs() < AGREED
        };
        self.fit.is_settled && proposals.iter().all(|it| it.1 == 0.0 || is_near(it))
    }

    /// Drops the `proposals` that come from residue, and starts the fit again if they show that it
    /// has followed any. They were made in this `pass`.
    pub(crate) fn sift(&mut self, proposals: &mut Vec<Proposal>, pass: u8) {
        let Self { coefficients, proportions, fit, .. } = self;
        let (objective, before) = (coefficients.starts[0] - 1, fit.sizes.clone());
        let size =
            |it: &Proposal| (it.1 > 0.0 && it.0 != objective).then(|| proportions.of_unit(*it));
        for (part, size) in proposals.iter().filter_map(size) {
            // Later units may come from a loose bound, unless the neighbour has heard of a better one.
            if pass == 0 || (pass < LAST_PASS && before[part].is_finite()) {
                fit.sizes[part] = fit.sizes[part].max(size);
            }
        }
        let constants = coefficients.all.iter().filter_map(|it| proportions.of_constant(it));
        let mut sizes = constants.chain(proposals.iter().filter_map(size));
        let is_new = |it| is_residue(&fit.sizes, it) && !is_residue(&before, it);
        if fit.sizes != before && sizes.any(is_new) {
            fit.is_determined.fill(false);
            fit.is_settled = false;
        }
        let is_false = |it: &Proposal| size(it).is_some_and(|it| is_residue(&fit.sizes, it));
        let worths = proposals.iter().filter(|it| it.0 == objective).map(|it| it.1);
        let least = match proposals.iter().any(is_false) {
            true => f64::INFINITY,
            false => worths.fold(0.0, f64::max) * exp(RESIDUE),
        };
        // The objective's unit follows from the variables', so it is as false as they are.
        proposals.retain(|it| if it.0 == objective { it.1 > least } else { !is_false(it) });
    }

    /// Reweighted least squares, in at most `sweeps` solves. Proposals of zero are passed over.
    /// Only the coefficients that are due by this `pass` count.
    pub(crate) fn refit(&mut self, proposals: &[Proposal], pass: u8, sweeps: usize) {
        let proposals = proposals.iter().filter(|proposal| proposal.1 > 0.0);
        let proposals: Vec<_> = proposals.map(|&(unknown, unit)| (unknown, log(unit))).collect();
        for _ in 0..sweeps {
            if self.sweep(&proposals, pass).is_none() || self.fit.is_settled {
                break;
            }
        }
    }

    fn sweep(&mut self, proposals: &[(usize, f64)], pass: u8) -> Option<()> {
        let Self { coefficients, proportions, system, fit } = self;
        let Fit { logs, is_determined, is_settled, sizes } = fit;
        let mut step = start_equations(system);
        let is_real =
            |it: &&_| !proportions.of_constant(it).is_some_and(|it| is_residue(sizes, it));
        for it in coefficients.all.iter().filter(|it| it.pass <= pass).filter(is_real) {
            let error = it.error(logs);
            // Until its unknowns are determined, an error only reflects the user's units.
            let is_meaningful = it.powers().all(|(at, _)| is_determined[at]);
            let weight = weight(it.role, if is_meaningful { error } else { 0.0 });
            add_equation(system, &mut step, it, weight, error);
        }
        for &(unknown, log) in proposals {
            // A unit far above the agent's own may come from a tiny entry, as in SDPLIB's truss4.
            // Doubt that starts at the first knee freezes PGLib's 89 buses, with an agent each.
            let excess = log - logs[unknown];
            let doubt = if is_determined[unknown] { excess.max(0.0) / KNEES[1] } else { 0.0 };
            let weight = 1.0 / (1.0 + doubt * doubt);
            *system.diagonal(unknown) += weight;
            step[unknown] += weight * excess;
        }
        system.factorize()?;
        system.solve(&mut step);
        add_scaled(logs, 1.0, &step);
        *is_settled = step.iter().all(|step| step.abs() < SETTLED);
        if is_determined.contains(&false) {
            // Inverse iteration leaves the part of a vector that only the ridge holds.
            let mut open = oblique_direction(logs.len());
            for _ in 0..3 {
                system.solve(&mut open);
                scale(&mut open, RIDGE);
            }
            for (is_determined, open) in is_determined.iter_mut().zip(open) {
                *is_settled &= *is_determined || open.abs() >= RIDGE;
                *is_determined |= open.abs() < RIDGE;
            }
        }
        Some(())
    }
}

fn new_system(coefficients: &[Coefficient], order: usize) -> Result<SparseLdl> {
    let pairs: Vec<_> = coefficients.iter().flat_map(products).map(|(i, j, _)| (i, j)).collect();
    SparseLdl::new(order, &pairs, &[])
}

/// Empties the normal equations, and returns their right-hand side.
fn start_equations(system: &mut SparseLdl) -> Vec<f64> {
    system.clear();
    (0..system.order()).for_each(|unknown| *system.diagonal(unknown) += RIDGE);
    vec![0.0; system.order()]
}

fn add_equation(
    system: &mut SparseLdl,
    rhs: &mut [f64],
    it: &Coefficient,
    weight: f64,
    error: f64,
) {
    it.powers().for_each(|(at, power)| rhs[at] -= weight * power * error);
    products(it).for_each(|(i, j, product)| system.add(i, j, weight * product));
}

/// The upper triangle of a coefficient's term in the normal equations.
fn products(it: &Coefficient) -> impl Iterator<Item = (usize, usize, f64)> {
    let pairs = it.powers().flat_map(move |one| it.powers().map(move |other| (one, other)));
    pairs
        .filter(|(one, other)| one.0 <= other.0)
        .map(|(one, other)| (one.0, other.0, one.1 * other.1))
}

/// For a coefficient that is exp(`error`) in the present units. A large one dominates its row, while
/// a small one may as well be zero, as rounding residue is. So the small count for less, and less
/// still the further off they are. For a bound it is the other way round: a loose one is harmless.
fn weight(role: Role, error: f64) -> f64 {
    // Entries tie the variables to each other. The rest only hint at a size, and give way to them.
    let (small, large) = match role {
        Role::Entry => (0.25, 1.0),
        Role::Cost => (0.1, 0.5),
        Role::Demand => (0.02, 0.2),
        Role::Slack => (0.3, 0.05),
    };
    let side = 0.5 * (large + small + error.clamp(-1.0, 1.0) * (large - small));
    let [bounded, fading] = KNEES.map(|knee| 1.0 + (error / knee).powi(2));
    match (role, error < 0.0) {
        (Role::Slack, true) => side / bounded.sqrt(),
        (Role::Slack, false) | (_, true) => side / (bounded.sqrt() * fading),
        (_, false) => side,
    }
}
