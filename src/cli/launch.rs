//! Finds out whether this process is one of several MPI ranks.

use std::env;

use super::console;
use super::exit::Exit;
use crate::engine::communicator::{Communicator, Serial};

/// What Open MPI, PMIx and PMI launchers call a process's rank.
const RANK_VARIABLES: [&str; 3] = ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"];

pub(super) fn with_communicator(job: impl FnOnce(&'static dyn Communicator) -> Exit) -> Exit {
    let Some(rank) = RANK_VARIABLES.into_iter().find_map(|name| env::var(name).ok()) else {
        return job(&Serial);
    };
    // Slurm sets these for a lone task too, which needs no MPI.
    let lone_task = env::var_os("OMPI_COMM_WORLD_RANK").is_none()
        && env::var("SLURM_STEP_NUM_TASKS").is_ok_and(|tasks| tasks == "1");
    if lone_task { job(&Serial) } else { as_rank(rank == "0", job) }
}

#[cfg(feature = "mpi")]
fn as_rank(first: bool, job: impl FnOnce(&'static dyn Communicator) -> Exit) -> Exit {
    use crate::engine::mpi::{Ranks, Session, abort};

    let session = match Session::open() {
        Ok(session) => session,
        Err(error) => return refuse(first, &error),
    };
    // A bug on one rank must not leave the others waiting for it.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        abort(Exit::Failure.code().into());
    }));
    // A single process runs its trials side by side, and MPI allows one call at a time.
    let exit = if Ranks.size() > 1 { job(&Ranks) } else { job(&Serial) };
    drop(session);
    exit
}

#[cfg(not(feature = "mpi"))]
fn as_rank(first: bool, _: impl FnOnce(&'static dyn Communicator) -> Exit) -> Exit {
    let error = crate::Error::input(
        "this dap was built without MPI, so under mpirun every rank would repeat the whole run",
    );
    refuse(first, &error.remedy("build it with --features mpi, or run it without mpirun"))
}

/// The other ranks leave quietly: if one failed, the launcher could kill the first before it spoke.
fn refuse(first: bool, error: &crate::Error) -> Exit {
    if !first {
        return Exit::Done;
    }
    console::error(error);
    error.into()
}
