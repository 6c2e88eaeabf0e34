//! The signals that stop a run. While a scenario loads they end the process at once, since nothing
//! is written yet; after that they ask the trials to stop at a checkpoint.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use signal_hook::consts::signal::*;
use signal_hook::flag;

use super::exit::Exit;
use crate::{Control, Error, Result};

/// `mpirun` kills its ranks a second after it passes SIGTERM on, which is too soon for a large
/// checkpoint. The user signals it only passes on.
#[cfg(unix)]
const STOPPING: [c_int; 4] = [SIGINT, SIGTERM, SIGUSR1, SIGUSR2];
#[cfg(not(unix))]
const STOPPING: [c_int; 2] = [SIGINT, SIGTERM];

pub(super) struct Signals {
    loading: Arc<AtomicBool>,
}

impl Signals {
    pub(super) fn catch(control: &Control) -> Result<Self> {
        let loading = Arc::new(AtomicBool::new(true));
        let register = || {
            for signal in STOPPING {
                flag::register_conditional_shutdown(
                    signal,
                    Exit::Interrupted.code().into(),
                    Arc::clone(&loading),
                )?;
                flag::register(signal, Arc::clone(&control.cancelled))?;
            }
            // Caught, a file size limit is an error to report and not a sudden death.
            #[cfg(unix)]
            flag::register(SIGXFSZ, Arc::default())?;
            std::io::Result::Ok(())
        };
        register().map_err(|cause| Error::failure(format!("cannot catch signals: {cause}")))?;
        Ok(Self { loading })
    }

    pub(super) fn stop_gently(&self) {
        self.loading.store(false, Relaxed);
    }
}
