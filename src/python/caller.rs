//! Work goes on in the background, while the thread that called from Python watches for Ctrl-C.
//! That thread also runs all Python code for the work, so that a generator can be interrupted,
//! debugged and traced like any other function.

use std::panic::resume_unwind;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, TryRecvError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::{Control, Result};

/// Between two looks for signals.
const POLL: Duration = Duration::from_millis(40);
/// For cancelled work to write its checkpoints. Work that cannot stop so soon, such as a centralized
/// solve, is left to end by itself.
const GRACE: Duration = Duration::from_millis(700);
/// Waking a thread takes longer than an iteration of a small problem, so a wait begins awake.
const SPIN: Duration = Duration::from_micros(200);

type Call = Box<dyn FnOnce(Python) -> PyResult<()> + Send>;

/// The way back to the calling thread. It is open only while that thread waits.
#[derive(Clone, Debug, Default)]
pub(super) struct Caller(Arc<Mutex<Option<Sender<Call>>>>);

/// Closes the way when it is dropped.
pub(super) struct Open<'a>(&'a Caller);

impl Drop for Open<'_> {
    fn drop(&mut self) {
        *self.0.sender() = None;
    }
}

impl Caller {
    /// Leads to the same thread as `other`, for a method that outlives the call that made it.
    pub(super) fn follow(&self, other: &Self) -> Open<'_> {
        self.open(other.sender().clone())
    }

    fn open(&self, sender: Option<Sender<Call>>) -> Open<'_> {
        *self.sender() = sender;
        Open(self)
    }

    fn sender(&self) -> MutexGuard<'_, Option<Sender<Call>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// After an exception this does not return: it unwinds the work, so that nothing is recorded
    /// that the code did not compute.
    pub(super) fn call<T: Send + 'static>(
        &self,
        code: impl FnOnce(Python) -> PyResult<T> + Send + 'static,
    ) -> T {
        let (reply, answer) = mpsc::channel();
        let call: Call = Box::new(move |py| code(py).map(|value| drop(reply.send(value))));
        let sent = self.sender().as_ref().and_then(|sender| sender.send(call).ok());
        let answer = sent.and_then(|()| receive(&answer, Duration::MAX).ok());
        answer.unwrap_or_else(|| resume_unwind(Box::new(())))
    }
}

/// Runs `work` without the interpreter lock.
pub(super) fn in_background<T: Send + 'static>(
    py: Python,
    control: &Control,
    work: impl FnOnce(&Caller) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, calls) = mpsc::channel();
    let worker = thread::Builder::new().name("dap".into()).spawn(|| {
        let caller = Caller::default();
        let _open = caller.open(Some(sender));
        work(&caller)
    })?;
    if let Err(exception) = serve(py, calls) {
        control.cancel();
        let start = Instant::now();
        py.detach(|| {
            while !worker.is_finished() && start.elapsed() < GRACE {
                thread::sleep(Duration::from_millis(1));
            }
        });
        return Err(exception);
    }
    Ok(py.detach(|| worker.join()).unwrap_or_else(|panic| resume_unwind(panic))?)
}

/// Until the way is closed.
fn serve(py: Python, mut calls: Receiver<Call>) -> PyResult<()> {
    loop {
        let calls = &mut calls;
        match py.detach(move || receive(calls, POLL)) {
            Ok(call) => call(py)?,
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}

fn receive<T>(from: &Receiver<T>, timeout: Duration) -> std::result::Result<T, RecvTimeoutError> {
    let start = Instant::now();
    loop {
        match from.try_recv() {
            Ok(value) => return Ok(value),
            Err(TryRecvError::Empty) if start.elapsed() < SPIN => thread::yield_now(),
            Err(_) => return from.recv_timeout(timeout),
        }
    }
}
