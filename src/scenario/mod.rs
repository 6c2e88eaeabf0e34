//! From TOML to a checked specification, and from that to the parts that the engine runs.

mod algorithm;
pub(crate) mod batch;
mod builder;
mod changing;
mod comparison;
mod copies;
mod custom;
#[cfg(feature = "python")]
mod demands;
mod document;
mod graph_file;
mod learning;
mod model;
mod network;
mod output;
mod power;
mod prepare;
mod problem;
mod read;
mod refusal;
mod remark;
mod sdpa;
pub(crate) mod shipped;
mod spec;
mod stop;
mod time;
mod timeline;
mod weights;

pub use builder::ScenarioBuilder;
pub(crate) use changing::Changing;
pub use document::PublicValue as Value;
pub(crate) use document::{Assignment, Identity};
pub(crate) use output::OwnMetrics;
pub(crate) use prepare::{Machine, Prepared};
pub(crate) use read::stem;
pub(crate) use remark::Remark;
pub use spec::Scenario;
pub(crate) use timeline::{InstantProblem, Timeline};
