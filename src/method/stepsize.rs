//! α_k = scale / (k + offset)^power

use std::fmt;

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
    /// Each coupling row's stepsize follows its unit. A checkpoint holds this in its `Tuning`.
    #[serde(skip)]
    pub equilibrate: bool,
}

impl Stepsize {
    pub(crate) fn read(keys: &mut dyn Keys, needed: Stepsizes) -> Result<Self> {
        let power = if needed == Stepsizes::Constant { 0.0 } else { 1.0 };
        Ok(Self {
            scale: keys.number("scale", Some(1.0), Allowed::NonNegative)?,
            offset: keys.number("offset", Some(0.0), Allowed::NonNegative)?,
            power: keys.number("power", Some(power), Allowed::NonNegative)?,
            // The default is not recorded, so that checkpoints from before this key still resume.
            equilibrate: keys.has("equilibrate") && keys.flag("equilibrate", false)?,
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

/// As a formula in k.
impl fmt::Display for Stepsize {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Self { scale, offset, power, equilibrate } = *self;
        if (1e-4..1e6).contains(&scale) {
            write!(out, "{scale}")
        } else {
            write!(out, "{scale:e}")
        }?;
        let base = if offset == 0.0 { "k".into() } else { format!("(k + {offset})") };
        match power {
            0.0 => Ok(()),
            1.0 => write!(out, "/{base}"),
            _ => write!(out, "/{base}^{power}"),
        }?;
        out.write_str(if equilibrate { ", equilibrated" } else { "" })
    }
}
