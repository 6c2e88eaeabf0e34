//! Problem families: recipes that build any one agent's share, so that a process builds only the
//! agents that it holds.

mod custom;
mod gossip;
mod learning;
mod partition;
mod random;
mod recipe;

pub(crate) use custom::Custom;
pub(crate) use gossip::{Gossip, GossipForm};
pub(crate) use learning::{LOSSES, Learning, Samples};
pub(crate) use partition::Partition;
pub(crate) use random::Random;
pub(crate) use recipe::{Family, Profile};
