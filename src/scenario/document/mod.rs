//! A TOML file as a tree in which every value knows where it was written.

mod arrays;
mod assignment;
mod named;
mod node;
mod record;
mod section;
mod spelling;
mod value;
mod values;

pub(super) use assignment::AUTO;
pub(crate) use assignment::Assignment;
pub(super) use named::{Named, Stored};
pub(crate) use node::MemoryFile;
pub(super) use node::{Node, Value};
pub(crate) use record::Identity;
pub(super) use section::{Reading, Section};
pub(super) use spelling::suggest;
pub use value::Value as PublicValue;
