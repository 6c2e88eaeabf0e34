//! The conditions on α_k.

use super::finding::{Assessment, Judgement};
use crate::method::Stepsize;

const STALLS: &str = "Σα is finite, so the agents may stall short of the optimum; \
                      use a positive scale and a power of at most 1";

/// `stepsize` is absent if it is yet to be tuned.
pub(super) fn check(
    stepsize: Option<Stepsize>,
    condition: fn(&Stepsize) -> Judgement,
) -> Judgement {
    match &stepsize {
        Some(stepsize) => condition(stepsize),
        None => {
            Assessment::Holds.because("an observer tunes it, and tries only stepsizes of this kind")
        }
    }
}

/// The paper's condition (8).
pub(super) fn square_summable(&Stepsize { scale, power, .. }: &Stepsize) -> Judgement {
    if scale == 0.0 || power > 1.0 {
        Assessment::Fails.because(STALLS)
    } else if power <= 0.5 {
        Assessment::Fails.because(format!(
            "with power {power}, Σα² is infinite, so the agents may never settle; \
             use a power above 0.5"
        ))
    } else {
        Assessment::Holds.because(format!("with power {power}, Σα is infinite and Σα² is finite"))
    }
}

pub(super) fn diminishing(&Stepsize { scale, power, .. }: &Stepsize) -> Judgement {
    if scale == 0.0 || power > 1.0 {
        Assessment::Fails.because(STALLS)
    } else if power == 0.0 {
        Assessment::Fails
            .because("with a constant α the agents only come near the optimum; use a power above 0")
    } else {
        Assessment::Holds.because(format!("with power {power}, α falls to 0 and Σα is infinite"))
    }
}

pub(super) fn constant(&Stepsize { scale, power, .. }: &Stepsize) -> Judgement {
    if scale == 0.0 || power != 0.0 {
        Assessment::Fails.because(
            "the method converges linearly only with a constant stepsize; \
             use a positive scale and power 0",
        )
    } else {
        Assessment::Holds.because(format!("α is {scale:?} throughout"))
    }
}
