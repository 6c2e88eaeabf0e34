//! Runs a scenario, in memory or into a folder. The command line, Python and the library all
//! go through [`run_scenario`] or [`run_batch`].

mod cases;
mod closed_loop;
mod comparison;
mod front_end;
mod loop_tuning;
mod options;
mod result;
mod simulation;
mod single;

pub(crate) use cases::{Ending, run_batch};
pub use comparison::Comparison;
pub(crate) use front_end::{FrontEnd, merged};
pub use options::RunOptions;
pub use result::Run;
pub use simulation::Simulation;
pub(crate) use single::run_scenario;
