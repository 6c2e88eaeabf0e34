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
    /// The largest of everyone's values.
    fn max(&self, value: u64) -> u64;
    /// Overwrites everyone's bytes with those of rank `from`, which are as many.
    fn broadcast(&self, from: usize, bytes: &mut [u8]);
    /// Sends bytes to some ranks while it fills buffers from others. Only they need to take part.
    fn exchange(&self, outgoing: &[(usize, &[u8])], incoming: &mut [(usize, &mut [u8])]);
}

impl dyn Communicator {
    /// The first process does all the writing and talking.
    pub(crate) fn leads(&self) -> bool {
        self.rank() == 0
    }

    /// The lowest rank for which `holds` is true.
    pub(crate) fn first(&self, holds: bool) -> Option<usize> {
        let from_the_end = self.max(if holds { (self.size() - self.rank()) as u64 } else { 0 });
        (from_the_end > 0).then(|| self.size() - from_the_end as usize)
    }

    /// If anyone has failed, everyone gets the first error, so that none is left waiting.
    pub(crate) fn agree<T>(&self, result: Result<T>) -> Result<T> {
        match self.first(result.is_err()) {
            Some(from) if self.size() > 1 => Err(Error::from_bytes(
                &self.bytes_of(from, result.err().map_or(Vec::new(), |e| e.to_bytes())),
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
        decode(&self.bytes_of(from, self.agree(bytes)?))
    }

    /// Everyone's value for the first rank; nothing for the others.
    pub(crate) fn collect<T: Serialize + DeserializeOwned>(&self, value: T) -> Result<Vec<T>> {
        if self.size() == 1 {
            return Ok(vec![value]);
        }
        let bytes = self.agree(encode(&value))?;
        drop(value);
        if !self.leads() {
            self.exchange(&[(0, &(bytes.len() as u64).to_le_bytes()), (0, &bytes)], &mut []);
            return Ok(Vec::new());
        }
        let receive = |rank| {
            let mut len = [0; 8];
            self.exchange(&[], &mut [(rank, &mut len)]);
            let mut bytes = vec![0; u64::from_le_bytes(len) as usize];
            self.exchange(&[], &mut [(rank, &mut bytes)]);
            bytes
        };
        // Every message is received, even after one that is unreadable, or its sender would wait.
        let messages = std::iter::once(bytes).chain((1..self.size()).map(receive));
        let values: Vec<Result<T>> = messages.map(|bytes| decode(&bytes)).collect();
        values.into_iter().collect()
    }

    /// The bytes of rank `from`, for everyone.
    fn bytes_of(&self, from: usize, mut bytes: Vec<u8>) -> Vec<u8> {
        let mut len = (bytes.len() as u64).to_le_bytes();
        self.broadcast(from, &mut len);
        bytes.resize(u64::from_le_bytes(len) as usize, 0);
        self.broadcast(from, &mut bytes);
        bytes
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

    fn max(&self, value: u64) -> u64 {
        value
    }

    fn broadcast(&self, _: usize, _: &mut [u8]) {}

    fn exchange(&self, _: &[(usize, &[u8])], _: &mut [(usize, &mut [u8])]) {}
}
