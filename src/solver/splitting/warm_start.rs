//! An agent's problem gets other data, and the splitting goes on from where it is.
//!
//! Multipliers are kept as they are scaled, for rows of length one. So a coefficient that passes
//! through zero leaves no huge multiplier behind.

use std::collections::HashMap;
use std::mem::discriminant;

use super::block::{ScaledBlock, Scratch};
use super::local::{LocalProblem, presolved};
use crate::Result;
use crate::linalg::Matrix;
use crate::problem::conic::{Block, BlockKind, ConicForm};
use crate::solver::equilibration::{LAST_PASS, SWEEPS, Units};

/// One of the variables that an agent now holds.
#[derive(Clone, Copy)]
pub(crate) struct Held {
    /// Its place among those that it held.
    pub place: Option<usize>,
    pub value: f64,
    pub unit: f64,
}

impl LocalProblem {
    /// Takes other data for the same variables, of which the first `held` are the estimate. True if
    /// the x-update must be factorised again.
    pub(crate) fn update(
        &mut self,
        form: impl Fn() -> Result<ConicForm>,
        constant: f64,
        held: usize,
        scratch: &mut Scratch,
    ) -> Result<bool> {
        let (smooth, blocks, rows, origins) = presolved(form()?, constant)?;
        let is_like = |(new, old): (&Block, &ScaledBlock)| {
            is_same_kind(&new.kind, &old.kind) && has_same_pattern(&new.map.matrix, &old.map.matrix)
        };
        if self.equilibration.is_some()
            || blocks.len() != self.blocks.len()
            || !blocks.iter().zip(&self.blocks).all(is_like)
            || !has_same_pattern(&smooth.gradient.matrix, &self.smooth.gradient.matrix)
        {
            let own = |j| Held {
                place: Some(j),
                value: self.state.x[j],
                unit: self.state.units.variables.get(j).copied().unwrap_or(0.0),
            };
            let variables = Vec::from_iter((0..held).map(own));
            return self.rebuild(form()?, constant, (&variables, held), scratch).map(|()| true);
        }
        let mut differs =
            !smooth.gradient.matrix.entries().eq(self.smooth.gradient.matrix.entries());
        (self.smooth, self.rows, self.origins) = (smooth, rows, origins);
        let (state, log_penalty) = (&self.state, self.log_penalty());
        for (block, Block { map, kind }) in self.blocks.iter_mut().zip(blocks) {
            if !map.matrix.entries().eq(block.map.matrix.entries()) {
                block.state.scaling.equilibrate_again(&map, &state.units);
                block.state.scaling.set_log_penalty(log_penalty);
                differs = true;
            }
            (block.map, block.kind) = (map, kind);
            block.follow_data(&state.x, scratch);
        }
        if differs {
            self.system.take_coefficients(&self.blocks);
        }
        Ok(differs)
    }

    /// Takes a problem of another structure, in these `variables`. It had `held` before. Rows that
    /// are still there keep their multipliers and penalties.
    pub(crate) fn rebuild(
        &mut self,
        form: ConicForm,
        constant: f64,
        (variables, held): (&[Held], usize),
        scratch: &mut Scratch,
    ) -> Result<()> {
        let start = Vec::from_iter(variables.iter().map(|it| it.value));
        let old = std::mem::replace(self, Self::new(form, constant, &start)?);
        let Some(mut fit) = self.equilibration.take_if(|_| old.equilibration.is_none()) else {
            return Ok(());
        };

        // The variables of the conic form alone are kept if they are as many, and fitted if not.
        let (dimension, objective) = (self.state.x.len(), old.state.units.objective);
        let extra = held..old.state.x.len();
        let own =
            |j| Held { place: Some(j), value: old.state.x[j], unit: old.state.units.variables[j] };
        let kept = extra.clone().filter(|_| variables.len() + extra.len() == dimension).map(own);
        let known: Vec<_> = variables.iter().copied().chain(kept).collect();
        let proposals = known.iter().map(|it| it.unit).enumerate().chain([(dimension, objective)]);
        fit.refit(&Vec::from_iter(proposals), LAST_PASS, SWEEPS);
        let mut units = Units { objective, ..fit.units() };
        for (j, it) in known.iter().enumerate() {
            (self.state.x[j], units.variables[j]) = (it.value, it.unit);
        }
        let x = std::mem::take(&mut self.state.x);
        self.state = old.state;
        (self.state.x, self.state.units) = (x, units);

        let (state, log_penalty) = (&self.state, self.log_penalty());
        take_over(&mut self.blocks, old.blocks, |j| known.get(j)?.place);
        for (at, block) in self.blocks.iter_mut().enumerate() {
            let scaling = &mut block.state.scaling;
            scaling.equilibrate(&block.map, &state.units, fit.row_factors(at));
            scaling.set_log_penalty(log_penalty);
            block.evaluate(&state.x, scratch);
            block.half_step();
            block.set_anchor();
        }
        Ok(())
    }
}

fn is_same_kind(one: &BlockKind, other: &BlockKind) -> bool {
    discriminant(one) == discriminant(other) && one.scaling().factors == other.scaling().factors
}

fn has_same_pattern(one: &Matrix, other: &Matrix) -> bool {
    (one.rows(), one.columns()) == (other.rows(), other.columns())
        && one.entries().map(|it| (it.0, it.1)).eq(other.entries().map(|it| (it.0, it.1)))
}

/// Gives new `blocks` the multipliers and relative penalties of `old` ones. A row that is scaled by
/// itself is known by its variables and their signs, and any other block by its kind and size.
fn take_over(
    blocks: &mut [ScaledBlock],
    old: Vec<ScaledBlock>,
    place: impl Fn(usize) -> Option<usize>,
) {
    let (by_rows, mut whole): (Vec<_>, Vec<_>) =
        old.into_iter().partition(|block| block.state.scaling.is_by_rows());
    let key = |block: &ScaledBlock, row, place: &dyn Fn(usize) -> Option<usize>| {
        let entries = block.map.matrix.row(row).filter(|entry| entry.1 != 0.0);
        (discriminant(&block.kind), Vec::from_iter(entries.map(|(j, a)| (place(j), a > 0.0))))
    };
    let (mut rows, mut by_key) = (Vec::new(), HashMap::<_, Vec<usize>>::new());
    for block in by_rows.iter().rev() {
        for row in (0..block.map.rows()).rev() {
            by_key.entry(key(block, row, &Some)).or_default().push(rows.len());
            rows.push(Some((block, row)));
        }
    }
    let take = |block: &mut ScaledBlock, row: usize, (from, at): (&ScaledBlock, usize)| {
        block.state.y[row] = from.state.y[at];
        block.state.scaling.relatives[row] = from.state.scaling.relatives[at];
    };
    let mut unmatched = Vec::new();
    for (number, block) in blocks.iter_mut().enumerate() {
        if block.state.scaling.is_by_rows() {
            for row in 0..block.map.rows() {
                match by_key.get_mut(&key(block, row, &place)).and_then(Vec::pop) {
                    Some(at) => rows[at].take().into_iter().for_each(|it| take(block, row, it)),
                    None => unmatched.push((number, row)),
                }
            }
        } else if let Some(at) = whole
            .iter()
            .position(|it| is_same_kind(&it.kind, &block.kind) && it.map.rows() == block.map.rows())
        {
            block.restore(whole.remove(at).state);
        }
    }
    // If as many rows are left over, they have only gained or lost a coefficient.
    let left: Vec<_> = rows.into_iter().rev().flatten().collect();
    if left.len() == unmatched.len() {
        for ((number, row), from) in unmatched.into_iter().zip(left) {
            if is_same_kind(&blocks[number].kind, &from.0.kind) {
                take(&mut blocks[number], row, from);
            }
        }
    }
}
