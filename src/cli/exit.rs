//! Exit codes.

use std::process::ExitCode;

use serde::{Deserialize, Serialize};

use crate::output::summary::Summary;
use crate::{Error, Status};

/// In rising order of precedence, for a batch whose cases end differently.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Exit {
    Done,
    IterationLimit,
    Different,
    Failure,
    BadInput,
    Interrupted,
}

impl Exit {
    pub(super) fn code(self) -> u8 {
        match self {
            Self::Done => 0,
            Self::Failure => 1,
            Self::BadInput => 2,
            Self::IterationLimit => 3,
            Self::Different => 4,
            Self::Interrupted => 130,
        }
    }

    /// For a run of `trials` trials, of which an interruption may have kept some from starting.
    pub(super) fn after(summary: &Summary, trials: usize) -> Self {
        if summary.count(Status::Interrupted) > 0 || summary.trials.len() < trials {
            Self::Interrupted
        } else if summary.count(Status::Diverged) > 0 {
            Self::Failure
        } else if summary.count(Status::IterationLimit) > 0 {
            Self::IterationLimit
        } else {
            Self::Done
        }
    }
}

impl From<&Error> for Exit {
    fn from(error: &Error) -> Self {
        if error.is_bad_input() { Self::BadInput } else { Self::Failure }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        exit.code().into()
    }
}
