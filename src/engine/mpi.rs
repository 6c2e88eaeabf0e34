//! A communicator of MPI ranks.

use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
use mpi::{Count, Threading};

use super::communicator::Communicator;
use crate::{Error, Result};

/// MPI counts are 32 bits wide, so long messages go in pieces.
const PIECE: usize = 1 << 27;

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

    fn join(&self, numbers: &[f64]) -> Vec<f64> {
        let mut counts: Vec<Count> = vec![0; self.size()];
        world().all_gather_into(&(numbers.len() as Count), &mut counts[..]);
        let mut total = 0;
        let starts: Vec<Count> = counts
            .iter()
            .map(|count| {
                total += count;
                total - count
            })
            .collect();
        let mut all = vec![0.0; total as usize];
        world().all_gather_varcount_into(
            numbers,
            &mut PartitionMut::new(&mut all[..], counts, starts),
        );
        all
    }

    fn broadcast(&self, from: usize, mut bytes: Vec<u8>) -> Vec<u8> {
        let world = world();
        let root = world.process_at_rank(from as i32);
        let mut len = bytes.len() as u64;
        root.broadcast_into(&mut len);
        bytes.resize(len as usize, 0);
        bytes.chunks_mut(PIECE).for_each(|piece| root.broadcast_into(piece));
        bytes
    }

    fn gather(&self, bytes: Vec<u8>) -> Vec<Vec<u8>> {
        let world = world();
        if world.rank() > 0 {
            let first = world.process_at_rank(0);
            first.send(&(bytes.len() as u64));
            bytes.chunks(PIECE).for_each(|piece| first.send(piece));
            return Vec::new();
        }
        let receive = |rank| {
            let sender = world.process_at_rank(rank);
            let mut bytes = vec![0u8; sender.receive::<u64>().0 as usize];
            for piece in bytes.chunks_mut(PIECE) {
                sender.receive_into(piece);
            }
            bytes
        };
        std::iter::once(bytes).chain((1..world.size()).map(receive)).collect()
    }

    fn exchange(&self, outgoing: &[Vec<f64>], counts: &[usize], mut incoming: &mut [f64]) {
        let world = world();
        mpi::request::scope(|scope| {
            let mut sends = Vec::new();
            for (rank, numbers) in (0..).zip(outgoing) {
                sends.extend(
                    numbers
                        .chunks(PIECE)
                        .map(|piece| world.process_at_rank(rank).immediate_send(scope, piece)),
                );
            }
            for (rank, &count) in (0..).zip(counts) {
                let part;
                (part, incoming) = std::mem::take(&mut incoming).split_at_mut(count);
                for piece in part.chunks_mut(PIECE) {
                    world.process_at_rank(rank).receive_into(piece);
                }
            }
            sends.into_iter().for_each(|send| send.wait_without_status());
        });
    }
}
