//! The command line as the front end of a run.

use super::signals::Signals;
use super::{console, progress};
use crate::run::FrontEnd;
use crate::scenario::Remark;
use crate::{Control, Result};

pub(super) struct Terminal {
    signals: Signals,
    control: Control,
}

impl Terminal {
    pub(super) fn new(control: &Control) -> Result<Self> {
        Ok(Self { signals: Signals::catch(control)?, control: control.clone() })
    }
}

impl FrontEnd for Terminal {
    const ENDS_PROCESS: bool = true;

    fn remark(&self, remark: &Remark) {
        console::remark(remark);
    }

    fn supervise<T>(
        &self,
        trials: usize,
        limit: u64,
        job: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        self.signals.stop_gently();
        progress::show(&self.control, trials, limit, job)
    }
}
