//! The public API, as a program uses it.

mod common;
mod kinds;

use dap::{Draw, OnlineConstraint, Scenario, Status};

const SCENARIO: &str = r#"
    network = { agents = 2, topology = "path" }
    stop.max_iterations = 20000
    problem = { kind = "custom", dimension = 1, agents = [{ objective = { kind = "least_squares", b = 5, weight = 2 } }, {}] }"#;

/// x ≤ 1, 2 or 3, in turn.
struct Ceilings;

impl OnlineConstraint for Ceilings {
    fn reveal(&self, x: &[f64], draw: &mut Draw, subgradient: &mut [f64]) -> f64 {
        subgradient[0] = 1.0;
        x[0] - (1 + draw.iteration() % 3) as f64
    }

    fn worst(&self, x: &[f64]) -> f64 {
        x[0] - 1.0
    }
}

#[test]
fn an_online_constraint_binds_every_agent() {
    let free = &Scenario::from_toml(SCENARIO).unwrap().run().unwrap()[0];
    assert!((free.x()[0] - 5.0).abs() < 0.01 && free.gap().unwrap().abs() < 1e-4);

    let mut scenario = Scenario::from_toml(SCENARIO).unwrap();
    assert!(scenario.add_constraint(2, Ceilings).unwrap_err().is_bad_input());
    scenario.add_constraint(1, Ceilings).unwrap();
    let bound = &scenario.run().unwrap()[0];
    assert_eq!((bound.status(), bound.iterations(), bound.gap()), (Status::Completed, 20000, None));
    assert!(
        (bound.x()[0] - 1.0).abs() < 0.01
            && bound.violation() < 0.01
            && bound.disagreement() < 0.01
    );
}
