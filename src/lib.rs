//! A simulator for decentralized convex optimization.

mod error;
mod formats;
mod limits;
mod linalg;
mod output;
mod random;

pub use error::{Error, Result};
