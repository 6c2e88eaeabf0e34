//! The names of the files in an output folder, and how `dap`'s own begin.

pub(crate) const SCENARIO: &str = "scenario.toml";
pub(crate) const TRACE: &str = "trace.csv";
pub(crate) const ESTIMATES: &str = "estimates.csv";
pub(crate) const INSTANTS: &str = "instants.csv";
pub(crate) const CENTRAL: &str = "central.csv";
pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const SOLUTION: &str = "solution.csv";
pub(crate) const GOSSIP_MATRIX: &str = "gossip_matrix.csv";
pub(crate) const BUSES: &str = "buses.csv";
pub(crate) const GENERATORS: &str = "generators.csv";
pub(crate) const BRANCHES: &str = "branches.csv";
pub(crate) const BATCH_INDEX: &str = "batch.json";
pub(crate) const BATCH_TABLE: &str = "batch.csv";
/// Where the table goes if `batch.csv` is what `--check` has just found it to differ from.
pub(crate) const DIFFERING_TABLE: &str = "batch.new.csv";
pub(crate) const PAGE: &str = "report.html";

/// Those that grow while the trials run.
pub(super) const STREAMED: [&str; 4] = [TRACE, ESTIMATES, INSTANTS, CENTRAL];

pub(super) const ESTIMATES_HEADER: &str = "trial,iteration,agent,";
pub(super) const INSTANTS_HEADER: &str = crate::column::OF_INSTANTS;
pub(super) const CENTRAL_HEADER: &str = "trial,instant";
pub(super) const SOLUTION_HEADER: &str = "trial,agent,";
pub(super) const BATCH_HEADER: &str =
    "case,trials,converged,mean_iterations,std_iterations,published_iterations,gap";
/// The tables of a power grid, with their headers.
pub(super) const GRID_TABLES: [(&str, &str); 3] = [
    (BUSES, "bus,agent,voltage,angle,price"),
    (GENERATORS, "generator,bus,p,q"),
    (BRANCHES, "branch,from,to,p,q,loading"),
];
/// Stands within the first 200 bytes of every file of a report.
pub(super) const MARK: &str = "<!-- Written by dap -->";

/// A file of the report, for the caller to write.
pub(crate) struct Artifact {
    pub name: String,
    pub text: String,
}

/// Every name that a file of a report may have.
pub(crate) const REPORT: &[&str] = &[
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
    "error_bits_sent.svg",
    "figure.svg",
    "paths.svg",
    "paths_plane.svg",
    "network.svg",
    "grid_areas.svg",
    "grid_prices.svg",
    "iterations.svg",
    "iterations_grid_1.svg",
    "iterations_grid_2.svg",
    "iterations_grid_3.svg",
    "iterations_grid_4.svg",
    "cost.svg",
    "cost_grid_1.svg",
    "cost_grid_2.svg",
    "cost_grid_3.svg",
    "cost_grid_4.svg",
    "tracking.svg",
    "series_1.svg",
    "series_2.svg",
    "series_3.svg",
    "series_4.svg",
    "series_5.svg",
    "series_6.svg",
    "series_7.svg",
    "series_8.svg",
    "series_9.svg",
    "series_10.svg",
    "series_11.svg",
    "series_12.svg",
    "metric_1.svg",
    "metric_2.svg",
    "metric_3.svg",
    "metric_4.svg",
    "metric_5.svg",
    "metric_6.svg",
    "metric_7.svg",
    "metric_8.svg",
];
