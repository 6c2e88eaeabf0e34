//! CHOCO-SGD. A. Koloskova, S. Stich and M. Jaggi, "Decentralized stochastic optimization and gossip
//! algorithms with compressed communication", 2019. The neighbours know the agent as h:
//!
//! v = x − α_k g, and the agent sends q = C(v − h)
//! h ← h + q, s ← s + Σ_j W_ij q_j, x ← v + γ(s − h)

use serde::{Deserialize, Serialize};

use super::agent::{Agent, Method, Vector};
use super::inbox::Inbox;
use super::requirements::{Feature::NonsmoothTerm, Requirements, Stepsizes, Weights};

pub(super) struct Choco;

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    g: Vector,
    h: Vector,
    s: Vector,
}

impl Method for Choco {
    type State = State;

    fn name(&self) -> &str {
        "choco"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::Symmetric, Stepsizes::Diminishing)
            .taking(&[NonsmoothTerm])
            .compressing(&[0])
    }

    fn start(&self, agent: &mut Agent, x: &Vector) -> State {
        State { g: agent.subgradient(x), h: Vector::zeros(x.len()), s: Vector::zeros(x.len()) }
    }

    fn send(&self, agent: &Agent, x: &Vector, State { g, h, .. }: &State) -> Vec<Vector> {
        vec![x - agent.stepsize() * g - h]
    }

    fn step(
        &self,
        agent: &mut Agent,
        x: &mut Vector,
        State { g, h, s }: &mut State,
        inbox: &Inbox,
    ) {
        // About half of the γ at which the gossip becomes unstable.
        let error = agent.compression_error(x.len());
        let gamma = agent.consensus_stepsize().unwrap_or((1.0 - error) / (1.0 + error));
        *h += &inbox.own(0);
        *s += &inbox.average(0);
        *x = &*x - agent.stepsize() * &*g + gamma * (&*s - &*h);
        *g = agent.subgradient(x);
    }
}
