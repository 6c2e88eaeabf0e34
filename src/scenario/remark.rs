//! Notes and warnings on a scenario.

/// Something to tell the user before a run.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) enum Remark {
    Note(String),
    Warning(String),
}

impl Remark {
    pub(crate) fn reworded(&self, reword: impl Fn(&str) -> String) -> Self {
        match self {
            Self::Note(text) => Self::Note(reword(text)),
            Self::Warning(text) => Self::Warning(reword(text)),
        }
    }
}
