//! The synchronous loop, with its metrics, stop rules, checkpoints and message exchange.
//! It knows no file, no problem family and no method by name.

pub(crate) mod checkpoint;
pub(crate) mod communicator;
mod control;
mod experiment;
mod halo;
mod history;
mod memory;
mod metrics;
#[cfg(feature = "mpi")]
pub(crate) mod mpi;
mod observer;
mod outcome;
pub(crate) mod partition;
mod shards;
mod start;
mod state;
mod stop;
mod trial;
mod tuning;
mod worker;

pub use control::Control;
pub(crate) use experiment::{Experiment, Extras};
pub(crate) use history::Milestone;
pub(crate) use memory::Memory;
pub(crate) use observer::{Observer, Request, Unobserved};
pub(crate) use outcome::{Answer, Table, TraceRow};
pub use outcome::{Outcome, Status};
pub(crate) use start::Start;
pub(crate) use stop::StopRule;
pub(crate) use trial::Trial;
pub(crate) use tuning::{Tuner, Tuning};
