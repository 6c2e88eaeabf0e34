//! The numbers that an agent shows the observer.
//!
//! Each block's y is always a valid multiplier at its z, and the links' multipliers cancel in a
//! sum over agents. So sums of local numbers give the optimality conditions of the whole problem.

use super::cones::Cones;
use super::epoch::has_just_restarted;
use super::piece::{Piece, Scratch};
use super::prox;
use super::splitter::Splitter;
use crate::linalg::vector::{add_scaled, distance, dot, norm, positive};
use crate::problem::conic::BlockKind;

/// The numbers at the front of a tally. After them come three vectors: x, the objective's
/// subgradient, and the constraints' Σ Aᵀy. Rows are measured in the units of x.
#[derive(Clone, Copy)]
pub(super) enum Sum {
    Agents,
    Iterations,
    /// Σ‖Ax + b − z‖² over blocks and links.
    SquaredMisfit,
    /// What the misfits are worth in the objective, at the multipliers' prices.
    MisfitValue,
    Objective,
    /// xᵀPx, beyond its rounding error.
    Curvature,
    /// The lengths of the terms of the objective's subgradient.
    Slope,
    /// The same, as the data suggest before any x is known.
    DataSlope,
    /// Σ‖y‖² over the constraints.
    SquaredPrices,
    /// yᵀb − max yᵀz over each constraint's set, and the magnitudes of these terms.
    Margin,
    MarginTerms,
    /// How far the estimates are from being one direction in which x may go on for ever: the squares
    /// of all offsets, bounds, violations and disagreements. Infinite except just after a restart.
    SquaredStray,
}

pub(super) const SUMS: usize = Sum::SquaredStray as usize + 1;

pub(super) fn width(dimension: usize) -> usize {
    SUMS + 3 * dimension
}

pub(super) fn fill(
    agent: &Splitter,
    x: &[f64],
    out: &mut [f64],
    cones: &mut Cones,
    scratch: &mut Scratch,
) {
    out.fill(0.0);
    let (sums, vectors) = out.split_at_mut(SUMS);
    let (estimate, vectors) = vectors.split_at_mut(x.len());
    let (gradient, reaction) = vectors.split_at_mut(x.len());
    estimate.copy_from_slice(x);
    let mut tally = Tally { x, sums, gradient, reaction };
    tally.add(Sum::Agents, 1.0);
    tally.add(Sum::Iterations, agent.memory.done as f64);

    let diagnosing = has_just_restarted(agent.memory.done);
    tally.add(Sum::SquaredStray, if diagnosing { agent.memory.spread } else { f64::INFINITY });
    tally.add_smooth_part(agent);
    for piece in &agent.pieces {
        tally.add_block(piece, scratch);
        if diagnosing {
            tally.add(Sum::SquaredStray, squared_stray(piece, cones, scratch));
        }
    }
    tally.add(Sum::Slope, norm(tally.gradient));
    for link in &agent.links {
        tally.add(Sum::SquaredMisfit, distance(x, &link.z).powi(2));
        let values = (0..x.len()).map(|i| link.penalties[i] * link.y[i] * (x[i] - link.z[i]));
        tally.add(Sum::MisfitValue, values.sum::<f64>().abs());
    }
}

struct Tally<'a> {
    x: &'a [f64],
    sums: &'a mut [f64],
    gradient: &'a mut [f64],
    reaction: &'a mut [f64],
}

impl Tally<'_> {
    fn add(&mut self, sum: Sum, value: f64) {
        self.sums[sum as usize] += value;
    }

    fn add_smooth_part(&mut self, Splitter { smooth, .. }: &Splitter) {
        let (x, quadratic, costs) = (self.x, &smooth.gradient.matrix, &*smooth.gradient.offset);
        quadratic.add_transposed(1.0, x, self.gradient);
        let (curvature, cost_slope) = (dot(self.gradient, x), norm(costs));
        let diagonal = || (0..x.len()).map(|i| quadratic.get(i, i));
        let softest = || diagonal().filter(|&entry| entry > 0.0).reduce(f64::min);
        let rounding = 16.0 * f64::EPSILON * diagonal().zip(x).map(|(p, x)| p * x * x).sum::<f64>();
        self.add(Sum::Curvature, positive(curvature - rounding));
        self.add(Sum::Objective, 0.5 * curvature + dot(costs, x) + smooth.constant);
        self.add(Sum::Slope, norm(self.gradient) + cost_slope);
        self.add(
            Sum::DataSlope,
            if cost_slope > 0.0 { cost_slope } else { softest().unwrap_or(0.0) },
        );
        add_scaled(self.gradient, 1.0, costs);
    }

    /// Leaves the block's Ax + b, z, y and equilibration in `scratch`.
    fn add_block(&mut self, piece: &Piece, scratch: &mut Scratch) {
        let (map, kind) = (&piece.block.map, &piece.block.kind);
        piece.unscale(scratch);
        let Scratch { rows, z, y, units, .. } = scratch;
        piece.state.scaling.equilibration(units);
        let image = &*map.apply(self.x, rows);
        let misfit = || image.iter().zip(&*z).map(|(image, z)| image - z);
        self.add(Sum::SquaredMisfit, squared_length(misfit(), units));
        self.add(
            Sum::MisfitValue,
            misfit().zip(&*y).map(|(misfit, y)| misfit * y).sum::<f64>().abs(),
        );
        if let Some(weight) = kind.weight() {
            let (value, size) =
                (kind.penalty(image), map.matrix.entries().map(|entry| entry.2 * entry.2));
            self.add(Sum::Objective, value);
            self.add(Sum::MisfitValue, (value - kind.penalty(z)).abs());
            self.add(Sum::DataSlope, weight * size.sum::<f64>().sqrt());
            map.matrix.add_transposed(1.0, y, self.gradient);
        } else {
            let (support, terms) =
                (support(kind, y), y.iter().zip(&map.offset).map(|(y, b)| (y * b).abs()));
            self.add(Sum::Margin, dot(y, &map.offset) - support);
            self.add(Sum::MarginTerms, terms.sum::<f64>() + support.abs());
            self.add(
                Sum::SquaredPrices,
                y.iter().zip(&*units).map(|(y, unit)| (y / unit).powi(2)).sum(),
            );
            map.matrix.add_transposed(1.0, y, self.reaction);
        }
    }
}

fn squared_length(rows: impl Iterator<Item = f64>, units: &[f64]) -> f64 {
    rows.zip(units).map(|(row, unit)| (row * unit).powi(2)).sum()
}

/// For the block that [`Tally::add_block`] has just left in `scratch`. The misfit would not do for
/// the violation: while x runs away, z lags a whole step behind it.
fn squared_stray(Piece { block, .. }: &Piece, cones: &mut Cones, scratch: &mut Scratch) -> f64 {
    let Scratch { rows, z, y: excess, units, .. } = scratch;
    let image = &mut rows[..z.len()];
    image.iter_mut().zip(&*units).for_each(|(image, unit)| *image *= unit);
    let violation = match block.kind.order() {
        Some(order) => cones.distance(order, image),
        None if block.kind.is_set() => {
            prox::multiplier(&block.kind, units, image, excess);
            norm(excess)
        }
        None => 0.0,
    };
    violation * violation
        + squared_length(block.map.offset.iter().copied(), units)
        + squared_bounds(&block.kind, z)
}

/// max yᵀz over a block's set, for a y that is one of its multipliers.
fn support(kind: &BlockKind, y: &[f64]) -> f64 {
    match kind {
        BlockKind::Simplex => y.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        BlockKind::Box { lower, upper } => {
            let pressed = y.iter().zip(lower.iter().zip(upper)).filter(|(y, _)| **y != 0.0);
            pressed.map(|(&y, (lower, upper))| y * if y > 0.0 { upper } else { lower }).sum()
        }
        _ => 0.0,
    }
}

/// The squared length of the part of z that a block's set keeps from growing for ever.
fn squared_bounds(kind: &BlockKind, z: &[f64]) -> f64 {
    let BlockKind::Box { lower, upper } = kind else { return 0.0 };
    let is_held = |row: &usize| if z[*row] > 0.0 { upper[*row] } else { lower[*row] }.is_finite();
    (0..z.len()).filter(is_held).map(|row| z[row] * z[row]).sum()
}
