//! The pages, section by section.

mod convergence;
mod html;
mod iterations;
mod network;
mod overview;
mod run;
mod verdict;

pub(super) use overview::{of_batch, of_comparison};
pub(super) use run::of_run;
