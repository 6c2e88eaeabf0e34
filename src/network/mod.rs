//! Who hears whom at each iteration, and with what weight.

mod connectivity;
mod description;
mod faults;
mod graph;
mod random_sequence;
pub(crate) mod rounded_weights;
mod schedule;
mod spectrum;
pub(crate) mod topology;
mod weights;

pub(crate) use connectivity::{is_strongly_connected, smallest_window};
pub(crate) use description::{Graphs, Network};
pub(crate) use faults::Faults;
pub(crate) use graph::{Edge, Graph};
pub(crate) use random_sequence::RandomSequence;
pub(crate) use schedule::Schedule;
pub(crate) use spectrum::spectral_gap;
pub(crate) use weights::{Mixing, WeightRule};
