//! Constraints that a program supplies, revealed one at a time while the agents run.

use super::function::{Draw, Function, Traits};
use super::variants::Constraint;
use crate::linalg::vector::positive;
use crate::problem::affine::Substitution;
use crate::problem::conic::ConicForm;

/// A family of convex constraints g(x, ω) ≤ 0 of which an agent sees one member at a time.
pub trait OnlineConstraint: Send + Sync {
    /// Reveals one member: returns its g(x, ω) and writes a subgradient into `subgradient`, which
    /// starts as zeros. Take all randomness from `draw`, and runs stay reproducible.
    fn reveal(&self, x: &[f64], draw: &mut Draw, subgradient: &mut [f64]) -> f64;

    /// The largest g(x, ω) over the whole family. Only the metrics use it, never an agent.
    fn worst(&self, x: &[f64]) -> f64;
}

pub(crate) struct Online(pub Box<dyn OnlineConstraint>);

impl Function for Online {
    fn violation(&self, x: &[f64], _: &mut Vec<f64>) -> f64 {
        positive(self.0.worst(x))
    }

    fn linearize(
        &self,
        x: &[f64],
        draw: &mut Draw,
        _: &mut Vec<f64>,
        subgradient: &mut [f64],
    ) -> f64 {
        positive(self.0.reveal(x, draw, subgradient))
    }

    fn describe(&self, _: &mut ConicForm) -> Option<()> {
        None
    }

    fn with_maps(&self, _: Substitution) -> Constraint {
        unreachable!("`add_constraint` refuses local copies")
    }

    fn traits(&self) -> Traits {
        Traits { sampled: true, ..Traits::curved("online", 0) }
    }
}
