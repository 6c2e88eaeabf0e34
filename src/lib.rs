//! A simulator for decentralized convex optimization.
//!
//! Agents on a network, each knowing only its own objective and constraints, agree on the optimum
//! by talking to their neighbours. A [`Scenario`] is the TOML that the `dap` command reads. With a
//! [`ScenarioBuilder`], a program hands over arrays, runs a [`Method`] of its own, or compares
//! methods. It may also add constraints, through [`OnlineConstraint`].
//!
//! ```
//! let scenario = dap::Scenario::from_toml(
//!     r#"
//!     network = { agents = 4, topology = "cycle" }
//!     problem = { kind = "gossip" }
//!     algorithm = { stepsize = { scale = 5 } }
//!     "#,
//! )?;
//! let outcome = &scenario.run()?[0];
//! assert_eq!(outcome.status(), dap::Status::Converged);
//! // The best λ₂ on a cycle of four is 3/4, and the objective is N·λ₂.
//! assert!((outcome.objective() - 3.0).abs() < 0.01);
//! # Ok::<(), dap::Error>(())
//! ```

// Each module uses only those below it.
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;

#[cfg(feature = "python")]
mod python;

mod cli;

mod run;

mod output;

mod scenario;

mod analysis;

mod formats;
mod model;

mod column;
mod engine;

mod method;

mod solver;

mod network;
mod problem;

mod keys;
mod linalg;

mod error;
mod limits;
mod precision;
mod random;

#[doc(hidden)]
pub use cli::run_command_line;
pub use cli::run_command_line_with;
pub use engine::{Control, Outcome, Status};
pub use error::{Error, Result};
pub use method::{Agent, Feature, Inbox, Method, Requirements, Stepsizes, Vector, Weights};
pub use output::Verdict;
pub use problem::constraint::{Draw, OnlineConstraint};
pub use run::{Comparison, Run, RunOptions, Simulation};
pub use scenario::{Scenario, ScenarioBuilder, Value};

/// The version that the arrays of this crate are from.
pub use ndarray;

#[cfg(doctest)]
#[doc = include_str!("../docs/architecture.md")]
struct Manual;
