//! An agent's own problem under the splitting: its blocks and the x-update. It knows nothing of the
//! network, which reaches it as a term ½‖x − target‖²_ρ.

use faer::Mat;

use super::adaptation::Displacement;
use super::block::{BlockState, ScaledBlock, Scratch};
use super::presolve::{Smooth, presolve};
use super::restart::Damping;
use super::system::System;
use crate::Result;
use crate::linalg::vector::{add_scaled, scale};
use crate::problem::conic::{Block, ConicForm};
use crate::problem::magnitudes::Magnitudes;

pub(crate) struct LocalProblem {
    pub smooth: Smooth,
    pub blocks: Vec<ScaledBlock>,
    pub magnitudes: Magnitudes,
    system: System,
}

impl LocalProblem {
    pub(crate) fn new(form: ConicForm, x: &[f64]) -> Result<Self> {
        let magnitudes = form.magnitudes();
        let (smooth, blocks) = presolve(form)?;
        let mut blocks: Vec<_> = blocks.into_iter().map(ScaledBlock::new).collect();
        let scratch = &mut Scratch::default();
        blocks.iter_mut().for_each(|block| block.evaluate(x, scratch));
        let system = System::new(&smooth.gradient.matrix, &blocks, false)?;
        Ok(Self { smooth, blocks, magnitudes, system })
    }

    /// Forgets the multipliers and all adaptation, and gives the penalties this level.
    pub(crate) fn start_afresh(&mut self, level: f64, x: &[f64], scratch: &mut Scratch) {
        for ScaledBlock { map, kind, .. } in std::mem::take(&mut self.blocks) {
            let mut block = ScaledBlock::new(Block { map, kind });
            block.state.scaling.set_level(level);
            block.evaluate(x, scratch);
            self.blocks.push(block);
        }
    }

    pub(crate) fn dimension(&self) -> usize {
        self.smooth.gradient.rows()
    }

    /// q += Ax + b − z, then z = prox(q) except in the semidefinite blocks.
    pub(crate) fn half_step(&mut self) {
        for block in &mut self.blocks {
            block.half_step();
            block.project();
        }
    }

    /// The same with twice the step, and then a share `weight` of the way to the anchor.
    pub(crate) fn full_step(&mut self, weight: f64) {
        for block in &mut self.blocks {
            block.full_step(weight);
            block.project();
        }
    }

    /// Must follow any change of a penalty. ρ is `full` plus the diagonal that `penalty` gives.
    /// Absent if the numbers have overflowed.
    pub(crate) fn factorize(
        &mut self,
        full: Option<Mat<f64>>,
        penalty: impl Fn(usize) -> f64,
    ) -> Option<()> {
        let quadratic = &self.smooth.gradient.matrix;
        if self.system.is_full != full.is_some() {
            self.system = System::new(quadratic, &self.blocks, full.is_some()).ok()?;
        }
        self.system.factorize(quadratic, &self.blocks, full, penalty)
    }

    /// The x-update. `consensus` is given x and a right-hand side, to which it adds ρ(target − x).
    pub(crate) fn minimize(
        &mut self,
        x: &mut [f64],
        scratch: &mut Scratch,
        consensus: impl FnOnce(&[f64], &mut [f64]),
    ) {
        // Solving for the move rather than for x lets each iteration mend the last one's rounding.
        let (gradient, mut rhs) = (&self.smooth.gradient, std::mem::take(&mut scratch.rhs));
        rhs.resize(x.len(), 0.0);
        gradient.matrix.affine(x, &gradient.offset, &mut rhs);
        scale(&mut rhs, -1.0);
        self.blocks.iter().for_each(|block| block.add_to_rhs(&mut rhs, scratch));
        consensus(x, &mut rhs);
        self.system.solve(&mut rhs);
        add_scaled(x, 1.0, &rhs);
        self.blocks.iter_mut().for_each(|block| block.evaluate(x, scratch));
        scratch.rhs = rhs;
    }

    pub(crate) fn displacement(&self) -> Displacement {
        Displacement::sum(self.blocks.iter().map(ScaledBlock::displacement))
    }

    pub(crate) fn squared_size(&self, scratch: &mut Scratch) -> f64 {
        self.blocks.iter().map(|block| block.squared_size(scratch)).sum()
    }

    /// Gives the blocks' penalties a new level, and adapts their deviations from it.
    pub(crate) fn rebalance(
        &mut self,
        x: &[f64],
        whole: Displacement,
        level: f64,
        damping: Damping,
        scratch: &mut Scratch,
    ) {
        for block in &mut self.blocks {
            block.rebalance(whole, level, damping, scratch);
            block.evaluate(x, scratch);
        }
    }

    pub(crate) fn set_anchor(&mut self) {
        self.blocks.iter_mut().for_each(ScaledBlock::set_anchor);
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

    pub(crate) fn states(&self) -> Vec<&BlockState> {
        self.blocks.iter().map(|block| &block.state).collect()
    }

    /// Absent if the states are not those of this problem's blocks.
    pub(crate) fn restore(&mut self, states: Vec<BlockState>) -> Option<()> {
        (states.len() == self.blocks.len()).then_some(())?;
        self.blocks.iter_mut().zip(states).try_for_each(|(block, state)| block.restore(state))
    }
}
