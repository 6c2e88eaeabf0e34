//! Where the agents begin.

use crate::linalg::Matrix;
use crate::random::{Purpose, Stream};

#[derive(Clone)]
pub(crate) enum Start {
    Zeros,
    Uniform {
        low: f64,
        high: f64,
    },
    /// One row an agent.
    Points(Matrix),
}

impl Start {
    /// Writes an agent's start into `x`, which is zero. It has the given `variables`, or else all.
    pub(super) fn place(
        &self,
        seed: u64,
        trial: usize,
        agent: usize,
        variables: Option<&[u32]>,
        x: &mut [f64],
    ) {
        match self {
            Self::Zeros => {}
            Self::Uniform { low, high } => {
                let mut stream = Stream::new(seed, Purpose::Start, trial, agent);
                x.fill_with(|| low + (high - low) * stream.uniform());
            }
            Self::Points(points) => match variables {
                Some(held) => {
                    x.iter_mut().zip(held).for_each(|(x, &at)| *x = points.get(agent, at as usize))
                }
                None => points.row(agent).for_each(|(column, value)| x[column] = value),
            },
        }
    }
}
