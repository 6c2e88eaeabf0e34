//! LEAD. X. Liu, Y. Li, R. Wang, J. Tang and M. Yan, "Linear convergent decentralized optimization
//! with compression", 2021. With v = x − αg, the agent sends q = C(v − αd − h), and then:
//!
//! d ← d + γ/(2α) · (h + q − s − Σ_j W_ij q_j), x ← v − αd
//! h ← h + βq, s ← s + β Σ_j W_ij q_j

use serde::{Deserialize, Serialize};

use super::agent::{Agent, Method, Vector};
use super::inbox::Inbox;
use super::requirements::{Requirements, Stepsizes, Weights};

pub(super) struct Lead;

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    g: Vector,
    d: Vector,
    h: Vector,
    s: Vector,
}

impl Method for Lead {
    type State = State;

    fn name(&self) -> &str {
        "lead"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::Symmetric, Stepsizes::Constant).compressing(&[0]).without_bias()
    }

    fn start(&self, agent: &mut Agent, x: &Vector) -> State {
        let zeros = || Vector::zeros(x.len());
        State { g: agent.gradient(x), d: zeros(), h: zeros(), s: zeros() }
    }

    fn send(&self, agent: &Agent, x: &Vector, State { g, d, h, .. }: &State) -> Vec<Vector> {
        vec![x - agent.stepsize() * (g + d) - h]
    }

    fn step(
        &self,
        agent: &mut Agent,
        x: &mut Vector,
        State { g, d, h, s }: &mut State,
        inbox: &Inbox,
    ) {
        // The more the compressor errs, the more slowly h and d must move to average its noise out.
        let (alpha, error) = (agent.stepsize(), agent.compression_error(x.len()));
        let beta = 1.0 / (1.0 + error.max(1.0));
        let gamma = agent.consensus_stepsize().unwrap_or((0.4 / (error * error.sqrt())).min(1.0));
        let (q, mixed) = (inbox.own(0), inbox.average(0));
        if alpha > 0.0 {
            *d += &(gamma / (2.0 * alpha) * (&*h + &q - &*s - &mixed));
        }
        *x -= &(alpha * (&*g + &*d));
        h.scaled_add(beta, &q);
        s.scaled_add(beta, &mixed);
        *g = agent.gradient(x);
    }
}
