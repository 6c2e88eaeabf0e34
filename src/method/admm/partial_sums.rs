//! The numbers that an agent shows the observer.
//!
//! Each block's y is always a valid multiplier at its z, and the links' multipliers cancel in a
//! sum over agents. So sums of local numbers give the optimality conditions of the whole problem.

use crate::linalg::vector::{add_scaled, distance, dot, norm, positive};
use crate::problem::cone::Bounds;
use crate::problem::conic::BlockKind;
use crate::problem::magnitudes::Magnitudes;
use crate::solver::splitting::block::{ScaledBlock, Scratch};
use crate::solver::splitting::cones::Cones;
use crate::solver::splitting::local::LocalProblem;
use crate::solver::splitting::presolve::Smooth;

/// The scalar sums. After them come three vectors: x, the objective's
/// subgradient, and the constraints' Σ Aᵀy. Rows are measured in the units of x.
#[derive(Clone, Copy)]
pub(super) enum Sum {
    Agents,
    Iterations,
    /// Σ‖Ax + b − z‖² over blocks and links.
    SquaredPrimalResidual,
    /// |yᵀ(Ax + b − z)|: what the primal residuals are worth in the objective.
    ResidualCost,
    Objective,
    /// xᵀPx, beyond its rounding error.
    Curvature,
    /// The lengths of the terms of the objective's subgradient.
    GradientNorms,
    /// One over an agent's least length, and one, if its data have a length.
    InverseLength,
    Lengths,
    /// The same for the slopes of its terms.
    InverseSlope,
    Slopes,
    /// The least curvature among its terms.
    LeastCurvature,
    /// Σ‖y‖² over the constraints.
    SquaredMultipliers,
    /// yᵀb − max yᵀz over each constraint's set, and the magnitudes of these terms.
    Margin,
    MarginTerms,
    /// How far the estimates are from being one direction of recession: the squares of all
    /// offsets, bounds, violations and disagreements.
    SquaredRecessionError,
}

pub(super) const SUMS: usize = Sum::SquaredRecessionError as usize + 1;

pub(super) fn len(dimension: usize) -> usize {
    SUMS + 3 * dimension
}

/// One agent's terms of the sums, while they are written.
pub(super) struct PartialSums<'a> {
    x: &'a [f64],
    sums: &'a mut [f64],
    gradient: &'a mut [f64],
    normal: &'a mut [f64],
}

impl<'a> PartialSums<'a> {
    pub(super) fn new(x: &'a [f64], iterations: u64, out: &'a mut [f64]) -> Self {
        out.fill(0.0);
        let (sums, vectors) = out.split_at_mut(SUMS);
        let (estimate, vectors) = vectors.split_at_mut(x.len());
        let (gradient, normal) = vectors.split_at_mut(x.len());
        estimate.copy_from_slice(x);
        sums[Sum::Agents as usize] = 1.0;
        sums[Sum::Iterations as usize] = iterations as f64;
        Self { x, sums, gradient, normal }
    }

    /// The test for unboundedness is costly, and is made only if the agent gives its squared
    /// distance from the others.
    pub(super) fn add_local(
        &mut self,
        local: &LocalProblem,
        squared_disagreement: Option<f64>,
        cones: &mut Cones,
        scratch: &mut Scratch,
    ) {
        self.add(Sum::SquaredRecessionError, squared_disagreement.unwrap_or(f64::INFINITY));
        self.add_magnitudes(local.magnitudes);
        self.add_smooth_part(&local.smooth);
        for block in &local.blocks {
            self.add_block(block, scratch);
            if squared_disagreement.is_some() {
                self.add(
                    Sum::SquaredRecessionError,
                    squared_recession_error(block, cones, scratch),
                );
            }
        }
        self.add(Sum::GradientNorms, norm(self.gradient));
    }

    /// For a constraint x = z that couples the agent to others.
    pub(super) fn add_consensus(&mut self, z: &[f64], multipliers: impl Iterator<Item = f64>) {
        self.add(Sum::SquaredPrimalResidual, distance(self.x, z).powi(2));
        let costs = multipliers.zip(self.x.iter().zip(z)).map(|(y, (x, z))| y * (x - z));
        self.add(Sum::ResidualCost, costs.sum::<f64>().abs());
    }

    fn add(&mut self, sum: Sum, value: f64) {
        self.sums[sum as usize] += value;
    }

    fn add_magnitudes(&mut self, Magnitudes { lengths, slopes, curvatures }: Magnitudes) {
        for (span, inverse, count) in
            [(lengths, Sum::InverseLength, Sum::Lengths), (slopes, Sum::InverseSlope, Sum::Slopes)]
        {
            if let Some(least) = span.least() {
                self.add(inverse, 1.0 / least);
                self.add(count, 1.0);
            }
        }
        self.add(Sum::LeastCurvature, curvatures.least().unwrap_or(0.0));
    }

    fn add_smooth_part(&mut self, smooth: &Smooth) {
        let (x, quadratic, costs) = (self.x, &smooth.gradient.matrix, &*smooth.gradient.offset);
        quadratic.add_transposed(1.0, x, self.gradient);
        let (curvature, cost_norm) = (dot(self.gradient, x), norm(costs));
        let diagonal = (0..x.len()).map(|i| quadratic.get(i, i));
        let rounding = 16.0 * f64::EPSILON * diagonal.zip(x).map(|(p, x)| p * x * x).sum::<f64>();
        self.add(Sum::Curvature, positive(curvature - rounding));
        self.add(Sum::Objective, 0.5 * curvature + dot(costs, x) + smooth.constant);
        self.add(Sum::GradientNorms, norm(self.gradient) + cost_norm);
        add_scaled(self.gradient, 1.0, costs);
    }

    /// Leaves the block's Ax + b, z, y and equilibration in `scratch`.
    fn add_block(&mut self, block: &ScaledBlock, scratch: &mut Scratch) {
        let (map, kind) = (&block.map, &block.kind);
        block.unscale(scratch);
        let Scratch { rows, z, y, units, .. } = scratch;
        block.state.scaling.equilibration(units);
        let image = &*map.apply(self.x, rows);
        let residual = || image.iter().zip(&*z).map(|(image, z)| image - z);
        self.add(Sum::SquaredPrimalResidual, squared_length(residual(), units));
        self.add(
            Sum::ResidualCost,
            residual().zip(&*y).map(|(residual, y)| residual * y).sum::<f64>().abs(),
        );
        if kind.weight().is_some() {
            let value = kind.penalty(image);
            self.add(Sum::Objective, value);
            self.add(Sum::ResidualCost, (value - kind.penalty(z)).abs());
            map.matrix.add_transposed(1.0, y, self.gradient);
        } else {
            let (support, terms) = (
                kind.cone().map_or(0.0, |cone| cone.support(y)),
                y.iter().zip(&map.offset).map(|(y, b)| (y * b).abs()),
            );
            self.add(Sum::Margin, dot(y, &map.offset) - support);
            self.add(Sum::MarginTerms, terms.sum::<f64>() + support.abs());
            self.add(
                Sum::SquaredMultipliers,
                y.iter().zip(&*units).map(|(y, unit)| (y / unit).powi(2)).sum(),
            );
            map.matrix.add_transposed(1.0, y, self.normal);
        }
    }
}

fn squared_length(rows: impl Iterator<Item = f64>, units: &[f64]) -> f64 {
    rows.zip(units).map(|(row, unit)| (row * unit).powi(2)).sum()
}

/// For the block that [`PartialSums::add_block`] has just left in `scratch`. The residual would not do for
/// the violation: while x runs away, z lags a whole step behind it.
fn squared_recession_error(block: &ScaledBlock, cones: &mut Cones, scratch: &mut Scratch) -> f64 {
    let Scratch { rows, z, y: excess, units, .. } = scratch;
    let image = &mut rows[..z.len()];
    image.iter_mut().zip(&*units).for_each(|(image, unit)| *image *= unit);
    let violation = match block.kind.order() {
        Some(order) => cones.distance(order, image),
        None if block.kind.is_set() => {
            block.kind.multiplier(units, image, excess);
            norm(excess)
        }
        None => 0.0,
    };
    violation * violation
        + squared_length(block.map.offset.iter().copied(), units)
        + squared_bounds(&block.kind, z)
}

/// The squared length of the part of z that a block's set keeps from growing for ever.
fn squared_bounds(kind: &BlockKind, z: &[f64]) -> f64 {
    let BlockKind::Box(Bounds { lower, upper }) = kind else { return 0.0 };
    let is_held = |row: &usize| if z[*row] > 0.0 { upper[*row] } else { lower[*row] }.is_finite();
    (0..z.len()).filter(is_held).map(|row| z[row] * z[row]).sum()
}
