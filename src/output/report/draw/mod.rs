//! Numbers to standalone SVG figures.

pub(super) mod axis;
mod canvas;
pub(super) mod dots;
pub(super) mod grid;
mod layout;
mod legend;
pub(super) mod network;
pub(super) mod plot;
pub(super) mod symbol;
