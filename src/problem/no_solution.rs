//! Why a problem has no solution, as the solvers, the methods and the summary all say it.

#[derive(
    Clone, Copy, Debug, PartialEq, PartialOrd, Eq, Ord, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "snake_case")]
pub(crate) enum NoSolution {
    Infeasible,
    Unbounded,
    /// The objective only approaches its infimum.
    Unattained,
}
