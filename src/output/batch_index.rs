//! `batch.json`: which cases a batch has, and where each one's results are.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub(crate) const FORMAT: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct BatchIndex {
    pub format: u32,
    /// "dap" and its version.
    pub generator: String,
    pub name: String,
    pub cases: Vec<CaseEntry>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CaseEntry {
    pub name: String,
    /// The case's run folder: a plain name inside the batch's folder.
    pub folder: String,
    pub published_iterations: Option<u64>,
    /// The case's value of each key of the `[grid]`.
    #[serde(default)]
    pub grid: BTreeMap<String, serde_json::Value>,
}
