//! The sizes past which an input is refused, before anything large is allocated.

pub(crate) const AGENTS: usize = 10_000_000;
/// Directed links in one graph.
pub(crate) const LINKS: usize = 200_000_000;
/// Variables in a problem, and rows or columns of any matrix.
pub(crate) const DIMENSION: usize = 10_000_000;
/// The order of a matrix inequality or quadratic form.
pub(crate) const MATRIX_ORDER: usize = 5_000;
pub(crate) const TRIALS: usize = 100_000;
pub(crate) const BATCH_CASES: usize = 10_000;
/// A data file: SDPA, edge list, table or matrix.
pub(crate) const DATA_FILE_BYTES: u64 = 1 << 30;
/// A scenario or batch file.
pub(crate) const SCENARIO_FILE_BYTES: u64 = 64 << 20;
/// Tables and lists within one another, and parts of a `--set` path.
pub(crate) const NESTING: usize = 32;
