//! Gradient tracking, or DIGing. A. Nedić, A. Olshevsky and W. Shi, "Achieving geometric convergence
//! for distributed optimization over time-varying graphs", SIAM Journal on Optimization, 2017.
//!
//! x⁺ = Wx − αy
//! y⁺ = Wy + ∇f(x⁺) − ∇f(x), from y = ∇f(x)

use serde::{Deserialize, Serialize};

use super::agent::{Agent, Method, Vector};
use super::inbox::Inbox;
use super::requirements::{Feature::*, Requirements, Stepsizes, Weights};

pub(super) struct GradientTracking;

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    y: Vector,
    gradient: Vector,
}

impl Method for GradientTracking {
    type State = State;

    fn name(&self) -> &str {
        "gradient_tracking"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::DoublyStochastic, Stepsizes::Constant).taking(&[ChangingGraph])
    }

    fn start(&self, agent: &mut Agent, x: &Vector) -> State {
        let gradient = agent.gradient(x);
        State { y: gradient.clone(), gradient }
    }

    fn message_lengths(&self, dimension: usize) -> Vec<usize> {
        vec![dimension, dimension]
    }

    fn send(&self, _: &Agent, x: &Vector, state: &State) -> Vec<Vector> {
        vec![x.clone(), state.y.clone()]
    }

    fn step(&self, agent: &mut Agent, x: &mut Vector, state: &mut State, inbox: &Inbox) {
        *x = inbox.average(0) - agent.stepsize() * &state.y;
        let gradient = agent.gradient(x);
        *state = State { y: inbox.average(1) + &gradient - &state.gradient, gradient };
    }
}
