//! From what was sent to what an agent has heard. Weights and every fault are applied here, between
//! the network and the method.

mod delay;
mod delivery;
mod messages;
mod receivers;

pub(crate) use delivery::Delivery;
pub use messages::Inbox;
pub(crate) use receivers::{Inboxes, Receivers};
