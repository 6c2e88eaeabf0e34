//! `stepsize = "auto"`: before a run, the observer tries stepsizes in pilot runs, and drops the worse
//! ones as it lengthens the runs. No agent could do this by itself.

mod candidate;
mod pilot;
mod ranking;
mod search;
mod standings;

pub(crate) use search::{Tuner, Tuning};

use super::experiment::Experiment;
use crate::method::Stepsize;

impl Tuner {
    /// The middle of a search.
    pub(crate) fn typical_stepsize(&self, experiment: &Experiment) -> Stepsize {
        candidate::typical_stepsize(experiment, pilot::TRIAL, self.length)
    }
}
