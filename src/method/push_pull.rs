//! Push-pull. S. Pu, W. Shi, J. Xu and A. Nedić, "Push-pull gradient methods for distributed
//! optimization in networks", IEEE Transactions on Automatic Control, 2021. With row stochastic
//! weights R and column stochastic weights C:
//!
//! x⁺ = R(x − αy)
//! y⁺ = Cy + ∇f(x⁺) − ∇f(x), from y = ∇f(x)

use serde::{Deserialize, Serialize};

use super::agent::{Agent, Method, Vector};
use super::inbox::Inbox;
use super::requirements::{Feature::*, Requirements, Stepsizes, Weights};

pub(super) struct PushPull;

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    y: Vector,
    gradient: Vector,
}

impl Method for PushPull {
    type State = State;

    fn name(&self) -> &str {
        "push_pull"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::RowAndColumnStochastic, Stepsizes::Constant)
            .taking(&[DirectedGraph])
    }

    fn start(&self, agent: &mut Agent, x: &Vector) -> State {
        let gradient = agent.gradient(x);
        State { y: gradient.clone(), gradient }
    }

    fn message_lengths(&self, dimension: usize) -> Vec<usize> {
        vec![dimension, dimension]
    }

    fn send(&self, agent: &Agent, x: &Vector, State { y, .. }: &State) -> Vec<Vector> {
        vec![x - agent.stepsize() * y, y.clone()]
    }

    fn step(&self, agent: &mut Agent, x: &mut Vector, state: &mut State, inbox: &Inbox) {
        *x = inbox.average(0);
        let gradient = agent.gradient(x);
        *state = State { y: inbox.sum(1) + &gradient - &state.gradient, gradient };
    }
}
