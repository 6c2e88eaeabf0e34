//! The command line: one file a subcommand, with progress, logging and exit codes.

mod batch;
mod cases;
mod check;
mod compare;
mod completions;
mod console;
mod exit;
mod launch;
mod new;
mod options;
mod progress;
mod report;
mod run;
mod signals;
mod terminal;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, Parser, Subcommand};

use crate::Result;
use crate::engine::communicator::Communicator;
use crate::method::{Method, MethodFactory, factory};
use exit::Exit;
use options::Setup;

const EXAMPLES: &str = "\
Examples:
  dap new gossip_star && dap run gossip_star.toml
  dap run gossip_star.toml --set network.agents=30 --set algorithm.method=admm
  dap new ridge && dap compare ridge.toml
  dap new table1 && dap batch table1.toml

Exit codes:
  0 done, 1 failure while running, 2 bad input, 3 iteration limit before the stop rule,
  4 --check found a difference, 130 interrupted";

/// Simulates agents on a network that solve a convex problem by talking to their neighbours.
#[derive(Parser)]
#[command(name = "dap", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Log what is being done to stderr; twice for more
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
    /// Print only warnings and errors during a run or batch
    #[arg(short, long, global = true)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Compare(compare::Compare),
    Batch(batch::RunBatch),
    Check(check::Check),
    New(new::New),
    Report(report::Report),
    Completions(completions::Completions),
}

/// Runs the `dap` command with the arguments of this process.
pub fn run_command_line() -> ExitCode {
    execute(std::env::args_os(), None).into()
}

/// Runs the `dap` command with a method of one's own, also under `mpirun`. `run`, `check` and `batch`
/// take it in place of the scenario's method, and `compare` sets it beside the built-in ones.
///
/// `arguments` begin with the program's name, as [`std::env::args_os`] gives them. Call it once: it
/// takes over the process's signals, logging and threads.
pub fn run_command_line_with(
    method: impl Method,
    arguments: impl IntoIterator<Item = impl Into<OsString>>,
) -> ExitCode {
    execute(arguments.into_iter().map(Into::into), Some(factory(method))).into()
}

/// The exit code of the `dap` command. It takes over the process's signals, logging and threads.
pub(crate) fn execute(
    arguments: impl IntoIterator<Item = OsString>,
    own_method: Option<MethodFactory>,
) -> u8 {
    launch::with_communicator(|comm| match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments.execute(comm, own_method).unwrap_or_else(|error| {
            console::error(&error);
            Exit::from(&error)
        }),
        Err(usage) => {
            if comm.leads() {
                // Nothing more can be said if even this cannot be printed.
                let _ = usage.print();
            }
            if usage.use_stderr() { Exit::BadInput } else { Exit::Done }
        }
    })
    .code()
}

impl Command {
    fn setup(&mut self) -> Option<&mut Setup> {
        match self {
            Self::Run(run) => Some(&mut run.setup),
            Self::Compare(compare) => Some(&mut compare.flags.setup),
            Self::Batch(batch) => Some(&mut batch.flags.setup),
            Self::Check(check) => Some(&mut check.setup),
            Self::New(_) | Self::Report(_) | Self::Completions(_) => None,
        }
    }
}

impl Arguments {
    fn execute(
        mut self,
        comm: &'static dyn Communicator,
        own_method: Option<MethodFactory>,
    ) -> Result<Exit> {
        console::start(self.verbose, self.quiet, comm.leads());
        if let Some(setup) = self.command.setup() {
            setup.own_method = own_method;
        }
        match self.command {
            Command::Run(run) => run.execute(comm),
            Command::Compare(compare) => compare.execute(comm),
            Command::Batch(batch) => batch.execute(comm),
            Command::Check(check) => check.execute(comm),
            _ if !comm.leads() => Ok(Exit::Done),
            Command::New(new) => new.execute(),
            Command::Report(report) => report.execute(),
            Command::Completions(completions) => completions.execute(Self::command()),
        }
    }
}
