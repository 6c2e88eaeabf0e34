//! Numbers to standalone SVG figures.

pub(super) mod axis;
mod canvas;
pub(super) mod dots;
mod layout;
mod legend;
pub(super) mod network;
pub(super) mod plot;
mod symbol;

pub(super) use symbol::STYLES;

/// In pixels. The text stays legible both on a phone and in one column of a paper.
const WIDTH: f64 = 480.0;
