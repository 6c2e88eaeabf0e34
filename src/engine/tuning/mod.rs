//! `stepsize = "auto"`: before a run, the observer tries stepsizes in pilot runs, and drops the worse
//! ones as it lengthens the runs. No agent could do this by itself.

mod candidate;
mod pilot;
mod ranking;
mod search;
mod standings;

pub(crate) use search::{Tuner, Tuning};
