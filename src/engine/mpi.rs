//! A communicator of MPI ranks.

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Root, Source};

use super::communicator::Communicator;
use crate::{Error, Result};

/// MPI counts are 32 bits wide, so every message goes in pieces of at most this many bytes.
const PIECE: usize = 1 << 24;

pub(crate) struct Ranks;

/// MPI stays up until this is dropped.
pub(crate) struct Session(#[expect(dead_code, reason = "held for its destructor")] Universe);

impl Session {
    pub(crate) fn open() -> Result<Self> {
        // A batch makes its calls from a second thread, though never two at once.
        match mpi::initialize_with_threading(Threading::Serialized) {
            Some((universe, threading)) if threading >= Threading::Serialized => Ok(Self(universe)),
            _ => Err(Error::failure("MPI did not start with MPI_THREAD_SERIALIZED")
                .remedy("use an MPI library built with thread support")),
        }
    }
}

fn world() -> SimpleCommunicator {
    SimpleCommunicator::world()
}

/// Ends every rank at once.
pub(crate) fn abort(code: i32) -> ! {
    world().abort(code)
}

impl Communicator for Ranks {
    fn rank(&self) -> usize {
        world().rank() as usize
    }

    fn size(&self) -> usize {
        world().size() as usize
    }

    fn any(&self, flags: u32) -> u32 {
        let mut all = 0;
        world().all_reduce_into(&flags, &mut all, SystemOperation::bitwise_or());
        all
    }

    fn max(&self, value: u64) -> u64 {
        let mut largest = 0;
        world().all_reduce_into(&value, &mut largest, SystemOperation::max());
        largest
    }

    fn broadcast(&self, from: usize, bytes: &mut [u8]) {
        for piece in bytes.chunks_mut(PIECE) {
            world().process_at_rank(from as i32).broadcast_into(piece);
        }
    }

    fn exchange(&self, outgoing: &[(usize, &[u8])], incoming: &mut [(usize, &mut [u8])]) {
        let world = world();
        mpi::request::scope(|scope| {
            let mut sends = Vec::new();
            for &(rank, bytes) in outgoing {
                let receiver = world.process_at_rank(rank as i32);
                sends
                    .extend(bytes.chunks(PIECE).map(|piece| receiver.immediate_send(scope, piece)));
            }
            for (rank, bytes) in incoming {
                for piece in bytes.chunks_mut(PIECE) {
                    world.process_at_rank(*rank as i32).receive_into(piece);
                }
            }
            sends.into_iter().for_each(|send| send.wait_without_status());
        });
    }
}
