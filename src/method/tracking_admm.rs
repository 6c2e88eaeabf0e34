//! Tracking-ADMM. A. Falsone, I. Notarnicola, G. Notarstefano and M. Prandini, "Tracking-ADMM for
//! distributed constraint-coupled optimization", Automatica, 2020. With h = g_i(x) + s the agent's
//! share of the coupling constraints, s ≥ 0 the slack of an inequality, and W̃ = (I + W)/2:
//!
//! ℓ = Σ_j W̃_ij λ_j and δ = Σ_j W̃_ij d_j
//! x⁺, s⁺ = argmin over X_i of f_i + ℓᵀh⁺ + (c/2)‖h⁺ − h + δ‖²
//! d ← δ + h⁺ − h, from d = h; λ ← ℓ + cd

use serde::{Deserialize, Serialize};

use super::agent::{Agent, Method, Vector};
use super::inbox::Inbox;
use super::requirements::{Requirements, Stepsizes, Weights};

pub(super) struct TrackingAdmm;

#[derive(Serialize, Deserialize)]
pub(super) struct State {
    lambda: Vector,
    d: Vector,
    h: Vector,
}

impl Method for TrackingAdmm {
    type State = State;

    fn name(&self) -> &str {
        "tracking_admm"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::Symmetric, Stepsizes::Constant).dual()
    }

    fn start(&self, agent: &mut Agent, x: &Vector) -> State {
        let h = agent.coupling(x);
        State { lambda: Vector::zeros(h.len()), d: h.clone(), h }
    }

    fn message_lengths(&self, rows: usize) -> Vec<usize> {
        vec![rows, rows]
    }

    fn send(&self, _: &Agent, _: &Vector, state: &State) -> Vec<Vector> {
        vec![state.lambda.clone(), state.d.clone()]
    }

    fn step(&self, agent: &mut Agent, x: &mut Vector, state: &mut State, inbox: &Inbox) {
        let c = agent.stepsizes();
        let ell = (inbox.average(0) + &state.lambda) / 2.0;
        let delta = (inbox.average(1) + &state.d) / 2.0;
        let price = &ell + &c * (&delta - &state.h);
        *x = agent.minimize_by_row(&price, &c);
        // With the best slack, price + ch is the projection of price + cg. It equals ℓ + cd.
        let g = agent.coupling(x);
        let reach = price + &c * &g;
        let lambda = agent.project_multipliers(reach.clone());
        let h = g + (&lambda - reach) / c;
        *state = State { lambda, d: delta + &h - &state.h, h };
    }
}
