//! All printing: results to stdout, everything else to stderr. Of several ranks only the first
//! speaks, and a closed pipe is never an error.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use tracing::Level;

use crate::scenario::Remark;
use crate::{Error, Result};

static QUIET: AtomicBool = AtomicBool::new(false);
static SILENT: AtomicBool = AtomicBool::new(false);
static LOGGING: AtomicBool = AtomicBool::new(false);

pub(super) fn start(verbosity: u8, quiet: bool, speaks: bool) {
    QUIET.store(quiet, Relaxed);
    SILENT.store(!speaks, Relaxed);
    LOGGING.store(verbosity > 0, Relaxed);
    let level =
        [Level::WARN, Level::INFO].get(usize::from(verbosity)).copied().unwrap_or(Level::DEBUG);
    if speaks {
        let logger = tracing_subscriber::fmt().with_writer(io::stderr).log_internal_errors(false);
        logger
            .with_max_level(level)
            .with_target(false)
            .with_timer(tracing_subscriber::fmt::time::uptime())
            .init();
    }
}

pub(super) fn is_quiet() -> bool {
    QUIET.load(Relaxed) || SILENT.load(Relaxed)
}

/// A bar would garble the log.
pub(super) fn shows_progress() -> bool {
    !is_quiet() && !LOGGING.load(Relaxed) && io::IsTerminal::is_terminal(&io::stderr())
}

pub(super) fn print(text: &str) -> Result<()> {
    let mut out = io::stdout().lock();
    match out
        .write_all(if SILENT.load(Relaxed) { b"" } else { text.as_bytes() })
        .and_then(|()| out.flush())
    {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::failure(format!("cannot write to stdout: {cause}")))
        }
        _ => Ok(()),
    }
}

fn say(kind: &str, message: impl Display) {
    if !SILENT.load(Relaxed) {
        // With stderr gone there is nobody to tell.
        let _ = io::stderr().write_all(format!("{kind}: {message}\n").as_bytes());
    }
}

pub(super) fn error(message: impl Display) {
    say("error", message);
}

pub(super) fn warn(message: impl Display) {
    say("warning", message);
}

pub(super) fn note(message: impl Display) {
    if !is_quiet() {
        say("note", message);
    }
}

pub(super) fn remark(remark: &Remark) {
    match remark {
        Remark::Note(text) => note(text),
        Remark::Warning(text) => warn(text),
    }
}
