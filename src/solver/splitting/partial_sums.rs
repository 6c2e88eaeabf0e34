//! The numbers that an agent shows the observer.
//!
//! Each block's y is always a valid multiplier at its z, and the links' multipliers cancel in a
//! sum over agents. So sums of local numbers give the optimality conditions of the whole problem.

use super::block::{ScaledBlock, Scratch};
use super::cones::Cones;
use super::local::{LocalProblem, LocalState};
use crate::linalg::vector::{add_scaled, dot, positive};
use crate::problem::cone::Bounds;
use crate::problem::conic::BlockKind;
use crate::solver::equilibration::Units;

/// The share of a constant that a few operations may lose, or leave in place of a zero. The loose
/// bound of `idle_bound` would otherwise keep the residual up.
pub(crate) const RESIDUE: f64 = 1e-13;

/// An x at the origin is measured as if it were so long, as in `only_zero`.
const ORIGIN: f64 = 1e-3;

/// The sums that are one number. Variables and rows are measured in the agent's units.
#[derive(Clone, Copy)]
pub(super) enum Sum {
    Agents,
    /// Agents that have yet to take a step. They add nothing else.
    Waiting,
    Steps,
    /// ‖x‖²
    SquaredSize,
    /// Σ‖Ax + b − z‖² over blocks and links.
    SquaredPrimalResidual,
    /// Of the variables that only an agent's conic form has.
    SquaredDualResidual,
    /// |yᵀ(Ax + b − z)|: what the residuals are worth in the objective.
    ResidualCost,
    Objective,
    /// The part of the objective that x does not change.
    Constant,
    ObjectiveUnit,
    /// Agents that have an objective.
    Objectives,
    /// The sizes of the objective's terms and of the iterates, a share of which is lost in rounding.
    ObjectiveTerms,
    /// xᵀPx, beyond its rounding error.
    Curvature,
    /// The lengths of the terms of the objective's subgradient.
    GradientNorms,
    /// Σ‖y‖² over the constraints.
    SquaredMultipliers,
    /// yᵀb − max yᵀz over each constraint's set, and the magnitudes of these terms.
    Margin,
    MarginTerms,
    /// How much of the margin the variables that only a conic form has could make up.
    Reach,
    /// The squares of the violations, each over the size of its own terms.
    SquaredRelativeViolation,
    /// How far the estimates are from being one direction of recession: the squares of all
    /// offsets, bounds and violations.
    SquaredRecessionError,
}

/// The sums that have a number for each variable. They follow the others, one vector after another.
#[derive(Clone, Copy)]
pub(super) enum VectorSum {
    Holders,
    Estimates,
    SquaredEstimates,
    Units,
    /// The objective's subgradient.
    Gradient,
    /// The constraints' Σ Aᵀy.
    Normal,
    /// The sizes of that sum's terms.
    NormalTerms,
    /// Over the same rows, |y| times the sizes of all terms of Ax + b.
    RowTerms,
}

pub(crate) const SUMS: usize = Sum::SquaredRecessionError as usize + 1;
pub(crate) const VECTOR_SUMS: usize = VectorSum::RowTerms as usize + 1;

pub(crate) fn len(dimension: usize) -> usize {
    SUMS + VECTOR_SUMS * dimension
}

/// Each variable's unit and the objective's, as means over their holders. Absent while an agent waits.
pub(crate) fn mean_units(totals: &[f64]) -> Option<Units> {
    let (sums, vectors) = totals.split_at_checked(SUMS)?;
    let of = |sum: VectorSum| vectors.chunks(vectors.len() / VECTOR_SUMS).nth(sum as usize);
    let pairs = of(VectorSum::Units)?.iter().zip(of(VectorSum::Holders)?);
    (sums[Sum::Waiting as usize] == 0.0).then(|| Units {
        variables: pairs.map(|(units, holders)| units / holders).collect(),
        objective: sums[Sum::ObjectiveUnit as usize] / sums[Sum::Agents as usize],
    })
}

/// Writes the terms of an agent that has yet to take a step on its present data.
pub(crate) fn write_waiting(out: &mut [f64]) {
    out.fill(0.0);
    (out[Sum::Agents as usize], out[Sum::Waiting as usize]) = (1.0, 1.0);
}

/// One agent's terms of the sums, while they are written.
pub(crate) struct PartialSums<'a> {
    state: &'a LocalState,
    sums: &'a mut [f64],
}

impl<'a> PartialSums<'a> {
    /// Writes the terms of the agent's own problem. Those that can show it to be unbounded are
    /// costly, and are left out unless the observer `diagnoses`.
    pub(crate) fn new(
        local: &'a LocalProblem,
        out: &'a mut [f64],
        diagnoses: bool,
        cones: &mut Cones,
        scratch: &mut Scratch,
    ) -> Self {
        out.fill(0.0);
        let ((sums, vectors), state) = (out.split_at_mut(SUMS), &local.state);
        let (mut this, x, units) = (Self { state, sums }, &state.x, &state.units);
        this.add(Sum::Agents, 1.0);
        let mut products = std::mem::take(&mut scratch.rhs);
        products.clear();
        products.resize(4 * x.len(), 0.0);
        let (gradient, rest) = products.split_at_mut(x.len());
        let (normal, sizes) = rest.split_at_mut(x.len());
        let sizes = sizes.as_chunks_mut().0;
        let size: f64 = x.iter().zip(&units.variables).map(|(x, unit)| (x / unit).powi(2)).sum();
        this.add(Sum::Steps, state.steps as f64);
        this.add(Sum::SquaredSize, size.max(ORIGIN * ORIGIN));
        this.add(Sum::ObjectiveUnit, units.objective);
        this.add_smooth_part(local, gradient);
        for block in &local.blocks {
            this.add_block(block, gradient, normal, scratch);
            if diagnoses {
                add_row_sizes(block, x, &scratch.y, sizes);
                this.add_recession_error(block, cones, scratch);
            }
        }
        this.add(Sum::SquaredRecessionError, if diagnoses { 0.0 } else { f64::INFINITY });
        this.add(Sum::GradientNorms, this.gradient_norm(gradient));

        let dimension = vectors.len() / VECTOR_SUMS;
        for (j, (&x, &unit)) in x.iter().zip(&units.variables).enumerate() {
            if j < dimension {
                let terms: [f64; VECTOR_SUMS] =
                    [1.0, x, x * x, unit, gradient[j], normal[j], sizes[j][0], sizes[j][1]];
                (0..VECTOR_SUMS).for_each(|sum| vectors[sum * dimension + j] = terms[sum]);
            } else {
                let stationarity = gradient[j] + normal[j];
                this.add(Sum::SquaredDualResidual, (stationarity * unit).powi(2));
                this.add(Sum::ResidualCost, (stationarity * x).abs());
                this.add(Sum::Reach, normal[j].abs() * x.abs().max(unit).max(rival(sizes[j])));
            }
        }
        scratch.rhs = products;
        this
    }

    /// For a constraint x = z that couples the agent to others, given each of its variables with
    /// its z and its multiplier.
    pub(crate) fn add_consensus(&mut self, rows: impl Iterator<Item = (usize, f64, f64)>) {
        let (mut squares, mut cost) = (0.0, 0.0);
        for (j, z, multiplier) in rows {
            let residual = self.state.x[j] - z;
            squares += (residual / self.state.units.variables[j]).powi(2);
            cost += multiplier * residual;
        }
        self.add(Sum::SquaredPrimalResidual, squares);
        self.add(Sum::ResidualCost, f64::abs(cost));
    }

    fn add(&mut self, sum: Sum, value: f64) {
        self.sums[sum as usize] += value;
    }

    fn gradient_norm(&self, gradient: &[f64]) -> f64 {
        squared_length(gradient.iter().copied(), &self.state.units.variables).sqrt()
    }

    fn add_smooth_part(&mut self, local: &LocalProblem, gradient: &mut [f64]) {
        let (x, smooth) = (&self.state.x, &local.smooth);
        let (quadratic, costs) = (&smooth.gradient.matrix, &*smooth.gradient.offset);
        quadratic.add_transposed(1.0, x, gradient);
        let (curvature, cost_norm) = (dot(gradient, x), self.gradient_norm(costs));
        let squares: f64 = x.iter().enumerate().map(|(j, x)| quadratic.get(j, j) * x * x).sum();
        let linear: f64 = costs.iter().zip(x).map(|(cost, x)| (cost * x).abs()).sum();
        let is_constant = cost_norm == 0.0
            && quadratic.entries().next().is_none()
            && local.blocks.iter().all(|block| block.kind.is_set());
        self.add(Sum::Objectives, f64::from(!is_constant));
        self.add(Sum::Curvature, positive(curvature - 16.0 * f64::EPSILON * squares));
        self.add(Sum::Objective, 0.5 * curvature + dot(costs, x) + smooth.constant);
        self.add(Sum::Constant, smooth.constant);
        self.add(Sum::ObjectiveTerms, squares + linear + smooth.constant.abs());
        self.add(Sum::GradientNorms, self.gradient_norm(gradient) + cost_norm);
        add_scaled(gradient, 1.0, costs);
    }

    /// Leaves the block's Ax + b, z, y and equilibration in `scratch`.
    fn add_block(
        &mut self,
        block: &ScaledBlock,
        gradient: &mut [f64],
        normal: &mut [f64],
        scratch: &mut Scratch,
    ) {
        let (map, kind) = (&block.map, &block.kind);
        block.unscale(scratch);
        let Scratch { rows, z, y, units, .. } = scratch;
        block.state.scaling.equilibration(units);
        let image = &*map.apply(&self.state.x, rows);
        let residual = || image.iter().zip(&*z).map(|(image, z)| image - z);
        let cost: f64 = residual().zip(&*y).map(|(residual, y)| residual * y).sum();
        let offsets: f64 = y.iter().zip(&map.offset).map(|(y, b)| (y * b).abs()).sum();
        // A loose bound makes rounding errors in all rows that are projected with it.
        let constants = || map.offset.iter().zip(&*units).map(|(b, unit)| (b * unit).abs());
        let largest = (!block.state.scaling.is_by_rows()).then(|| constants().fold(0.0, f64::max));
        let excess = residual().zip(&*units).zip(constants()).map(|((residual, unit), own)| {
            positive((residual * unit).abs() - RESIDUE * largest.unwrap_or(own)).powi(2)
        });
        self.add(Sum::SquaredPrimalResidual, excess.sum());
        self.add(Sum::ResidualCost, cost.abs());
        self.add(Sum::ObjectiveTerms, offsets + dot(&block.state.y, &block.state.y));
        if let Some(cone) = kind.cone() {
            let support = cone.support(y);
            let squares = y.iter().zip(&*units).map(|(y, unit)| (y / unit).powi(2));
            self.add(Sum::Margin, dot(y, &map.offset) - support);
            self.add(Sum::MarginTerms, offsets + support.abs());
            self.add(Sum::SquaredMultipliers, squares.sum());
            map.matrix.add_transposed(1.0, y, normal);
        } else {
            let value = kind.penalty(image);
            self.add(Sum::Objective, value);
            self.add(Sum::ResidualCost, (value - kind.penalty(z)).abs());
            map.matrix.add_transposed(1.0, y, gradient);
        }
    }

    /// For the block that `add_block` has just left in `scratch`. The residual would not do for the
    /// violation: while x runs away, z lags a whole step behind it.
    fn add_recession_error(
        &mut self,
        block: &ScaledBlock,
        cones: &mut Cones,
        scratch: &mut Scratch,
    ) {
        let Scratch { rows, z, y: excess, units, .. } = scratch;
        let (map, image) = (&block.map, &mut rows[..z.len()]);
        image.iter_mut().zip(&*units).for_each(|(image, unit)| *image *= unit);
        match block.kind.order() {
            Some(order) => *excess = vec![cones.distance(order, image)],
            None if block.kind.is_set() => block.kind.multiplier(units, image, excess),
            None => excess.clear(),
        }
        let constants = squared_length(map.offset.iter().copied(), units);
        self.add(
            Sum::SquaredRecessionError,
            dot(excess, excess) + constants + squared_bounds(&block.kind, z, units),
        );
        let terms = |row: usize| {
            units[row] * map.matrix.row(row).map(|(j, a)| (a * self.state.x[j]).abs()).sum::<f64>()
        };
        let largest = (!block.state.scaling.is_by_rows())
            .then(|| (0..z.len()).map(terms).fold(0.0, f64::max));
        let shares = excess
            .iter()
            .enumerate()
            .map(|(row, it)| it / largest.unwrap_or_else(|| terms(row)).max(1.0));
        self.add(Sum::SquaredRelativeViolation, shares.map(|it| it * it).sum());
    }
}

/// A share of the size at which a variable would rival the other terms of its rows, from its
/// [`VectorSum::NormalTerms`] and [`VectorSum::RowTerms`]. It owes nothing to the units, and keeps
/// wrong ones from proving a problem infeasible. NaN if it is in no row that has a multiplier.
pub(super) fn rival([own, rows]: [f64; 2]) -> f64 {
    0.1 * rows / own
}

/// Adds a constraint's share of [`VectorSum::NormalTerms`] and [`VectorSum::RowTerms`].
fn add_row_sizes(block: &ScaledBlock, x: &[f64], multipliers: &[f64], sizes: &mut [[f64; 2]]) {
    let (map, rows) = (&block.map, multipliers.iter().map(|y| y.abs()).enumerate());
    for (row, y) in rows.filter(|it| it.1 > 0.0 && block.kind.is_set()) {
        let entries = || map.matrix.row(row).filter(|it| it.1 != 0.0);
        let terms = map.offset[row].abs() + entries().map(|(j, a)| (a * x[j]).abs()).sum::<f64>();
        for (j, a) in entries() {
            sizes[j] = [sizes[j][0] + y * a.abs(), sizes[j][1] + y * terms];
        }
    }
}

fn squared_length(rows: impl Iterator<Item = f64>, units: &[f64]) -> f64 {
    rows.zip(units).map(|(row, unit)| (row * unit).powi(2)).sum()
}

/// The squared length of the part of z that a block's set keeps from growing for ever.
fn squared_bounds(kind: &BlockKind, z: &[f64], units: &[f64]) -> f64 {
    let BlockKind::Box(Bounds { lower, upper }) = kind else { return 0.0 };
    let is_held = |row: &usize| if z[*row] > 0.0 { upper[*row] } else { lower[*row] }.is_finite();
    (0..z.len()).filter(is_held).map(|row| (z[row] * units[row]).powi(2)).sum()
}
