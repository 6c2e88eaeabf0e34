//! An agent's own problem under the splitting: its units, its blocks and the x-update. It knows
//! nothing of the network, which reaches it as a term ½‖x − target‖²_ρ.

use serde::{Deserialize, Serialize};

use super::adaptation::{Damping, Displacement, START};
use super::block::{BlockState, ScaledBlock, Scratch};
use super::presolve::{Smooth, presolve};
use super::restart::Coupling;
use super::system::System;
use crate::Result;
use crate::linalg::vector::{add_scaled, scale};
use crate::linalg::{Matrix, prefetch};
use crate::problem::Affine;
use crate::problem::conic::{Block, ConicForm};
use crate::solver::equilibration::{Equilibration, Fit, Units};

/// A matrix of so few entries is quicker to fetch whole than through the indices of a sparse one.
const TINY: usize = 32;

pub(crate) struct LocalProblem {
    pub smooth: Smooth,
    pub blocks: Vec<ScaledBlock>,
    /// Present until the units are settled. No step is taken before.
    pub equilibration: Option<Box<Equilibration>>,
    pub state: LocalState,
    pub(super) system: System,
    /// How many rows the form has, and the place among them of each row of the blocks.
    pub(super) rows: usize,
    pub(super) origins: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct LocalState {
    /// The estimate, and then any variables that only the conic form has.
    pub x: Vec<f64>,
    pub units: Units,
    /// The logarithm of the blocks' common penalty, in those units.
    pub log_penalty: f64,
    /// The logarithm of the largest coefficient, in those units.
    headroom: f64,
    pub steps: u64,
}

/// What a checkpoint holds of a local problem.
pub(crate) type Saved = (LocalState, Vec<BlockState>, Option<Fit>);

/// The smooth part, the blocks, how many rows the form has, and the place among them of each row of
/// the blocks.
pub(super) fn presolved(
    form: ConicForm,
    constant: f64,
) -> Result<(Smooth, Vec<Block>, usize, Vec<u32>)> {
    let (rows, columns) = (form.blocks.iter().map(|block| block.map.rows()).sum(), form.dimension);
    let (mut smooth, mut blocks, origins) = presolve(form)?;
    smooth.constant += constant;
    for map in blocks.iter_mut().map(|block| &mut block.map).chain([&mut smooth.gradient]) {
        if (1..=TINY).contains(&(map.rows() * columns)) {
            map.matrix = Matrix::dense(map.rows(), columns, map.matrix.to_dense());
        }
    }
    Ok((smooth, blocks, rows, origins))
}

impl LocalProblem {
    /// The objective is that of `form` plus `constant`.
    pub(crate) fn new(form: ConicForm, constant: f64, start: &[f64]) -> Result<Self> {
        let mut x = start.to_vec();
        x.resize(form.dimension, 0.0);
        let (smooth, blocks, rows, origins) = presolved(form, constant)?;
        let blocks: Vec<_> = blocks.into_iter().map(ScaledBlock::new).collect();
        let Affine { matrix: quadratic, offset: costs } = &smooth.gradient;
        let data = blocks.iter().map(|it| (&it.map, &it.kind));
        let equilibration = Some(Box::new(Equilibration::new(costs, quadratic.entries(), data)?));
        let system = System::new(&smooth.gradient.matrix, &blocks, &[])?;
        let state =
            LocalState { x, units: Units::default(), log_penalty: START, headroom: 0.0, steps: 0 };
        Ok(Self { smooth, blocks, equilibration, state, system, rows, origins })
    }

    /// Ends the equilibration, and starts the penalties from the units that it has found.
    pub(crate) fn settle_units(&mut self, scratch: &mut Scratch) {
        let Some(equilibration) = self.equilibration.take() else { return };
        let LocalState { x, units, headroom, .. } = &mut self.state;
        (*units, *headroom) = (equilibration.units(), equilibration.largest_error());
        for (at, block) in self.blocks.iter_mut().enumerate() {
            let fitted = equilibration.row_factors(at);
            block.state.scaling.equilibrate(&block.map, units, fitted);
            block.state.scaling.set_log_penalty(libm::log(units.objective) + START);
            block.evaluate(x, scratch);
        }
    }

    /// That of the blocks, in the user's units.
    pub(super) fn log_penalty(&self) -> f64 {
        libm::log(self.state.units.objective) + self.state.log_penalty
    }

    /// q += 2(Ax + b − z) and a share 1/(age + 1) of the way to the anchor, or half that step where
    /// a new anchor is due. Then z = prox(q), except in the semidefinite blocks.
    pub(crate) fn step_blocks(&mut self, anchor_age: u64) {
        for block in &mut self.blocks {
            match anchor_age {
                0 => block.half_step(),
                age => block.full_step(1.0 / (age + 1) as f64),
            }
            block.project();
        }
    }

    /// Must follow any change of a penalty. Absent if the numbers have overflowed.
    pub(crate) fn factorize(&mut self, coupling: &impl Coupling) -> Option<()> {
        let (mut penalties, mut dense) = (vec![0.0; self.state.x.len()], Vec::new());
        coupling.add_penalty(&mut penalties, &mut dense);
        let quadratic = &self.smooth.gradient.matrix;
        if self.system.dense_parts != dense.len() {
            self.system = System::new(quadratic, &self.blocks, &dense).ok()?;
        }
        self.system.factorize(quadratic, &self.blocks, &penalties, &dense)
    }

    /// The x-update. `consensus` is given x and a right-hand side, to which it adds ρ(target − x).
    pub(crate) fn minimize(
        &mut self,
        scratch: &mut Scratch,
        consensus: impl FnOnce(&[f64], &mut [f64]),
    ) {
        // Solving for the move rather than for x lets each iteration mend the last one's rounding.
        let (gradient, mut rhs) = (&self.smooth.gradient, std::mem::take(&mut scratch.rhs));
        let x = &mut self.state.x;
        rhs.resize(x.len(), 0.0);
        gradient.matrix.affine(x, &gradient.offset, &mut rhs);
        scale(&mut rhs, -1.0);
        self.blocks.iter().for_each(|block| block.add_to_rhs(&mut rhs, scratch));
        consensus(x, &mut rhs);
        self.system.solve(&mut rhs);
        add_scaled(x, 1.0, &rhs);
        self.blocks.iter_mut().for_each(|block| block.evaluate(x, scratch));
        scratch.rhs = rhs;
        self.state.steps += 1;
    }

    pub(crate) fn prefetch(&self) {
        prefetch(&self.state.x);
        self.smooth.gradient.prefetch();
        self.system.prefetch();
        self.blocks.iter().for_each(ScaledBlock::prefetch);
    }

    pub(crate) fn displacement(&self) -> Displacement {
        Displacement::sum(self.blocks.iter().map(ScaledBlock::displacement))
    }

    pub(crate) fn size(&self, scratch: &mut Scratch) -> Displacement {
        Displacement::sum(self.blocks.iter().map(|block| block.size(scratch)))
    }

    /// Adapts the blocks' penalties. `moved` and `size` are of all the agent's rows, and
    /// `nearby` is the log penalty around it.
    pub(super) fn rebalance(
        &mut self,
        moved: Displacement,
        size: Displacement,
        nearby: f64,
        damping: Damping,
        scratch: &mut Scratch,
    ) {
        let LocalState { x, units, log_penalty, headroom, .. } = &mut self.state;
        let damping = damping.with_headroom(*headroom);
        let Some((moved, next)) = moved.adapt(size, *log_penalty, nearby, damping) else {
            return;
        };
        *log_penalty = next;
        for block in &mut self.blocks {
            block.rebalance(moved, libm::log(units.objective) + next, damping, scratch);
            block.evaluate(x, scratch);
        }
    }

    /// For all rows of the form, in the units of the user's data.
    pub(crate) fn multipliers(&self, scratch: &mut Scratch) -> Vec<f64> {
        let (mut multipliers, mut origins) = (vec![0.0; self.rows], self.origins.iter());
        for block in &self.blocks {
            block.unscale(scratch);
            scratch.y.iter().zip(&mut origins).for_each(|(&y, &row)| multipliers[row as usize] = y);
        }
        multipliers
    }

    /// Roughly the operations in an iteration, with its share of a restart.
    pub(crate) fn effort(&self) -> f64 {
        let of_block = |block: &ScaledBlock| {
            let order = block.kind.order().unwrap_or(0) as f64;
            500.0 + 4.0 * block.map.size() as f64 + (200.0 + 10.0 * order) * order * order
        };
        let fill = self.system.fill() as f64;
        self.blocks.iter().map(of_block).sum::<f64>() + fill * (4.0 + fill.sqrt() / 50.0)
    }

    /// It is read back as [`Saved`].
    pub(crate) fn saved(&self) -> impl Serialize {
        let blocks: Vec<_> = self.blocks.iter().map(|block| &block.state).collect();
        (&self.state, blocks, self.equilibration.as_ref().map(|it| &it.fit))
    }

    /// Absent if what was saved is not this problem's.
    pub(crate) fn restore(&mut self, (state, blocks, fit): Saved) -> Option<()> {
        let units = if fit.is_some() { 0 } else { state.x.len() };
        let lengths = (state.x.len(), state.units.variables.len(), blocks.len());
        (lengths == (self.state.x.len(), units, self.blocks.len())).then_some(())?;
        match fit {
            Some(fit) => self.equilibration.as_mut()?.restore(fit)?,
            None => self.equilibration = None,
        }
        self.state = state;
        self.blocks.iter_mut().zip(blocks).try_for_each(|(block, state)| block.restore(state))
    }
}
