//! α_k = scale / (k + offset)^power

use serde::{Deserialize, Serialize};

use super::requirements::Stepsizes;
use crate::Result;
use crate::keys::{Allowed, Keys};

/// The default is zero, which stands for none.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Stepsize {
    pub scale: f64,
    pub offset: f64,
    pub power: f64,
}

impl Stepsize {
    pub(crate) fn read(keys: &mut dyn Keys, needed: Stepsizes) -> Result<Self> {
        let power = if needed == Stepsizes::Constant { 0.0 } else { 1.0 };
        Ok(Self {
            scale: keys.number("scale", Some(1.0), Allowed::NonNegative)?,
            offset: keys.number("offset", Some(0.0), Allowed::NonNegative)?,
            power: keys.number("power", Some(power), Allowed::NonNegative)?,
        })
    }

    #[inline]
    pub(crate) fn at(&self, iteration: u64) -> f64 {
        let base = iteration as f64 + self.offset;
        match self.power {
            0.0 => self.scale,
            1.0 => self.scale / base,
            power => self.scale / libm::pow(base, power),
        }
    }
}
