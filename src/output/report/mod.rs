//! `report.html` and its figures, built from the files of a finished output folder alone.
//!
//! `read` reduces the files to a bounded size, `draw` turns numbers into SVG, and `page` says what they mean.

mod draw;
mod page;
mod read;

pub(crate) use draw::axis::Scale;
#[cfg(feature = "python")]
pub(crate) use draw::symbol::{colour, styles};
pub(crate) use page::{View, comparing, figures, of_batch, of_run};
