//! A method that only looks, which shows a test the problem and the network as the agents get them.

use std::sync::mpsc::{Sender, channel};

use dap::{Agent, Feature, Inbox, Method, Requirements, Stepsizes, Vector, Weights};
use dap::{Result, RunOptions, ScenarioBuilder};
use serde_json::Value;

struct Probe<T, F>(F, Sender<T>);

impl<T: Send + 'static, F> Method for Probe<T, F>
where
    F: Fn(&mut Agent, &mut Vector, &Inbox) -> T + Send + Sync + 'static,
{
    type State = ();

    fn name(&self) -> &str {
        "probe"
    }

    fn requirements(&self) -> Requirements {
        Requirements::new(Weights::DoublyStochastic, Stepsizes::Unused)
            .taking(Feature::OF_PROBLEMS)
            .taking(&[Feature::DirectedGraph, Feature::ChangingGraph, Feature::Minibatch])
    }

    fn start(&self, _: &mut Agent, _: &Vector) {}

    /// Agent i sends the i-th unit vector, so an average is a row of the weights.
    fn send(&self, agent: &Agent, x: &Vector, _: &()) -> Vec<Vector> {
        vec![Vector::from_shape_fn(x.len(), |at| f64::from(at == agent.number()))]
    }

    fn step(&self, agent: &mut Agent, x: &mut Vector, _: &mut (), inbox: &Inbox) {
        self.1.send(self.0(agent, x, inbox)).unwrap();
    }
}

pub struct Probed<T> {
    /// By iteration, and then by agent.
    pub seen: Vec<T>,
    pub summary: Value,
    pub remarks: Vec<String>,
}

/// Runs a scenario in which each step of each agent is `look`.
pub fn probe<T: Send + 'static>(
    scenario: ScenarioBuilder,
    iterations: i32,
    look: impl Fn(&mut Agent, &mut Vector, &Inbox) -> T + Send + Sync + 'static,
) -> Result<Probed<T>> {
    let (sender, seen) = channel();
    let run = scenario
        .set("problem.optimum", "none")
        .set("stop.max_iterations", iterations)
        .method(Probe(look, sender))
        .build()?
        .run_with(&RunOptions::default().threads(1))?;
    let summary = serde_json::from_str(&run.summary_json()).unwrap();
    Ok(Probed { seen: seen.try_iter().collect(), summary, remarks: run.remarks() })
}

/// The names that a scenario is offered in place of the one that it lacks.
pub fn choices(scenario: ScenarioBuilder) -> Vec<String> {
    let refusal = scenario.build().err().unwrap().to_string();
    refusal.split_once("one of ").unwrap().1.trim().split(", ").map(String::from).collect()
}
