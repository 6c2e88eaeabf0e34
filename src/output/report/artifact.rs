//! The files of a report.

/// A file of the report, for the caller to write.
pub(crate) struct Artifact {
    pub name: String,
    pub text: String,
}

pub(crate) const PAGE: &str = "report.html";

/// Stands within the first 200 bytes of every artifact: it is how `dap` knows its own files.
pub(crate) const MARK: &str = "<!-- Written by dap -->";

/// Every name that an artifact may have.
pub(crate) const FILE_NAMES: &[&str] = &[
    PAGE,
    "disagreement.svg",
    "disagreement_messages.svg",
    "violation.svg",
    "violation_messages.svg",
    "violation_squared.svg",
    "violation_squared_messages.svg",
    "gap.svg",
    "gap_messages.svg",
    "distance.svg",
    "residual.svg",
    "lambda2.svg",
    "error_iterations.svg",
    "error_numbers_sent.svg",
    "error_oracle_calls.svg",
    "paths.svg",
    "paths_plane.svg",
    "network.svg",
    "iterations.svg",
    "iterations_grid_1.svg",
    "iterations_grid_2.svg",
    "iterations_grid_3.svg",
    "iterations_grid_4.svg",
];
