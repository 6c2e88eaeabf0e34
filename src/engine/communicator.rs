//! The processes that share a run: one alone, or MPI ranks. Every operation is collective, so all
//! processes must make the same calls in the same order.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Result};

pub(crate) trait Communicator: Sync {
    fn rank(&self) -> usize;
    fn size(&self) -> usize;
    /// The bitwise or of everyone's flags.
    fn any(&self, flags: u32) -> u32;
    /// Everyone's numbers, joined in the order of ranks.
    fn join(&self, numbers: &[f64]) -> Vec<f64>;
    /// The bytes of rank `from`, for everyone.
    fn broadcast(&self, from: usize, bytes: Vec<u8>) -> Vec<u8>;
    /// Everyone's bytes for the first rank; nothing for the others.
    fn gather(&self, bytes: Vec<u8>) -> Vec<Vec<u8>>;
    /// Sends `outgoing[r]` to rank r, and fills `incoming` with `counts[r]` numbers from each.
    fn exchange(&self, outgoing: &[Vec<f64>], counts: &[usize], incoming: &mut [f64]);
}

impl dyn Communicator {
    /// The first process does all the writing and talking.
    pub(crate) fn leads(&self) -> bool {
        self.rank() == 0
    }

    /// The lowest rank for which `holds` is true.
    pub(crate) fn first(&self, holds: bool) -> Option<usize> {
        self.join(&[f64::from(holds)]).iter().position(|&flag| flag != 0.0)
    }

    /// If anyone has failed, everyone gets the first error, so that none is left waiting.
    pub(crate) fn agree<T>(&self, result: Result<T>) -> Result<T> {
        match self.first(result.is_err()) {
            Some(from) if self.size() > 1 => Err(Error::from_bytes(
                &self.broadcast(from, result.err().map_or(Vec::new(), |e| e.to_bytes())),
            )),
            _ => result,
        }
    }

    /// Has rank `from` alone work something out, and tells everyone.
    pub(crate) fn share<T: Serialize + DeserializeOwned>(
        &self,
        from: usize,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        if self.size() == 1 {
            return work();
        }
        let bytes = if self.rank() == from {
            work().and_then(|value| encode(&value))
        } else {
            Ok(Vec::new())
        };
        decode(&self.broadcast(from, self.agree(bytes)?))
    }

    /// Everyone's value for the first rank; nothing for the others.
    pub(crate) fn collect<T: Serialize + DeserializeOwned>(&self, value: T) -> Result<Vec<T>> {
        if self.size() == 1 {
            return Ok(vec![value]);
        }
        let bytes = self.agree(encode(&value))?;
        drop(value);
        self.gather(bytes).into_iter().map(|bytes| decode(&bytes)).collect()
    }
}

fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_stdvec(value)
        .map_err(|cause| Error::failure(format!("cannot pack a message: {cause}")))
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(|cause| {
        Error::failure(format!("cannot read another rank's message: {cause}"))
            .remedy("run the same build of dap on every rank")
    })
}

pub(crate) struct Serial;

impl Communicator for Serial {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn any(&self, flags: u32) -> u32 {
        flags
    }

    fn join(&self, numbers: &[f64]) -> Vec<f64> {
        numbers.to_vec()
    }

    fn broadcast(&self, _: usize, bytes: Vec<u8>) -> Vec<u8> {
        bytes
    }

    fn gather(&self, bytes: Vec<u8>) -> Vec<Vec<u8>> {
        vec![bytes]
    }

    fn exchange(&self, _: &[Vec<f64>], _: &[usize], _: &mut [f64]) {}
}
