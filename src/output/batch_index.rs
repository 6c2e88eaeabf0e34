//! `batch.json`: which cases a batch has, and where each one's results are.

use std::collections::{BTreeMap, HashSet};

use serde::{Deserialize, Serialize};

use crate::scenario::batch::{BatchFile, Case, Refusal};

pub(crate) const FORMAT: u32 = 1;

const LONGEST_FOLDER: usize = 100;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct BatchIndex {
    pub format: u32,
    /// "dap" and its version.
    pub generator: String,
    pub name: String,
    pub cases: Vec<CaseEntry>,
    /// Present for a comparison: the methods that it leaves out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub refused: Option<Vec<Refusal>>,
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
    /// Of a closed loop that has run: the mean over its trials of cost over central cost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost_ratio: Option<f64>,
}

impl BatchIndex {
    pub(crate) fn new(batch: &BatchFile) -> Self {
        let mut taken = HashSet::new();
        let entry = |case: &Case| CaseEntry {
            name: case.name.clone(),
            folder: folder_name(&case.name, &mut taken),
            published_iterations: case.published_iterations,
            grid: case
                .grid
                .iter()
                .map(|(key, value)| (key.clone(), serde_json::json!(value)))
                .collect(),
            cost_ratio: None,
        };
        let cases = batch.cases.iter().map(entry).collect();
        Self {
            format: FORMAT,
            generator: super::GENERATOR.into(),
            name: batch.name.clone(),
            cases,
            refused: batch.refused.clone(),
        }
    }
}

/// A name that is safe and distinct on any file system, whatever the case is called.
fn folder_name(case: &str, taken: &mut HashSet<String>) -> String {
    let words: Vec<&str> =
        case.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let mut stem =
        if words.is_empty() { "case".into() } else { words.join("_").to_ascii_lowercase() };
    stem.truncate(LONGEST_FOLDER);
    let name = if taken.contains(&stem) { format!("{stem}-{}", taken.len()) } else { stem };
    taken.insert(name.clone());
    name
}
