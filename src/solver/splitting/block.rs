//! One block of an agent's conic form, with its share of the splitting's state.

use serde::{Deserialize, Serialize};

use super::adaptation::{Damping, Displacement};
use super::congruence::Direction;
use super::scaling::Scaling;
use crate::linalg::vector::dot;
use crate::linalg::{prefetch, warm_len};
use crate::problem::Affine;
use crate::problem::conic::{Block, BlockKind};

pub(crate) struct ScaledBlock {
    pub map: Affine,
    pub kind: BlockKind,
    pub state: BlockState,
}

/// The vectors are scaled, so that the penalty is one on each of their rows.
#[derive(Serialize, Deserialize)]
pub(crate) struct BlockState {
    pub scaling: Scaling,
    pub q: Vec<f64>,
    /// The multiplier, q − z.
    pub y: Vec<f64>,
    /// Ax + b
    image: Vec<f64>,
    anchor_q: Vec<f64>,
    anchor_y: Vec<f64>,
    /// The eigensolver's warm start.
    pub warm: Vec<f64>,
}

#[derive(Default)]
pub(crate) struct Scratch {
    pub rhs: Vec<f64>,
    pub rows: Vec<f64>,
    pub squares: Vec<f64>,
    pub z: Vec<f64>,
    pub y: Vec<f64>,
    pub units: Vec<f64>,
}

impl ScaledBlock {
    pub(crate) fn new(block: Block) -> Self {
        let zeros = || vec![0.0; block.map.rows()];
        let state = BlockState {
            scaling: Scaling::new(&block),
            q: zeros(),
            y: zeros(),
            image: zeros(),
            anchor_q: zeros(),
            anchor_y: zeros(),
            warm: vec![0.0; block.kind.order().map_or(0, warm_len)],
        };
        Self { map: block.map, kind: block.kind, state }
    }

    pub(crate) fn restore(&mut self, saved: BlockState) -> Option<()> {
        let lengths = |s: &BlockState| {
            [&s.q, &s.y, &s.image, &s.anchor_q, &s.anchor_y, &s.warm].map(Vec::len)
        };
        let fits =
            lengths(&saved) == lengths(&self.state) && self.state.scaling.is_like(&saved.scaling);
        fits.then(|| self.state = saved)
    }

    pub(super) fn prefetch(&self) {
        let BlockState { scaling, q, y, image, anchor_q, .. } = &self.state;
        [&scaling.factors, q, y, image, anchor_q].into_iter().for_each(|it| prefetch(it));
        self.map.prefetch();
    }

    pub(crate) fn evaluate(&mut self, x: &[f64], scratch: &mut Scratch) {
        let (map, state) = (&self.map, &mut self.state);
        map.matrix.affine(x, &map.offset, &mut state.image);
        state.scaling.apply(Direction::Forward, &mut state.image, &mut scratch.squares);
    }

    /// After a change of the data, so that the next step ends the last one as the old data would have.
    /// A row that does not bind moves with them, or it would pull x after its old slack.
    pub(super) fn follow_data(&mut self, x: &[f64], scratch: &mut Scratch) {
        scratch.z.clone_from(&self.state.image);
        self.evaluate(x, scratch);
        let BlockState { q, y, image, anchor_q, .. } = &mut self.state;
        for (row, change) in image.iter().zip(&scratch.z).map(|(new, old)| new - old).enumerate() {
            if y[row] == 0.0 && !matches!(self.kind, BlockKind::Zero) {
                q[row] += change;
                anchor_q[row] += change;
            } else {
                y[row] -= change;
            }
        }
    }

    /// q += 2(Ax + b − z), then a share `weight` of the way to the anchor.
    pub(crate) fn full_step(&mut self, weight: f64) {
        let BlockState { q, y, image, anchor_q, .. } = &mut self.state;
        for (((q, y), image), anchor) in q.iter_mut().zip(&*y).zip(&*image).zip(&*anchor_q) {
            let reflected = 2.0 * (image + y) - *q;
            *q = reflected + weight * (anchor - reflected);
        }
    }

    /// q += Ax + b − z: the plain ADMM step, from which a restart sets out.
    pub(crate) fn half_step(&mut self) {
        let BlockState { q, y, image, .. } = &mut self.state;
        for ((q, y), image) in q.iter_mut().zip(&*y).zip(&*image) {
            *q = image + y;
        }
    }

    /// Semidefinite blocks are left alone, since they are projected in batches.
    pub(crate) fn project(&mut self) {
        let BlockState { scaling, q, y, .. } = &mut self.state;
        if self.kind.order().is_none() {
            self.kind.multiplier(&scaling.factors, q, y);
        }
    }

    /// How far each row's z and y have moved since the anchor.
    fn moves(&self) -> impl Iterator<Item = (f64, f64)> {
        let BlockState { q, y, anchor_q, anchor_y, .. } = &self.state;
        let rows = q.iter().zip(y).zip(anchor_q.iter().zip(anchor_y));
        rows.map(|((q, y), (q0, y0))| ((q - y) - (q0 - y0), y - y0))
    }

    pub(crate) fn displacement(&self) -> Displacement {
        Displacement::sum(self.moves().map(|(primal, dual)| Displacement::of_row(primal, dual)))
    }

    /// ‖Ax + b − z‖², in the current scaling.
    pub(crate) fn squared_residual(&self) -> f64 {
        let BlockState { q, y, image, .. } = &self.state;
        q.iter().zip(y).zip(image).map(|((q, y), image)| (image - (q - y)).powi(2)).sum()
    }

    /// Of y and Ax. A large offset is left out, since it says nothing of how far x has to go.
    pub(crate) fn size(&self, scratch: &mut Scratch) -> Displacement {
        let (state, offset) = (&self.state, &mut scratch.rows);
        offset.clear();
        offset.extend_from_slice(&self.map.offset);
        state.scaling.apply(Direction::Forward, offset, &mut scratch.squares);
        offset.iter_mut().zip(&state.image).for_each(|(offset, image)| *offset -= image);
        Displacement { primal: dot(offset, offset), dual: dot(&state.y, &state.y), rows: 0.0 }
    }

    /// Leaves z and y in `scratch`, in the units of the user's data.
    pub(crate) fn unscale(&self, Scratch { z, y, squares, .. }: &mut Scratch) {
        let state = &self.state;
        z.clear();
        z.extend(state.q.iter().zip(&state.y).map(|(q, y)| q - y));
        y.clone_from(&state.y);
        state.scaling.apply(Direction::Inverse, z, squares);
        state.scaling.apply(Direction::Transposed, y, squares);
    }

    /// Adapts the penalties, and keeps the unscaled z and y as they are.
    pub(crate) fn rebalance(
        &mut self,
        whole: Displacement,
        log_penalty: f64,
        damping: Damping,
        scratch: &mut Scratch,
    ) {
        let (primal, dual): (Vec<f64>, Vec<f64>) = self.moves().unzip();
        self.unscale(scratch);
        let (state, Scratch { z, y, squares, .. }) = (&mut self.state, scratch);
        state.scaling.rebalance(&primal, &dual, whole, log_penalty, damping);
        state.scaling.apply(Direction::Forward, z, squares);
        state.scaling.apply(Direction::InverseTransposed, y, squares);
        state.q.iter_mut().zip(z.iter().zip(&*y)).for_each(|(q, (z, y))| *q = z + y);
        state.y.copy_from_slice(y);
    }

    pub(crate) fn set_anchor(&mut self) {
        let state = &mut self.state;
        state.anchor_q.copy_from_slice(&state.q);
        state.anchor_y.copy_from_slice(&state.y);
    }

    /// rhs += Aᵀ((2z − q) − (Ax + b))
    pub(crate) fn add_to_rhs(&self, rhs: &mut [f64], scratch: &mut Scratch) {
        let (state, gap) = (&self.state, &mut scratch.rows);
        gap.clear();
        gap.extend(
            state
                .q
                .iter()
                .zip(&state.y)
                .zip(&state.image)
                .map(|((q, y), image)| (q - image) - 2.0 * y),
        );
        state.scaling.apply(Direction::Transposed, gap, &mut scratch.squares);
        self.map.matrix.add_transposed(1.0, gap, rhs);
    }
}
