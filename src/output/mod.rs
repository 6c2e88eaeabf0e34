//! What a run leaves behind: trace, summary, batch table and report.

pub(crate) mod batch_index;
pub(crate) mod report;
pub(crate) mod summary;
