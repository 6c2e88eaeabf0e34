//! Push-DIGing. A. Nedić, A. Olshevsky and W. Shi, "Achieving geometric convergence for distributed
//! optimization over time-varying graphs", SIAM Journal on Optimization, 2017. With column
//! stochastic weights C:
//!
//! u⁺ = C(u − αy), from u = x
//! w⁺ = Cw, from w = 1
//! x⁺ = u⁺ / w⁺
//! y⁺ = Cy + ∇f(x⁺) − ∇f(x), from y = ∇f(x)

use ndarray::array;
use serde::{Deserialize, Serialize};

use super::agent::{Agent, Method, Vector};
use super::inbox::Inbox;
use super::requirements::{Feature::*, Requirements, Stepsizes, Weights};

pub(super) struct PushDiging;

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    u: Vector,
    w: f64,
    y: Vector,
    gradient: Vector,
}

impl Method for PushDiging {
    type State = State;

    fn name(&self) -> &str {
        "push_diging"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::ColumnStochastic, Stepsizes::Constant).taking(&[
            DirectedGraph,
            ChangingGraph,
            Delay,
        ])
    }

    fn start(&self, agent: &mut Agent, x: &Vector) -> State {
        let gradient = agent.gradient(x);
        State { u: x.clone(), w: 1.0, y: gradient.clone(), gradient }
    }

    fn message_lengths(&self, dimension: usize) -> Vec<usize> {
        vec![dimension, 1, dimension]
    }

    fn send(&self, agent: &Agent, _: &Vector, State { u, w, y, .. }: &State) -> Vec<Vector> {
        vec![u - agent.stepsize() * y, array![*w], y.clone()]
    }

    fn step(&self, agent: &mut Agent, x: &mut Vector, state: &mut State, inbox: &Inbox) {
        let (u, w) = (inbox.sum(0), inbox.sum(1)[0]);
        *x = &u / w;
        let gradient = agent.gradient(x);
        *state = State { u, w, y: inbox.sum(2) + &gradient - &state.gradient, gradient };
    }
}
