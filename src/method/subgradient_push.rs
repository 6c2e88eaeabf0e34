//! Subgradient-push. A. Nedić and A. Olshevsky, "Distributed optimization over time-varying directed
//! graphs", IEEE Transactions on Automatic Control, 2015. With column stochastic weights C:
//!
//! w ← Cw, from w = 1
//! x ← Cu / w
//! u ← Cu − α_k s, with s a subgradient of f_i at x, from u = x

use ndarray::array;
use serde::{Deserialize, Serialize};

use super::agent::{Agent, Method, Vector};
use super::inbox::Inbox;
use super::requirements::{Feature::*, Requirements, Stepsizes, Weights};

pub(super) struct SubgradientPush;

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    u: Vector,
    w: f64,
}

impl Method for SubgradientPush {
    type State = State;

    fn name(&self) -> &str {
        "subgradient_push"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::ColumnStochastic, Stepsizes::Diminishing).taking(&[
            DirectedGraph,
            ChangingGraph,
            Delay,
            NonsmoothTerm,
        ])
    }

    fn start(&self, _: &mut Agent, x: &Vector) -> State {
        State { u: x.clone(), w: 1.0 }
    }

    fn message_lengths(&self, dimension: usize) -> Vec<usize> {
        vec![dimension, 1]
    }

    fn send(&self, _: &Agent, _: &Vector, state: &State) -> Vec<Vector> {
        vec![state.u.clone(), array![state.w]]
    }

    fn step(&self, agent: &mut Agent, x: &mut Vector, state: &mut State, inbox: &Inbox) {
        let (u, w) = (inbox.sum(0), inbox.sum(1)[0]);
        *x = &u / w;
        *state = State { u: u - agent.stepsize() * agent.subgradient(x), w };
    }
}
