//! The ways in which a network fails its agents.

use crate::keys::{Allowed, Keys};
use crate::random::Stream;
use crate::{Result, limits};

#[derive(Clone, Copy, Default)]
pub(crate) struct Faults {
    /// The share of iterations in which a link is down.
    pub drop: f64,
    /// The mean length of an outage; absent if iterations are independent.
    pub burst: Option<f64>,
    /// The probability that an agent sits an iteration out.
    pub sleep: f64,
    /// The deviation of the Gaussian noise on each number received.
    pub noise: f64,
    /// Numbers sent are rounded to multiples of this.
    pub quantize: f64,
    /// The least and the most iterations by which a message is late.
    pub delay: [u32; 2],
}

impl Faults {
    pub(crate) fn read(keys: &mut dyn Keys) -> Result<Self> {
        let drop = keys.number("drop", Some(0.0), Allowed::Probability)?;
        let burst =
            keys.has("burst").then(|| keys.number("burst", None, Allowed::Positive)).transpose()?;
        // A link that comes back stays up for an iteration at least, which bounds how short outages can be.
        let shortest = (drop / (1.0 - drop)).max(1.0);
        if burst.is_some_and(|burst| burst < shortest * (1.0 - 1e-12)) {
            let fault = format!(
                "must be at least {shortest:.4} for links to be down a share {drop} of the time"
            );
            return Err(keys
                .reject("burst", &fault)
                .remedy("raise it, or leave it out for independent drops"));
        }
        Ok(Self {
            drop,
            burst,
            sleep: keys.number("sleep", Some(0.0), Allowed::Probability)?,
            noise: keys.number("noise", Some(0.0), Allowed::NonNegative)?,
            quantize: keys.number("quantize", Some(0.0), Allowed::NonNegative)?,
            delay: if keys.has("delay") { read_delay(keys)? } else { [0, 0] },
        })
    }

    pub(crate) fn cut_links(&self) -> bool {
        self.drop > 0.0 || self.sleep > 0.0
    }

    pub(crate) fn distort_messages(&self) -> bool {
        self.noise > 0.0 || self.quantize > 0.0
    }

    pub(crate) fn delay_messages(&self) -> bool {
        self.delay[1] > 0
    }

    /// Whether a link is down now, given whether it was before: a two-state Markov chain whose
    /// long-run share of outage is `drop`.
    pub(crate) fn link_is_down(&self, was_down: Option<bool>, stream: &mut Stream) -> bool {
        let probability = match (self.burst, was_down) {
            (Some(burst), Some(true)) => 1.0 - 1.0 / burst,
            (Some(burst), Some(false)) => self.drop / (burst * (1.0 - self.drop)),
            _ => self.drop,
        };
        stream.uniform() < probability
    }

    /// A number as its receiver gets it.
    pub(crate) fn distort(&self, sent: f64, stream: &mut Stream) -> f64 {
        let rounded =
            if self.quantize > 0.0 { (sent / self.quantize).round() * self.quantize } else { sent };
        if self.noise > 0.0 { rounded + self.noise * stream.normal() } else { rounded }
    }
}

fn read_delay(keys: &mut dyn Keys) -> Result<[u32; 2]> {
    let remedy = "write a whole number of iterations, or [least, most] as in [0, 3]";
    let ends = keys.vector("delay", 2, None).map_err(|error| error.remedy(remedy))?;
    let is_count = |end: &f64| end.fract() == 0.0 && (0.0..=f64::from(limits::DELAY)).contains(end);
    if !ends.iter().all(is_count) || ends[0] > ends[1] {
        let fault = format!("must be whole numbers from 0 to {}, the smaller first", limits::DELAY);
        return Err(keys.reject("delay", &fault).remedy(remedy));
    }
    Ok([ends[0] as u32, ends[1] as u32])
}
