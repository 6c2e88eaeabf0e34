//! One block of an agent's conic form, with its share of the splitting's state.

use serde::{Deserialize, Serialize};

use super::balance::Motion;
use super::epoch::Pace;
use super::prox;
use super::scaling::{Direction, Scaling};
use crate::linalg::vector::dot;
use crate::linalg::warm_len;
use crate::problem::conic::Block;

pub(super) struct Piece {
    pub block: Block,
    pub state: PieceState,
}

/// The vectors are scaled, so that the penalty is one on each of their rows.
#[derive(Serialize, Deserialize)]
pub(super) struct PieceState {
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
pub(super) struct Scratch {
    pub rows: Vec<f64>,
    pub squares: Vec<f64>,
    pub z: Vec<f64>,
    pub y: Vec<f64>,
    pub units: Vec<f64>,
}

impl Piece {
    pub(super) fn new(block: Block) -> Self {
        let zeros = || vec![0.0; block.map.rows()];
        let state = PieceState {
            scaling: Scaling::new(&block, block.map.matrix.used_columns().len()),
            q: zeros(),
            y: zeros(),
            image: zeros(),
            anchor_q: zeros(),
            anchor_y: zeros(),
            warm: vec![0.0; block.kind.order().map_or(0, warm_len)],
        };
        Self { block, state }
    }

    pub(super) fn restore(&mut self, saved: PieceState) -> Option<()> {
        let lengths = |s: &PieceState| {
            [&s.q, &s.y, &s.image, &s.anchor_q, &s.anchor_y, &s.warm].map(Vec::len)
        };
        let fits =
            lengths(&saved) == lengths(&self.state) && self.state.scaling.is_like(&saved.scaling);
        fits.then(|| self.state = saved)
    }

    pub(super) fn evaluate(&mut self, x: &[f64], scratch: &mut Scratch) {
        let (map, state) = (&self.block.map, &mut self.state);
        map.matrix.affine(x, &map.offset, &mut state.image);
        state.scaling.apply(Direction::Forward, &mut state.image, &mut scratch.squares);
    }

    /// q += 2(Ax + b − z), then a share `pull` of the way to the anchor.
    pub(super) fn advance(&mut self, pull: f64) {
        let PieceState { q, y, image, anchor_q, .. } = &mut self.state;
        for (((q, y), image), anchor) in q.iter_mut().zip(&*y).zip(&*image).zip(&*anchor_q) {
            let reflected = 2.0 * (image + y) - *q;
            *q = reflected + pull * (anchor - reflected);
        }
    }

    /// q += Ax + b − z: the plain ADMM step, from which a restart sets out.
    pub(super) fn settle(&mut self) {
        let PieceState { q, y, image, .. } = &mut self.state;
        for ((q, y), image) in q.iter_mut().zip(&*y).zip(&*image) {
            *q = image + y;
        }
    }

    pub(super) fn project(&mut self) {
        let PieceState { scaling, q, y, .. } = &mut self.state;
        prox::multiplier(&self.block.kind, &scaling.factors, q, y);
    }

    /// How far each row's z and y have moved since the anchor.
    fn moves(&self) -> impl Iterator<Item = (f64, f64)> {
        let PieceState { q, y, anchor_q, anchor_y, .. } = &self.state;
        let rows = q.iter().zip(y).zip(anchor_q.iter().zip(anchor_y));
        rows.map(|((q, y), (q0, y0))| ((q - y) - (q0 - y0), y - y0))
    }

    pub(super) fn motion(&self) -> Motion {
        Motion::sum(self.moves().map(|(primal, dual)| Motion::of_row(primal, dual)))
    }

    /// Of y and Ax. A large offset is left out, since it says nothing of how far x has to go.
    pub(super) fn squared_size(&self, scratch: &mut Scratch) -> f64 {
        let (state, offset) = (&self.state, &mut scratch.rows);
        offset.clear();
        offset.extend_from_slice(&self.block.map.offset);
        state.scaling.apply(Direction::Forward, offset, &mut scratch.squares);
        offset.iter_mut().zip(&state.image).for_each(|(offset, image)| *offset -= image);
        dot(offset, offset) + dot(&state.y, &state.y)
    }

    /// Leaves z and y in `scratch`, in the units of the user's data.
    pub(super) fn unscale(&self, Scratch { z, y, squares, .. }: &mut Scratch) {
        let state = &self.state;
        z.clear();
        z.extend(state.q.iter().zip(&state.y).map(|(q, y)| q - y));
        y.clone_from(&state.y);
        state.scaling.apply(Direction::Inverse, z, squares);
        state.scaling.apply(Direction::Transposed, y, squares);
    }

    /// Adapts the penalties, and keeps the unscaled z and y as they are.
    pub(super) fn rebalance(
        &mut self,
        whole: Motion,
        level: f64,
        pace: Pace,
        scratch: &mut Scratch,
    ) {
        let (primal, dual): (Vec<f64>, Vec<f64>) = self.moves().unzip();
        self.unscale(scratch);
        let (state, Scratch { z, y, squares, .. }) = (&mut self.state, scratch);
        state.scaling.rebalance(&primal, &dual, whole, level, pace);
        state.scaling.apply(Direction::Forward, z, squares);
        state.scaling.apply(Direction::InverseTransposed, y, squares);
        state.q.iter_mut().zip(z.iter().zip(&*y)).for_each(|(q, (z, y))| *q = z + y);
        state.y.copy_from_slice(y);
    }

    pub(super) fn drop_anchor(&mut self) {
        let state = &mut self.state;
        state.anchor_q.copy_from_slice(&state.q);
        state.anchor_y.copy_from_slice(&state.y);
    }

    /// force += Aᵀ((2z − q) − (Ax + b))
    pub(super) fn add_force(&self, force: &mut [f64], scratch: &mut Scratch) {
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
        self.block.map.matrix.add_transposed(1.0, gap, force);
    }
}
