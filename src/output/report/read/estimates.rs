//! `estimates.csv`, thinned to the paths of a few agents in the first trial.

use std::collections::BTreeMap;
use std::path::Path;

use super::parse::for_each_row;
use super::thinning::bucket_of;
use crate::Result;

/// By agent, rows of the iteration, x₀ and x₁, which is NaN if there is none.
pub(crate) type Paths = BTreeMap<usize, Vec<[f64; 3]>>;

/// Keeps one agent in `stride`.
pub(crate) fn paths(path: &Path, agents: usize, stride: usize) -> Result<Paths> {
    let (mut paths, mut first) = (Paths::new(), None);
    let columns = ["trial", "agent", "iteration", "x0", "x1"];
    for_each_row(path, columns, 4, |[trial, agent, point @ ..]| {
        let (agent, is_first) = (agent as usize, *first.get_or_insert(trial) == trial);
        if is_first && agent < agents && agent.is_multiple_of(stride) && point[1].is_finite() {
            let points = paths.entry(agent).or_default();
            points.pop_if(|last| bucket_of(last[0] as u64) >= bucket_of(point[0] as u64));
            points.push(point);
        }
        Ok(is_first)
    })?;
    Ok(paths)
}
