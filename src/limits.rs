//! The sizes past which an input is refused, before anything large is allocated.

use std::fs;
use std::sync::LazyLock;

use crate::{Error, Result};

pub(crate) const AGENTS: usize = 10_000_000;
/// Directed links in one graph.
pub(crate) const LINKS: usize = 200_000_000;
/// Variables in a problem, and rows or columns of any matrix.
pub(crate) const DIMENSION: usize = 10_000_000;
/// The order of a matrix inequality or quadratic form.
pub(crate) const MATRIX_ORDER: usize = 5_000;
/// Iterations by which a message is late.
pub(crate) const DELAY: u32 = 100_000;
pub(crate) const TRIALS: usize = 100_000;
pub(crate) const BATCH_CASES: usize = 10_000;
/// A data file: SDPA, edge list, table or matrix.
pub(crate) const DATA_FILE_BYTES: u64 = 1 << 30;
/// A MATPOWER case.
pub(crate) const GRID_FILE_BYTES: usize = 200_000_000;
/// A scenario or batch file.
pub(crate) const SCENARIO_FILE_BYTES: u64 = 64 << 20;
/// Tables and lists within one another, and parts of a `--set` path.
pub(crate) const NESTING: usize = 32;
/// Brackets within one another in an expression.
pub(crate) const EXPRESSION_NESTING: usize = 64;
/// The coefficients of an expression. A fuzzer has little memory and time to spend on them.
pub(crate) const COEFFICIENTS: usize = if cfg!(any(test, fuzzing)) { 100_000 } else { 100_000_000 };
/// The memory of one process, where the machine does not set a lower limit.
const MEMORY_BYTES: f64 = (1u64 << 38) as f64;

/// Refuses a job that cannot fit. Sizes are floats so that their products cannot overflow.
pub(crate) fn require_memory(bytes: f64, job: &str) -> Result<()> {
    let limit = memory_limit();
    if bytes <= limit {
        return Ok(());
    }
    let (needed, limit) = (describe_bytes(bytes), describe_bytes(limit));
    Err(Error::input(format!(
        "{job} needs about {needed} of memory, and the limit here is {limit}"
    ))
    .remedy("use fewer agents or a smaller problem, or share the agents among MPI ranks"))
}

/// The least of the machine's memory, its container's, and what `ulimit` leaves.
pub(crate) fn memory_limit() -> f64 {
    static LIMIT: LazyLock<f64> = LazyLock::new(|| {
        let sources = [
            ("/proc/meminfo", "MemTotal:", 1024.0),
            ("/proc/self/limits", "Max address space", 1.0),
            ("/proc/self/limits", "Max data size", 1.0),
            ("/sys/fs/cgroup/memory.max", "", 1.0),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", 1.0),
        ];
        let read = |(path, label, unit): (&str, &str, f64)| {
            let text = fs::read_to_string(path).ok()?;
            let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
            Some(rest.split_whitespace().next()?.parse::<f64>().ok()? * unit)
        };
        sources.into_iter().filter_map(read).fold(MEMORY_BYTES, f64::min)
    });
    *LIMIT
}

pub(crate) fn describe_bytes(bytes: f64) -> String {
    let units = [(1e15, "PB"), (1e12, "TB"), (1e9, "GB")];
    let (size, unit) = units.into_iter().find(|unit| bytes >= unit.0).unwrap_or((1e6, "MB"));
    format!("{:.1} {unit}", bytes / size)
}
