//! The splitting on one-way links. It replaces the links by one constraint x = z for all agents,
//! and finds z by push-sum. `docs/push_admm.md` has the whole account.

mod agent;
mod consensus;
mod layout;
mod progress;
mod push_sum;
mod rounds;

pub(super) use agent::PushAgent;
