//! The files of an output folder, each reduced to what the report shows.

pub(super) mod cases;
pub(super) mod estimates;
pub(super) mod grid;
pub(super) mod instants;
pub(super) mod parse;
pub(super) mod thinning;
pub(super) mod trace;
