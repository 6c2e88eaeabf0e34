//! A method of one's own: `cargo run --release --example own_method`.
//!
//! Distributed dual averaging. J. Duchi, A. Agarwal and M. Wainwright, "Dual averaging for
//! distributed optimization", IEEE Transactions on Automatic Control, 2012.
//!
//! z⁺ = Wz + s, with s a subgradient of f_i at x
//! x⁺ = Π_X0(−α_k z⁺)

use dap::{Agent, Feature, Inbox, Method, Requirements, Stepsizes, Vector, Weights};
use dap::{RunOptions, ScenarioBuilder};

struct DualAveraging;

impl Method for DualAveraging {
    /// z
    type State = Vector;

    fn name(&self) -> &str {
        "dual_averaging"
    }

    fn requirements(&self) -> Requirements {
        let features = [Feature::ChangingGraph, Feature::Domain, Feature::NonsmoothTerm];
        Requirements::new(Weights::DoublyStochastic, Stepsizes::Diminishing).taking(&features)
    }

    fn start(&self, _: &mut Agent, x: &Vector) -> Vector {
        Vector::zeros(x.len())
    }

    fn send(&self, _: &Agent, _: &Vector, z: &Vector) -> Vec<Vector> {
        vec![z.clone()]
    }

    fn step(&self, agent: &mut Agent, x: &mut Vector, z: &mut Vector, inbox: &Inbox) {
        *z = inbox.average(0) + agent.subgradient(x);
        *x = agent.project(-agent.stepsize() * &*z);
    }
}

/// The shipped support vector machine, with links that drop, agents that sleep, and noise.
pub fn scenario() -> ScenarioBuilder {
    ScenarioBuilder::from_file(concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios/svm.toml"))
        .set_toml("network.faults = { drop = 0.2, sleep = 0.1, noise = 1e-5 }")
        .set_toml("algorithm.stepsize = { scale = 10, power = 0.6 }")
        .set("stop.max_iterations", 20_000)
        .method(DualAveraging)
}

fn main() -> dap::Result<()> {
    let options = RunOptions::default().folder("results/own_method");
    let run = scenario().build()?.run_with(&options)?;
    let outcome = &run.outcomes()[0];
    println!("objective {:.4}, disagreement {:.1e}", outcome.objective(), outcome.disagreement());
    println!("The report is results/own_method/report.html.");
    Ok(())
}
