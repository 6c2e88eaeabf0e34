//! The subgradient method on the Lagrangian f_i + Σ_c λ_c g⁺_c, over the agent's own constraints.
//! With s a subgradient of f_i at p, and d_c one of g⁺_c:
//!
//! p = Σ_j W_ij x_j
//! x ← Π_X0(p − α_k (s + Σ_c λ_c d_c))
//! λ_c ← λ_c + α_k g⁺_c(p), from λ = 0

use super::agent::{Agent, Method, Vector};
use super::inbox::Inbox;
use super::requirements::{Feature, Requirements, Stepsizes, Weights};

pub(super) struct PrimalDual;

impl Method for PrimalDual {
    /// λ
    type State = Vec<f64>;

    fn name(&self) -> &str {
        "primal_dual"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::DoublyStochastic, Stepsizes::Diminishing)
            .taking(&[Feature::DirectedGraph, Feature::ChangingGraph])
            .taking(Feature::OF_PROBLEMS)
    }

    fn start(&self, agent: &mut Agent, _: &Vector) -> Vec<f64> {
        vec![0.0; agent.constraint_count()]
    }

    fn step(&self, agent: &mut Agent, x: &mut Vector, lambda: &mut Vec<f64>, inbox: &Inbox) {
        let (p, alpha) = (inbox.average(0), agent.stepsize());
        let mut direction = agent.subgradient(&p);
        for (lambda, (g, d)) in
            lambda.iter_mut().zip(agent.constraints(0..agent.constraint_count(), &p))
        {
            direction.scaled_add(*lambda, &d);
            *lambda += alpha * g;
        }
        *x = agent.project(p - alpha * direction);
    }
}
