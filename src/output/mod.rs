//! What a run leaves behind: trace, summary, solution, checkpoints, batch table and report.

pub(crate) mod account;
pub(crate) mod batch_account;
pub(crate) mod batch_folder;
pub(crate) mod batch_index;
pub(crate) mod batch_table;
mod cautions;
pub(crate) mod check;
pub(crate) mod files;
pub(crate) mod folder;
pub(crate) mod instants;
mod largest_violation;
pub(crate) mod phrases;
pub(crate) mod recorder;
mod relapse;
pub(crate) mod report;
pub(crate) mod run_folder;
mod solution;
mod standstill;
pub(crate) mod store;
mod streamed;
pub(crate) mod summary;
mod trace;
pub(crate) mod variables;
mod verdict;

pub use verdict::Verdict;

/// How JSON outputs name their writer.
pub(crate) const GENERATOR: &str = concat!("dap ", env!("CARGO_PKG_VERSION"));
