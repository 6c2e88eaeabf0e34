//! Runs a scenario, in memory or into a folder. The command line and programs use it alike.

mod cases;
mod comparison;
mod options;
mod result;
mod single;

pub(crate) use cases::{Cases, Ending};
pub use comparison::Comparison;
pub use options::RunOptions;
pub use result::Run;
pub(crate) use single::{prepare, run};
