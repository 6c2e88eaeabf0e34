//! The cases of a batch that this process runs. MPI ranks take turns at the list.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;
use std::time::Duration;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::cli::exit::Exit;
use crate::cli::{console, progress};
use crate::engine::communicator::{Communicator, Serial};
use crate::output::batch_index::BatchIndex;
use crate::output::batch_table::CaseRow;
use crate::output::folder::Folder;
use crate::output::run_folder;
use crate::scenario::batch::Batch;
use crate::scenario::{Assignment, Machine, Prepared, Remark};
use crate::{Control, Result, RunOptions, run};

/// Cases stay in memory between their check and their run up to this size in all; the rest are
/// built again.
const KEPT_BYTES: u64 = 400_000_000;
/// How often ranks compare notes while they run their cases.
const ROLL_CALL: Duration = Duration::from_millis(20);

/// What the first process needs to know of a finished case.
#[derive(Serialize, Deserialize)]
pub(super) struct Ending {
    pub row: CaseRow,
    pub exit: Exit,
    pub cautions: Vec<String>,
    pub failures: Vec<String>,
}

struct Own {
    number: usize,
    trials: usize,
    max_iterations: u64,
    kept: Option<Prepared>,
}

pub(super) struct Share<'a> {
    batch: &'a Batch,
    index: &'a BatchIndex,
    overrides: &'a [Assignment],
    machine: Machine,
    options: &'a RunOptions,
    own: Vec<Own>,
}

impl<'a> Share<'a> {
    /// Checks this process's cases, and says what there is to say about all.
    pub(super) fn prepare(
        batch: &'a Batch,
        index: &'a BatchIndex,
        overrides: &'a [Assignment],
        machine: Machine,
        options: &'a RunOptions,
    ) -> Result<Self> {
        let comm = machine.comm;
        let mut share = Self { batch, index, overrides, machine, options, own: Vec::new() };
        let kept_bytes = AtomicU64::new(0);
        let check = |number: usize| {
            let prepared = share.build(number)?;
            let (trials, max_iterations, remarks) = (
                prepared.about.trials,
                prepared.experiment.stop.max_iterations,
                prepared.remarks_and_failures(),
            );
            let fits = kept_bytes.fetch_add(prepared.memory as u64, Relaxed)
                + (prepared.memory as u64)
                < KEPT_BYTES;
            Ok((
                Own { number, trials, max_iterations, kept: fits.then_some(prepared) },
                (number, remarks),
            ))
        };
        let checked: Vec<Result<_>> = (comm.rank()..batch.cases.len())
            .into_par_iter()
            .step_by(comm.size())
            .map(check)
            .collect();
        let (own, remarks): (Vec<Own>, Vec<_>) = comm.agree(checked.into_iter().collect())?;
        share.own = own;
        share.say(comm.agree(comm.collect(remarks))?.into_iter().flatten().collect());
        Ok(share)
    }

    fn folder_of(&self, number: usize) -> PathBuf {
        self.options.folder.clone().unwrap_or_default().join(&self.index.cases[number].folder)
    }

    fn options_of(&self, number: usize) -> RunOptions {
        self.options.clone().folder(self.folder_of(number))
    }

    fn build(&self, number: usize) -> Result<Prepared> {
        let case = &self.batch.cases[number];
        let machine = Machine { comm: &Serial, ..self.machine };
        let prepared = self
            .batch
            .scenario(case, self.overrides)
            .and_then(|scenario| run::prepare(scenario, &self.options_of(number), machine));
        prepared.map_err(|error| error.context(format_args!("case {:?}", case.name)))
    }

    /// Says each remark once, however many cases share it.
    fn say(&self, mut remarks: Vec<(usize, Vec<Remark>)>) {
        remarks.sort_by_key(|case| case.0);
        let mut sharers: HashMap<&Remark, usize> = HashMap::new();
        remarks
            .iter()
            .flat_map(|case| &case.1)
            .for_each(|remark| *sharers.entry(remark).or_default() += 1);
        for (number, remark) in remarks
            .iter()
            .flat_map(|(number, remarks)| remarks.iter().map(move |remark| (*number, remark)))
        {
            let name = &self.batch.cases[number].name;
            match sharers.remove(remark) {
                None => {}
                Some(all) if all == self.batch.cases.len() => console::remark("", remark),
                Some(1) => console::remark(&format!("{name}: "), remark),
                Some(some) => console::remark(&format!("{name} and {} more: ", some - 1), remark),
            }
        }
    }

    fn with_case<T>(&self, own: &Own, job: impl FnOnce(&Prepared) -> Result<T>) -> Result<T> {
        match &own.kept {
            Some(prepared) => job(prepared),
            None => job(&self.build(own.number)?),
        }
    }

    /// Checks every case's folder, and only then clears any. A fresh batch clears them all at once,
    /// so that a later `--resume` cannot mistake an older batch's results for its own.
    pub(super) fn claim_folders(&self) -> Result<()> {
        let each = |job: &dyn Fn(Folder, &Prepared) -> Result<()>| {
            let visit = |own: &Own| {
                let place = self.folder_of(own.number);
                self.with_case(own, |prepared| {
                    job(run_folder::claim(&place, prepared, self.options.resume)?, prepared)
                })
            };
            self.machine.comm.agree(self.own.iter().try_for_each(visit))
        };
        each(&|_, _| Ok(()))?;
        if self.options.resume {
            Ok(())
        } else {
            each(&|folder, prepared| run_folder::begin(&folder, prepared, false))
        }
    }

    /// Runs the cases. The first process gets an entry for every case.
    pub(super) fn run(&self) -> Result<Vec<Option<Ending>>> {
        let (comm, control) = (self.machine.comm, &self.options.control);
        let threads_a_case = (self.machine.threads / self.own.len().max(1)).max(1);
        let run_case = |own: &Own| {
            let ending =
                (!control.is_cancelled()).then(|| self.run_case(own, threads_a_case)).transpose();
            if ending.is_err() {
                control.cancel();
            }
            Ok((own.number, ending?))
        };
        let trials = self.own.iter().map(|own| own.trials).sum();
        let limit = self.own.iter().map(|own| own.max_iterations).max().unwrap_or(0);
        let run_all =
            || self.own.par_iter().with_max_len(1).map(run_case).collect::<Result<Vec<_>>>();
        let own = comm.agree(progress::show(control, trials, limit, || {
            with_roll_call(comm, control, run_all)
        }))?;
        let mut all: Vec<_> = comm.agree(comm.collect(own))?.into_iter().flatten().collect();
        all.sort_by_key(|case| case.0);
        Ok(all.into_iter().map(|case| case.1).collect())
    }

    fn run_case(&self, own: &Own, threads: usize) -> Result<Ending> {
        let entry = &self.index.cases[own.number];
        self.with_case(own, |prepared| {
            let summary = run::run(prepared, &self.options_of(own.number), threads)?.summary;
            Ok(Ending {
                row: CaseRow::new(entry, &summary),
                exit: summary.verdict.into(),
                cautions: summary.cautions(),
                failures: summary.failures(),
            })
        })
    }
}

/// Runs `job`, while a second thread spreads any rank's interruption or failure to all the others.
fn with_roll_call<T>(comm: &dyn Communicator, control: &Control, job: impl FnOnce() -> T) -> T {
    const BUSY: u32 = 1;
    const STOP: u32 = 2;
    if comm.size() == 1 {
        return job();
    }
    let busy = AtomicBool::new(true);
    thread::scope(|scope| {
        scope.spawn(|| {
            loop {
                let news = comm.any(
                    u32::from(busy.load(Relaxed)) * BUSY + u32::from(control.is_cancelled()) * STOP,
                );
                control.cancelled.fetch_or(news & STOP != 0, Relaxed);
                if news & BUSY == 0 {
                    return;
                }
                thread::sleep(ROLL_CALL);
            }
        });
        let result = job();
        busy.store(false, Relaxed);
        result
    })
}
