//! α_k = scale / (k + offset)^power

use crate::Result;
use crate::keys::{Allowed, Keys};

#[derive(Clone, Copy)]
pub(crate) struct Stepsize {
    pub scale: f64,
    pub offset: f64,
    pub power: f64,
}

impl Stepsize {
    pub(crate) fn read(keys: &mut dyn Keys) -> Result<Self> {
        Ok(Self {
            scale: keys.number("scale", Some(1.0), Allowed::NonNegative)?,
            offset: keys.number("offset", Some(0.0), Allowed::NonNegative)?,
            power: keys.number("power", Some(1.0), Allowed::NonNegative)?,
        })
    }

    pub(crate) fn at(&self, iteration: u64) -> f64 {
        let base = iteration as f64 + self.offset;
        self.scale / if self.power == 1.0 { base } else { libm::pow(base, self.power) }
    }
}
