//! The units of a problem that has been dealt out, fitted to all agents' data at once.

use crate::linalg::Matrix;
use crate::problem::conic::{BlockKind, ConicForm};
use crate::problem::reduction::{CouplingUnits, LocalCopies};
use crate::problem::{Affine, Problem};
use crate::solver::equilibration::{Equilibration, Units};

/// Slopes are taken at these multiples of the units, since at any one a slope may be zero or infinite.
const SAMPLES: [f64; 3] = [0.23, 0.53, 1.13];
/// A bound that is further than so many units gets a smaller stepsize, or it would round x away.
const LOOSE: f64 = 1e3;

/// `domain` is a problem with no agents, for its X0. Absent if the fit takes too much memory.
pub(crate) fn of_coupling(copies: &LocalCopies, domain: &Problem) -> Option<CouplingUnits> {
    let (Units { variables, objective }, costs) = of_variables(copies, domain)?;
    let Affine { matrix, offset } = copies.coupling.map();
    let (mut rows, mut prices, mut stepsizes) = (Vec::new(), Vec::new(), Vec::new());
    for row in 0..matrix.rows() {
        let terms = || matrix.row(row).map(|(j, a)| (a.abs() * variables[j], costs[j]));
        let unit = median(terms().map(|it| it.0)).unwrap_or(1.0);
        // A huge cost, such as that of unmet demand, says nothing of the price.
        let least = terms().map(|(size, cost)| cost / size).reduce(f64::min);
        // A step turns a violation into a price. It is less where many variables answer to that.
        let each = median(terms().map(|(size, cost)| cost / size / size));
        let count = terms().count() as f64 / copies.holdings.agents() as f64;
        rows.push(unit);
        prices.push(least.unwrap_or(objective));
        let slack = -offset[row] / (unit * terms().count() as f64);
        let looseness =
            if row < copies.coupling.equalities { 1.0 } else { (slack / LOOSE).max(1.0) };
        stepsizes.push(each.map(|it| it / count / looseness));
    }
    Some(CouplingUnits::new(objective, rows, prices, &stepsizes))
}

/// The units by their places in x, and what a move by its unit typically costs in each variable.
/// One unit of the objective is not enough: a cheap good and a dear one may share a problem.
fn of_variables(copies: &LocalCopies, domain: &Problem) -> Option<(Units, Vec<f64>)> {
    let (form, is_constrained) = whole_form(copies, domain)?;
    let units = Equilibration::of(&form)?.units();
    let (mut costs, mut own) = (vec![0.0; copies.holdings.dimension()], Vec::new());
    for (number, agent) in copies.agents.iter().enumerate() {
        let sizes = copies.holdings.gather(number, &units.variables, &mut own);
        let slopes = SAMPLES.map(|share| {
            let x: Vec<f64> = sizes.iter().map(|size| share * size).collect();
            let mut slopes = vec![0.0; x.len()];
            agent.objective.subgradient(&x, &mut Vec::new(), &mut slopes);
            slopes
        });
        let cost = |j: usize| median(slopes.iter().map(|it| it[j].abs() * sizes[j]));
        let largest = (0..sizes.len()).filter_map(cost).reduce(f64::max);
        // Through a constraint, a variable also bears the costs of the agent's other variables.
        let borne = largest.unwrap_or(f64::MAX).min(units.objective);
        for (j, &variable) in copies.holdings.variables(number).iter().enumerate() {
            let least = if is_constrained[variable as usize] { borne } else { 0.0 };
            costs[variable as usize] += cost(j).unwrap_or(borne).max(least);
        }
    }
    Some((units, costs))
}

/// All agents' conic forms in one, with auxiliary variables after x. Beside it, whether each
/// variable is in a constraint of an agent's own together with another.
fn whole_form(copies: &LocalCopies, domain: &Problem) -> Option<(ConicForm, Vec<bool>)> {
    let mut whole = ConicForm::new(copies.holdings.dimension());
    for agent in 0..copies.holdings.agents() {
        let own = domain.restrict(copies, agent);
        let (form, held) = (own.conic_form(&own.agents)?, copies.holdings.variables(agent));
        let first = whole.linear.len();
        let place =
            |j: usize| held.get(j).map_or_else(|| first + j - held.len(), |&it| it as usize);
        let n = first + form.dimension - held.len();
        whole.linear.resize(n, 0.0);
        form.linear.iter().enumerate().for_each(|(j, cost)| whole.linear[place(j)] += cost);
        whole.quadratic.extend(form.quadratic.iter().map(|it| (place(it.0), place(it.1), it.2)));
        form.blocks.into_iter().for_each(|it| whole.push(it.map.moved(n, place), it.kind));
    }
    let mut is_constrained = vec![false; whole.linear.len()];
    for block in whole.blocks.iter().filter(|block| block.kind.is_set()) {
        let matrix = &block.map.matrix;
        let joins = |row: usize| block.is_curved() || matrix.row(row).count() > 1;
        let entries = (0..matrix.rows()).filter(|&row| joins(row)).flat_map(|row| matrix.row(row));
        entries.for_each(|(j, _)| is_constrained[j] = true);
    }
    let Affine { matrix, offset } = copies.coupling.map();
    for (row, offset) in offset.iter().enumerate().filter(|_| !copies.has_flows) {
        // Each of a row's terms makes up only its share of the constant.
        let entries: Vec<_> = matrix.row(row).map(|(j, a)| (0, j, a)).collect();
        let share = vec![offset / entries.len().max(1) as f64];
        let is_equation = row < copies.coupling.equalities;
        let kind = if is_equation { BlockKind::Zero } else { BlockKind::Nonpositive };
        whole.push(Affine::new(Matrix::from_entries(1, matrix.columns(), entries), share), kind);
    }
    Some((whole.lifted(), is_constrained))
}

/// The lower median of those that are neither zero nor infinite.
fn median(sizes: impl Iterator<Item = f64>) -> Option<f64> {
    let mut sizes: Vec<f64> = sizes.filter(|size| size.is_normal()).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.get(sizes.len().checked_sub(1)? / 2).copied()
}
