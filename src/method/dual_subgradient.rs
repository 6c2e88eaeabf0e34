//! Dual decomposition by consensus. A. Falsone, K. Margellos, S. Garatti and M. Prandini, "Dual
//! decomposition for multi-agent distributed optimization with coupling constraints", Automatica,
//! 2017. With g_i the agent's share of the coupling constraints, and X_i its own constraints:
//!
//! ℓ = Σ_j W_ij λ_j
//! y = argmin over X_i of f_i + ℓᵀg_i
//! λ ← Π(ℓ + α_k g_i(y)), and the estimate is the mean of the y so far, weighted by α_k

use super::agent::{Agent, Method, Vector};
use super::inbox::Inbox;
use super::requirements::{Feature, Requirements, Stepsizes, Weights};

pub(super) struct DualSubgradient;

impl Method for DualSubgradient {
    /// λ, and the sum of the stepsizes.
    type State = (Vector, f64);

    fn name(&self) -> &str {
        "dual_subgradient"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::DoublyStochastic, Stepsizes::Diminishing)
            .dual()
            .taking(&[Feature::DirectedGraph, Feature::ChangingGraph])
    }

    fn start(&self, agent: &mut Agent, x: &Vector) -> Self::State {
        (Vector::zeros(agent.coupling(x).len()), 0.0)
    }

    fn send(&self, _: &Agent, _: &Vector, (lambda, _): &Self::State) -> Vec<Vector> {
        vec![lambda.clone()]
    }

    fn step(
        &self,
        agent: &mut Agent,
        x: &mut Vector,
        (lambda, total): &mut Self::State,
        inbox: &Inbox,
    ) {
        let (ell, alpha) = (inbox.average(0), agent.stepsize());
        let y = agent.minimize(&ell, 0.0);
        *lambda = agent.project_multipliers(ell + agent.stepsizes() * agent.coupling(&y));
        *total += alpha;
        *x += &((y - &*x) * if *total > 0.0 { alpha / *total } else { 1.0 });
    }
}
