//! Decentralized (sub)gradient descent. A. Nedić and A. Ozdaglar, "Distributed subgradient methods
//! for multi-agent optimization", IEEE Transactions on Automatic Control, 2009.
//!
//! x ← Π_X0(Σ_j W_ij x_j − α_k s), with s a subgradient of f_i at the agent's own x

use super::agent::{Agent, Method, Vector};
use super::inbox::Inbox;
use super::requirements::{Feature::*, Requirements, Stepsizes, Weights};

pub(super) struct Dgd;

impl Method for Dgd {
    type State = ();

    fn name(&self) -> &str {
        "dgd"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::DoublyStochastic, Stepsizes::Diminishing).taking(&[
            ChangingGraph,
            Delay,
            Domain,
            NonsmoothTerm,
        ])
    }

    fn start(&self, _: &mut Agent, _: &Vector) {}

    fn step(&self, agent: &mut Agent, x: &mut Vector, (): &mut (), inbox: &Inbox) {
        let s = agent.subgradient(x);
        *x = agent.project(inbox.average(0) - agent.stepsize() * s);
    }
}
