//! The pages, section by section.

mod comparison;
mod convergence;
mod grid;
mod html;
mod iterations;
mod network;
mod overview;
mod paths;
mod run;
mod time;
mod view;

pub(crate) use comparison::figures;
pub(crate) use overview::{comparing, of_batch};
pub(crate) use run::of_run;
pub(crate) use view::View;
