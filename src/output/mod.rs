//! What a run leaves behind: trace, summary, batch table and report.

pub(crate) mod summary;
