//! Notes and warnings on a scenario.

/// Something to tell the user before a run.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) enum Remark {
    Note(String),
    Warning(String),
}
