//! From what was sent to what an agent has heard. Weights and every fault are applied here, between
//! the network and the method.

mod delay;
mod delivery;
mod layout;
mod messages;
mod receivers;

pub(crate) use delivery::{Delivery, Ragged};
pub(crate) use layout::{Layout, Part, Parts};
pub use messages::Inbox;
pub(crate) use receivers::{Inboxes, Receivers};
