//! NIDS. Z. Li, W. Shi and M. Yan, "A decentralized proximal-gradient method with network
//! independent step-sizes and separated convergence rates", IEEE Transactions on Signal Processing,
//! 2019. With W̃ = (I + W)/2:
//!
//! z ← z − x + W̃m, where m = 2x − x⁻ − α(∇f(x) − ∇f(x⁻)); at first, z = x − α∇f(x)
//! x ← prox(z)

use serde::{Deserialize, Serialize};

use super::agent::{Agent, Method, Vector};
use super::inbox::Inbox;
use super::requirements::{Feature::*, Requirements, Stepsizes, Weights};

pub(super) struct Nids;

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    z: Option<Vector>,
    m: Vector,
    gradient: Vector,
}

impl Method for Nids {
    type State = State;

    fn name(&self) -> &str {
        "nids"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::Symmetric, Stepsizes::Constant).taking(&[Domain, L1Term])
    }

    fn start(&self, agent: &mut Agent, x: &Vector) -> State {
        State { z: None, m: x.clone(), gradient: agent.gradient(x) }
    }

    fn send(&self, _: &Agent, _: &Vector, state: &State) -> Vec<Vector> {
        vec![state.m.clone()]
    }

    fn step(&self, agent: &mut Agent, x: &mut Vector, state: &mut State, inbox: &Inbox) {
        let alpha = agent.stepsize();
        let z = match state.z.take() {
            None => &*x - alpha * &state.gradient,
            Some(z) => z - &*x + (inbox.average(0) + &state.m) / 2.0,
        };
        let old = std::mem::replace(x, agent.prox(z.clone()));
        let gradient = agent.gradient(x);
        let m = 2.0 * &*x - old - alpha * (&gradient - &state.gradient);
        *state = State { z: Some(z), m, gradient };
    }
}
