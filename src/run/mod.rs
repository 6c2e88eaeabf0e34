//! Runs a scenario, in memory or into a folder. The command line and programs use it alike.

mod options;
mod result;
mod single;

pub use options::RunOptions;
pub use result::Run;
pub(crate) use single::{prepare, run};
