//! Notes and warnings on a scenario.

use std::sync::{Arc, Mutex, PoisonError};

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

/// The remarks so far. A model's formulas share the list, and add to it when they are evaluated.
#[derive(Clone, Default)]
pub(super) struct Remarks(Arc<Mutex<Vec<Remark>>>);

impl Remarks {
    pub(super) fn push(&self, remark: Remark) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(remark);
    }

    pub(super) fn take(&self) -> Vec<Remark> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}
