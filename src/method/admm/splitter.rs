//! One agent's side of the splitting.

use serde::{Deserialize, Serialize};

use super::balance::Motion;
use super::epoch::{Pace, anchor_age};
use super::link::Link;
use super::local::{Smooth, regroup};
use super::piece::{Piece, PieceState, Scratch};
use super::system::System;
use crate::Result;
use crate::linalg::vector::{add_scaled, distance, scale};
use crate::problem::conic::ConicForm;

/// What an agent broadcasts: x, then a running average of the penalty levels around it.
pub(super) const fn row_width(dimension: usize) -> usize {
    dimension + 1
}

pub(super) struct Splitter {
    pub smooth: Smooth,
    pub pieces: Vec<Piece>,
    /// In the order of the neighbours' numbers.
    pub links: Vec<Link>,
    pub memory: Memory,
    system: System,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Memory {
    /// Iterations.
    pub done: u64,
    /// The level of the blocks' penalties.
    level: f64,
    /// Σ‖x − x′‖² over the links, at the last restart.
    pub spread: f64,
}

impl Splitter {
    pub(super) fn new(
        form: ConicForm,
        neighbors: usize,
        row: &[f64],
        scratch: &mut Scratch,
    ) -> Result<Self> {
        let x = &row[..form.dimension];
        let (smooth, blocks) = regroup(form)?;
        let mut pieces: Vec<Piece> = blocks.into_iter().map(Piece::new).collect();
        pieces.iter_mut().for_each(|piece| piece.evaluate(x, scratch));
        Ok(Self {
            system: System::new(&smooth.gradient.matrix, &pieces)?,
            smooth,
            pieces,
            links: (0..neighbors).map(|_| Link::new(x.len())).collect(),
            memory: Memory::default(),
        })
    }

    pub(super) fn dimension(&self) -> usize {
        self.smooth.gradient.rows()
    }

    /// Steps 3 and 4 of the last iteration, now that the neighbours' rows are in, then step 1
    /// except in the semidefinite blocks.
    pub(super) fn absorb<'r>(&mut self, row: &mut [f64], heard: impl Iterator<Item = &'r [f64]>) {
        let (dimension, done) = (self.dimension(), self.memory.done);
        let (x, own_level) = (&row[..dimension], row[dimension]);
        let age = anchor_age(done);
        let pull = 1.0 / (age + 1) as f64;
        let (mut level_gaps, mut spread) = (0.0, 0.0);
        for (link, heard) in self.links.iter_mut().zip(heard) {
            let (heard, heard_level) = (&heard[..dimension], heard[dimension]);
            level_gaps += heard_level - own_level;
            match (done, age) {
                (0, _) => link.start(x, heard),
                (_, 0) => {
                    link.settle(x, heard, 0.5 * (own_level + heard_level));
                    spread += distance(x, heard).powi(2);
                }
                _ => link.advance(x, heard, pull),
            }
        }
        row[dimension] += 0.5 * level_gaps / self.links.len().max(1) as f64;
        if age == 0 {
            self.memory.spread = spread;
            self.pieces.iter_mut().for_each(Piece::settle);
        } else {
            self.pieces.iter_mut().for_each(|piece| piece.advance(pull));
        }
        self.pieces.iter_mut().for_each(Piece::project);
    }

    /// Step 2, once every block has its y. Absent if the numbers have overflowed.
    pub(super) fn update(
        &mut self,
        row: &mut [f64],
        force: &mut Vec<f64>,
        scratch: &mut Scratch,
    ) -> Option<()> {
        let (nearby_level, x) = row.split_last_mut()?;
        if anchor_age(self.memory.done) == 0 {
            if self.memory.done > 0 {
                self.rebalance(x, nearby_level, scratch);
            }
            self.pieces.iter_mut().for_each(Piece::drop_anchor);
            self.links.iter_mut().for_each(Link::drop_anchor);
            self.factorize()?;
        }
        // Solving for the move rather than for x lets each iteration mend the last one's rounding.
        let gradient = &self.smooth.gradient;
        force.resize(x.len(), 0.0);
        gradient.matrix.affine(x, &gradient.offset, force);
        scale(force, -1.0);
        self.pieces.iter().for_each(|piece| piece.add_force(force, scratch));
        self.links.iter().for_each(|link| link.add_force(x, force));
        self.system.solve(force);
        add_scaled(x, 1.0, force);
        self.pieces.iter_mut().for_each(|piece| piece.evaluate(x, scratch));
        self.memory.done += 1;
        Some(())
    }

    fn rebalance(&mut self, x: &[f64], nearby_level: &mut f64, scratch: &mut Scratch) {
        let (pace, level) = (Pace::after(self.memory.done), &mut self.memory.level);
        let whole = Motion::sum(
            self.pieces.iter().map(Piece::motion).chain(self.links.iter().map(Link::motion)),
        );
        let size = self.pieces.iter().map(|piece| piece.squared_size(scratch)).sum::<f64>()
            + self.links.iter().map(Link::squared_size).sum::<f64>();
        if whole.is_telling(size) {
            *level = whole.next_level(*level, *nearby_level, pace);
            *nearby_level = *level;
            for piece in &mut self.pieces {
                piece.rebalance(whole, *level, pace, scratch);
                piece.evaluate(x, scratch);
            }
        }
        self.links.iter_mut().for_each(|link| link.rebalance(pace));
    }

    fn factorize(&mut self) -> Option<()> {
        self.system.factorize(&self.smooth.gradient.matrix, &self.pieces, &self.links)
    }

    /// Roughly the operations in an iteration, with its share of a restart.
    pub(super) fn effort(&self) -> f64 {
        let of_block = |Piece { block, .. }: &Piece| {
            let order = block.kind.order().unwrap_or(0) as f64;
            500.0 + 4.0 * block.map.size() as f64 + (200.0 + 10.0 * order) * order * order
        };
        let fill = self.system.fill() as f64;
        self.pieces.iter().map(of_block).sum::<f64>() + fill * (4.0 + fill.sqrt() / 50.0)
    }

    pub(super) fn save(&self) -> Vec<u8> {
        let states: Vec<&PieceState> = self.pieces.iter().map(|piece| &piece.state).collect();
        postcard::to_stdvec(&(self.memory, states, &self.links)).unwrap_or_default()
    }

    pub(super) fn restore(&mut self, saved: &[u8]) -> Option<()> {
        let (memory, states, links): (Memory, Vec<PieceState>, Vec<Link>) =
            postcard::from_bytes(saved).ok()?;
        if (states.len(), links.len()) != (self.pieces.len(), self.links.len())
            || !links.iter().all(|link| link.fits(self.dimension()))
        {
            return None;
        }
        (self.memory, self.links) = (memory, links);
        self.pieces.iter_mut().zip(states).try_for_each(|(piece, state)| piece.restore(state))?;
        // If this fails, so did the run that was saved, and it will take no further step.
        self.factorize();
        Some(())
    }
}
