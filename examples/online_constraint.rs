//! Adds a constraint that is revealed online: `cargo run --release --example online_constraint`.
//!
//! One of four agents wants to be near (2, 2). Another must stay in the unit disc, which it never sees
//! whole: at each step it learns one tangent. The answer is (√½, √½).

use dap::{Draw, OnlineConstraint, Scenario};

const SCENARIO: &str = r#"
    network = { agents = 4, topology = "cycle" }
    stop = { max_iterations = 200_000 }
    output = { every = 0 }

    [problem]
    kind = "custom"
    dimension = 2
    agents = [{}, { objective = [{ kind = "least_squares", b = [2, 2] }] }, {}, {}]
"#;

struct Tangents;

impl OnlineConstraint for Tangents {
    fn reveal(&self, x: &[f64], draw: &mut Draw, subgradient: &mut [f64]) -> f64 {
        let (sin, cos) = (std::f64::consts::TAU * draw.uniform()).sin_cos();
        subgradient.copy_from_slice(&[cos, sin]);
        cos * x[0] + sin * x[1] - 1.0
    }

    fn worst(&self, x: &[f64]) -> f64 {
        x[0].hypot(x[1]) - 1.0
    }
}

fn main() -> dap::Result<()> {
    let mut scenario = Scenario::from_toml(SCENARIO)?;
    scenario.add_constraint(3, Tangents)?;
    let outcome = &scenario.run()?[0];
    println!("x = {:.3?}, with a violation of {:.1e}", outcome.x(), outcome.violation());
    Ok(())
}
