//! Peaceman–Rachford splitting with Halpern anchoring.

use std::sync::Arc;

use super::Method;
use crate::network::Network;
use crate::problem::Problem;
use crate::problem::family::Profile;
use crate::{Error, Result};

pub(super) fn prepare(_: &Arc<Problem>, _: &Arc<Network>) -> Result<Box<dyn Method>> {
    Err(Error::input("`admm` is not available yet"))
}

pub(super) fn state_numbers(_: usize, _: &Profile, _: &Network) -> f64 {
    0.0
}
