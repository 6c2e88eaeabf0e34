//! Exit codes.

use serde::{Deserialize, Serialize};

use crate::{Error, Verdict};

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
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Interrupted => Self::Interrupted,
            Verdict::Diverged | Verdict::Unbounded | Verdict::Infeasible => Self::Failure,
            Verdict::IterationLimit => Self::IterationLimit,
            _ => Self::Done,
        }
    }
}

impl From<&Error> for Exit {
    fn from(error: &Error) -> Self {
        if error.is_bad_input() { Self::BadInput } else { Self::Failure }
    }
}
