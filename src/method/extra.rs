//! EXTRA. W. Shi, Q. Ling, G. Wu and W. Yin, "EXTRA: an exact first-order algorithm for
//! decentralized consensus optimization", SIAM Journal on Optimization, 2015; with a domain or an
//! ℓ1 term it is their PG-EXTRA.
//!
//! With W̃ = (I + W)/2, the paper's x⁺ = x + Wx − W̃x⁻ − α(∇f(x) − ∇f(x⁻)) adds up to
//!
//! x⁺ = prox(Wx − α∇f(x) + c), where c is the sum of (W − W̃)x over all earlier iterations.

use super::agent::{Agent, Method, Vector};
use super::inbox::Inbox;
use super::requirements::{Feature::*, Requirements, Stepsizes, Weights};

pub(super) struct Extra;

impl Method for Extra {
    /// c
    type State = Vector;

    fn name(&self) -> &str {
        "extra"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::Symmetric, Stepsizes::Constant).taking(&[Domain, L1Term])
    }

    fn start(&self, _: &mut Agent, x: &Vector) -> Vector {
        Vector::zeros(x.len())
    }

    fn step(&self, agent: &mut Agent, x: &mut Vector, c: &mut Vector, inbox: &Inbox) {
        let wx = inbox.average(0);
        let z = &wx - agent.stepsize() * agent.gradient(x) + &*c;
        *c += &((wx - &*x) / 2.0);
        *x = agent.prox(z);
    }
}
