//! The flags that several subcommands share.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::engine::communicator::Communicator;
use crate::linalg::Backend;
use crate::method::MethodFactory;
use crate::scenario::{Assignment, Machine, stem};
use crate::{Error, Result, RunOptions, ScenarioBuilder};

#[derive(Args)]
pub(super) struct Setup {
    /// Override a key of the scenario with a TOML value or a bare word; repeatable
    #[arg(long, value_name = "KEY.PATH=VALUE")]
    set: Vec<String>,
    /// Threads to use [default: every core, or one for each MPI rank]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// How eigendecompositions are computed
    #[arg(long, value_enum, default_value_t)]
    backend: Backend,
    /// That of a program which has embedded the command line.
    #[arg(skip)]
    pub own_method: Option<MethodFactory>,
}

#[derive(Args)]
pub(super) struct Destination {
    /// The folder for the results [default: results/<the file's stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Continue from the folder's checkpoints; only stop.max_iterations and time.instants may have changed
    #[arg(long)]
    resume: bool,
}

impl Setup {
    pub(super) fn overrides(&self) -> Result<Vec<Assignment>> {
        self.set.iter().map(|argument| Assignment::parse(argument)).collect()
    }

    pub(super) fn builder(&self, scenario: &Path) -> ScenarioBuilder {
        let builder = ScenarioBuilder::from_file(scenario);
        let builder = self.own_method.iter().cloned().fold(builder, ScenarioBuilder::algorithm);
        self.set.iter().fold(builder, |builder, argument| builder.set_toml(argument))
    }

    /// Starts the threads.
    pub(super) fn machine(&self, comm: &'static dyn Communicator) -> Result<Machine> {
        let usual = if comm.size() > 1 {
            1
        } else {
            std::thread::available_parallelism().map_or(1, usize::from)
        };
        let threads = self.threads.map_or(usual, usize::from);
        // With this thread in the pool, handing out an iteration's work wakes nobody.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .use_current_thread()
            .build_global();
        let pool = pool.map_err(|cause| {
            Error::failure(format!("cannot start {threads} threads: {cause}"))
                .remedy("ask for fewer with --threads")
        });
        let backend = comm.agree(pool.and_then(|()| self.backend.resolve()))?;
        tracing::info!(?backend, threads, ranks = comm.size(), "starting");
        Ok(Machine { backend, comm, threads })
    }
}

impl Destination {
    /// The default is named after the input, with `ending` added.
    pub(super) fn folder(&self, input: &Path, ending: &str) -> PathBuf {
        self.out.clone().unwrap_or_else(|| Path::new("results").join(stem(input) + ending))
    }

    pub(super) fn options(&self, folder: &Path) -> RunOptions {
        RunOptions { only_files: true, ..RunOptions::default() }.folder(folder).resume(self.resume)
    }
}
