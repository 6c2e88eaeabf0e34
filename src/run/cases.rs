//! The cases of a batch that this process runs. MPI ranks take turns at the list.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;
use std::time::Duration;

use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::front_end::{FrontEnd, merged};
use super::options::RunOptions;
use super::result::Run;
use super::single;
use crate::Result;
use crate::analysis::Optimum;
use crate::engine::Control;
use crate::engine::communicator::{Communicator, Serial};
use crate::output::batch_index::BatchIndex;
use crate::output::batch_table::CaseRow;
use crate::output::folder::Folder;
use crate::output::{Verdict, batch_folder, run_folder};
use crate::scenario::batch::BatchFile;
use crate::scenario::{Machine, Prepared, Remark};

/// Cases stay in memory between their check and their run up to this size in all; the rest are
/// built again.
const KEPT_BYTES: u64 = 400_000_000;
/// How often ranks ask whether any has stopped, while they run their cases.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// What the first process needs to know of a case that has run.
#[derive(Serialize, Deserialize)]
pub(crate) struct Ending {
    pub row: CaseRow,
    pub verdict: Verdict,
    pub cautions: Vec<Remark>,
    pub failures: Vec<String>,
    /// Present for a caller that wants more than files.
    #[serde(skip)]
    pub run: Option<Run>,
}

struct OwnCase {
    number: usize,
    trials: usize,
    max_iterations: u64,
    /// So that a case that is built again need not be solved again.
    optimum: Optimum,
    kept: Option<Prepared>,
}

/// Checks and runs every case. The first process gets the batch's folder, if it has one, and each
/// case's ending, which is absent if the case was kept from starting.
pub(crate) fn run_batch(
    batch: &BatchFile,
    machine: Machine,
    options: &RunOptions,
    keeps_table: bool,
    front_end: &impl FrontEnd,
) -> Result<(Option<Folder>, Vec<Option<Ending>>)> {
    batch.remarks.iter().for_each(|remark| front_end.remark(remark));
    let cases = Cases::prepare(batch, machine, options)?;
    let named = batch.cases.iter().zip(&cases.remarks).map(|(case, all)| (&*case.name, &all[..]));
    merged(&named.collect::<Vec<_>>()).iter().for_each(|remark| front_end.remark(remark));
    let trials = cases.own.iter().map(|own| own.trials).sum();
    let limit = cases.own.iter().map(|own| own.max_iterations).max().unwrap_or(0);
    front_end.supervise(trials, limit, || {
        // A batch that is cancelled before it begins leaves earlier results alone.
        let is_cancelled = machine.comm.any(options.control.is_cancelled().into()) != 0;
        options.control.cancelled.fetch_or(is_cancelled, Relaxed);
        let path = options.folder.as_deref().filter(|_| !is_cancelled);
        Ok((path.map_or(Ok(None), |path| cases.open_folders(path, keeps_table))?, cases.run()?))
    })
}

struct Cases<'a> {
    batch: &'a BatchFile,
    index: BatchIndex,
    machine: Machine,
    options: &'a RunOptions,
    own: Vec<OwnCase>,
    /// Each case's, in the batch's order. Only the first process has them.
    remarks: Vec<Vec<Remark>>,
}

impl<'a> Cases<'a> {
    /// Checks every case before any is touched, so that a bad one costs no earlier result.
    fn prepare(batch: &'a BatchFile, machine: Machine, options: &'a RunOptions) -> Result<Self> {
        let (comm, index) = (machine.comm, BatchIndex::new(batch));
        let mut cases =
            Self { batch, index, machine, options, own: Vec::new(), remarks: Vec::new() };
        let kept_bytes = AtomicU64::new(0);
        let check = |number: usize| {
            let prepared = cases.build(number, None)?;
            let (remarks, bytes) = (prepared.remarks_and_failures(), prepared.memory as u64);
            let own = OwnCase {
                number,
                trials: prepared.metadata.trials,
                max_iterations: prepared.max_iterations(),
                optimum: prepared.optimum.clone(),
                kept: (kept_bytes.fetch_add(bytes, Relaxed) + bytes < KEPT_BYTES)
                    .then_some(prepared),
            };
            Ok((own, (number, remarks)))
        };
        let numbers = (comm.rank()..batch.cases.len()).into_par_iter().step_by(comm.size());
        let checked: Vec<Result<_>> = numbers.map(check).collect();
        let (own, remarks): (Vec<OwnCase>, Vec<_>) = comm.agree(checked.into_iter().collect())?;
        (cases.own, cases.remarks) = (own, in_order(comm, remarks)?);
        Ok(cases)
    }

    /// Checks every folder, and only then clears any. A fresh batch clears them all at once, so that
    /// a later `--resume` cannot mistake an older batch's results for its own. The first process gets
    /// the batch's folder.
    fn open_folders(&self, path: &Path, keeps_table: bool) -> Result<Option<Folder>> {
        let (comm, resume) = (self.machine.comm, self.options.resume);
        let folder = comm.agree(comm.leads().then(|| batch_folder::claim(path)).transpose())?;
        let each = |job: &dyn Fn(Folder, &Prepared) -> Result<()>| {
            let visit = |own: &OwnCase| {
                let place = path.join(&self.index.cases[own.number].folder);
                let visit = |prepared: &Prepared| {
                    job(run_folder::claim(&place, prepared, resume)?, prepared)
                };
                match &own.kept {
                    Some(prepared) => visit(prepared),
                    None => visit(&self.build(own.number, Some(&own.optimum))?),
                }
            };
            comm.agree(self.own.iter().try_for_each(visit))
        };
        each(&|_, _| Ok(()))?;
        if !resume {
            each(&|folder, prepared| run_folder::begin(&folder, prepared, false))?;
        }
        let begin = |folder| batch_folder::begin(folder, &self.index, keeps_table);
        comm.agree(folder.as_ref().map_or(Ok(()), begin)).map(|()| folder)
    }

    fn run(mut self) -> Result<Vec<Option<Ending>>> {
        let (comm, control, own) =
            (self.machine.comm, &self.options.control, std::mem::take(&mut self.own));
        let threads_a_case = (self.machine.threads / own.len().max(1)).max(1);
        let run_case = |own: OwnCase| {
            let number = own.number;
            let ending = (!control.is_cancelled()).then(|| self.run_case(own, threads_a_case));
            Ok((number, ending.transpose().inspect_err(|_| control.cancel())?))
        };
        let run_all = || own.into_par_iter().with_max_len(1).map(run_case).collect();
        in_order(comm, comm.agree(with_shared_cancellation(comm, control, run_all))?)
    }

    fn run_case(&self, own: OwnCase, threads: usize) -> Result<Ending> {
        let mut prepared =
            own.kept.map_or_else(|| self.build(own.number, Some(&own.optimum)), Ok)?;
        let run = single::run(&mut prepared, &self.options_of(own.number), threads)?;
        Ok(Ending {
            row: CaseRow::new(&self.index.cases[own.number], &run.summary),
            verdict: run.verdict(),
            cautions: run.summary.cautions().into_iter().map(Remark::Warning).collect(),
            failures: run.summary.failures(),
            run: (!self.options.only_files).then_some(run),
        })
    }

    fn options_of(&self, number: usize) -> RunOptions {
        let folder =
            self.options.folder.as_ref().map(|path| path.join(&self.index.cases[number].folder));
        RunOptions { folder, ..self.options.clone() }
    }

    fn build(&self, number: usize, optimum: Option<&Optimum>) -> Result<Prepared> {
        let (case, machine) =
            (&self.batch.cases[number], Machine { comm: &Serial, ..self.machine });
        let scenario = self.batch.scenario(case, optimum);
        let prepared = scenario
            .and_then(|scenario| single::prepare(scenario, &self.options_of(number), machine));
        prepared.map_err(|error| error.context(format_args!("case {:?}", case.name)))
    }
}

/// Every process's items for the first process, by the numbers of their cases.
fn in_order<T: Serialize + DeserializeOwned>(
    comm: &'static dyn Communicator,
    own: Vec<(usize, T)>,
) -> Result<Vec<T>> {
    let mut all: Vec<_> = comm.agree(comm.collect(own))?.into_iter().flatten().collect();
    all.sort_by_key(|case| case.0);
    Ok(all.into_iter().map(|case| case.1).collect())
}

/// Runs `job`, while a second thread spreads any rank's interruption or failure to all the others.
fn with_shared_cancellation<T>(
    comm: &dyn Communicator,
    control: &Control,
    job: impl FnOnce() -> T,
) -> T {
    const BUSY: u32 = 1;
    const STOP: u32 = 2;
    if comm.size() == 1 {
        return job();
    }
    let busy = AtomicBool::new(true);
    thread::scope(|scope| {
        scope.spawn(|| {
            loop {
                let flags = comm.any(
                    u32::from(busy.load(Relaxed)) * BUSY + u32::from(control.is_cancelled()) * STOP,
                );
                control.cancelled.fetch_or(flags & STOP != 0, Relaxed);
                if flags & BUSY == 0 {
                    return;
                }
                thread::sleep(POLL_INTERVAL);
            }
        });
        let result = job();
        busy.store(false, Relaxed);
        result
    })
}
