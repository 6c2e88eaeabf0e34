//! The files of an output folder, each reduced to what the report shows.

pub(super) mod cases;
pub(super) mod estimates;
pub(super) mod files;
pub(super) mod thinning;
pub(super) mod trace;
