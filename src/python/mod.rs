//! The extension module of the Python package, whose own code is in `python/dap`. Arrays cross as
//! bytes, so that one build serves every release of Python and NumPy.

mod caller;
mod commands;
mod convert;
mod generator;
mod oracles;
mod requirements;
mod results;
mod simulation;

/// The compiled part of `dap`.
#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use super::commands::{check, command_line, compare, compare_cases, run};
    #[pymodule_export]
    use super::oracles::Oracles;
    #[pymodule_export]
    use super::results::{Run, figures, styles};
    #[pymodule_export]
    use super::simulation::Simulation;

    #[pymodule_export]
    #[allow(non_upper_case_globals, reason = "Python's name")]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
