//! How a scenario is run. None of it changes a result.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::engine::Control;
use crate::scenario::OwnMetrics;
use crate::{Error, Result};

/// Where and how to run. By default a run writes no file and uses every core.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RunOptions {
    pub(crate) folder: Option<PathBuf>,
    pub(crate) resume: bool,
    pub(crate) threads: Option<usize>,
    pub(crate) control: Control,
    /// The outcomes get no trace and no estimates, which may not fit in memory.
    pub(crate) only_files: bool,
    pub(crate) metrics: Option<Arc<dyn OwnMetrics>>,
}

impl RunOptions {
    /// Also writes the files that `dap run --out` writes, checkpoints among them.
    pub fn folder(self, path: impl AsRef<Path>) -> Self {
        Self { folder: Some(path.as_ref().into()), ..self }
    }

    /// Whether to go on from the folder's checkpoints, as `--resume` does.
    pub fn resume(self, resume: bool) -> Self {
        Self { resume, ..self }
    }

    /// How many threads to use.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Lets another thread watch the run and cancel it.
    pub fn control(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// The folder to go on from.
    pub(crate) fn resumed(&self) -> Option<&Path> {
        self.folder.as_deref().filter(|_| self.resume)
    }

    /// Runs `job` on as many threads as were asked for.
    pub(crate) fn on_threads<T: Send>(&self, job: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let Some(threads) = self.threads else { return job() };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map_err(|cause| Error::failure(format!("cannot start {threads} threads: {cause}")))?
            .install(job)
    }
}
