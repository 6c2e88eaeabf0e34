//! The private layer on which every method runs: many agents at once, so that they can share SIMD
//! lanes. Most methods reach it through the public [`Method`](super::Method).
//!
//! Each agent has a row of numbers, which starts with its estimate and holds its message.

use std::ops::Range;
use std::sync::Arc;

use super::change::{BatchMemory, Change, Renumbering};
use super::compression::{Compression, Size};
use super::halt::Halt;
use super::inbox::{Inboxes, Part, Parts};
use super::requirements::Requirements;
use super::stepsize::Stepsize;
use crate::Result;
use crate::keys::Keys;
use crate::linalg::Backend;
use crate::network::Network;
use crate::problem::Problem;
use crate::problem::family::Profile;
use crate::random::Stream;

/// A method with its settings, before it meets a problem.
pub(crate) trait Algorithm: Send + Sync {
    fn name(&self) -> &str;

    fn requirements(&self) -> Requirements;

    /// Rises whenever its rows or what [`Batch::save`] writes change, in form or in meaning. From
    /// a checkpoint of another version it starts afresh, at the stored estimates.
    fn state_version(&self) -> u32 {
        0
    }

    /// Its own keys of `[algorithm]`.
    fn keys(&self) -> &'static [&'static str] {
        &[]
    }

    fn read(&mut self, _: &mut dyn Keys) -> Result<()> {
        Ok(())
    }

    /// Takes the scenario's settings, if its requirements say that it compresses.
    fn set_compression(&mut self, _: Compression) {}

    /// Roughly how many numbers a message has.
    fn message_len(&self, variables: usize) -> usize {
        variables
    }

    /// Roughly how many numbers one trial keeps, over all agents. `variables` counts those of the
    /// epigraph form too.
    fn state_numbers(&self, variables: usize, profile: &Profile, network: &Network) -> f64;

    /// Its numbers under local copies, or the reason why it cannot take them. By default a row is
    /// the estimate, and that is the message.
    fn parts(&self, _: &Problem) -> Result<Parts> {
        Ok(Parts { row: vec![Part::ByVariable], sent: 0..1, agreed: 0, sums: Vec::new() })
    }

    /// Under local copies, a method that averages is given one agent's problem at a time.
    fn prepare(&self, problem: &Arc<Problem>, network: &Network) -> Result<Arc<dyn BatchMethod>>;
}

/// Makes a program's own method afresh, since each scenario sets its copy up in its own way.
pub(crate) type MethodFactory = Arc<dyn Fn() -> Box<dyn Algorithm> + Send + Sync>;

/// A method set up for a problem and a network, shared by all trials.
pub(crate) trait BatchMethod: Send + Sync {
    /// The length of a row.
    fn width(&self) -> usize;

    /// The part of its row that an agent sends. It need not be known before a batch has started.
    fn message(&self) -> Range<usize> {
        0..self.width()
    }

    /// What a message is charged.
    fn message_size(&self) -> Size {
        Compression::default().size([(self.message().len(), false)].into_iter())
    }

    /// Whether its agents use their random streams, which a checkpoint must then hold.
    fn is_random(&self) -> bool {
        true
    }

    /// How many iterations pass before a step shows in the estimates. The stop rule waits that long.
    fn lag(&self) -> u64 {
        0
    }

    /// Whether it spends some iterations on the problem's units before its first step. It withholds
    /// its residual until then.
    fn finds_units(&self) -> bool {
        false
    }

    /// Why its steps take far longer than other methods' on this problem, if they do.
    fn slowness(&self) -> Option<&'static str> {
        None
    }

    /// Starts some agents of one trial. `rows` holds their starting estimates, then zeros.
    fn batch(&self, context: BatchContext, rows: &mut [f64]) -> Result<Box<dyn Batch + '_>>;

    /// Goes on from what a batch of the same agents knew of the last problem, and from its `rows`.
    fn go_on(
        &self,
        context: BatchContext,
        memory: BatchMemory,
        change: &Change,
        rows: &mut [f64],
    ) -> Result<Box<dyn Batch + '_>>;

    /// Whether it can go on with other variables or links. `rows` then have only the estimates. If
    /// not, it starts afresh from those.
    fn takes(&self, _: &Renumbering) -> bool {
        false
    }

    /// How many numbers each agent contributes to [`BatchMethod::check_termination`].
    fn partial_sums_len(&self) -> usize {
        0
    }

    /// What the observer concludes from the agents' partial sums, added up. No agent learns of it.
    fn check_termination(&self, _totals: &[f64]) -> Residuals {
        Residuals::default()
    }

    /// Whether the state after this iteration is to be tested for infeasibility and unboundedness.
    fn diagnoses_at(&self, _iteration: u64) -> bool {
        false
    }
}

/// What a batch starts from.
pub(crate) struct BatchContext<'a> {
    pub agents: Range<usize>,
    pub backend: Backend,
    pub stepsize: Stepsize,
    /// One for each member.
    pub streams: &'a mut [Stream],
}

/// One iteration, as a batch meets it.
pub(crate) struct Round<'a> {
    /// k, counted from 1.
    pub iteration: u64,
    /// α_k
    pub stepsize: f64,
    pub inboxes: Inboxes<'a>,
    /// One for each member.
    pub streams: &'a mut [Stream],
}

/// Consecutive agents that one thread moves together. What an agent computes never depends on
/// who else is in its batch. `member` counts from the batch's first agent.
pub(crate) trait Batch: Send {
    /// Writes the next row of every member that has an inbox, and reports the first that cannot
    /// go on.
    fn step(&mut self, round: &mut Round, rows: &mut [f64]) -> Option<Halt>;

    /// How often a member evaluated its objective or a constraint in its last step. Absent if it
    /// used each of them once.
    fn oracle_calls(&self, _member: usize) -> Option<usize> {
        None
    }

    /// Writes every member's partial sums, and leaves the iterates alone.
    fn partial_sums(&mut self, _rows: &[f64], _sums: &mut [f64]) {}

    /// The y of f + yᵀ(Ax + b), for the rows of all blocks of a member's conic form.
    fn multipliers(&mut self, _member: usize) -> Option<Vec<f64>> {
        None
    }

    /// The most steps that a member has taken, if they may wait.
    fn progress(&self) -> u64 {
        0
    }

    /// For [`BatchMethod::go_on`].
    fn into_memory(self: Box<Self>) -> BatchMemory;

    /// All that a member remembers beside its row and its random stream.
    fn save(&self, member: usize) -> postcard::Result<Vec<u8>>;

    /// Absent if the bytes are not what `save` writes for this member.
    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()>;
}

#[derive(Clone, Default)]
pub(crate) struct Residuals {
    /// A method that has one withholds it while an agent waits to take its first step, and no stop
    /// rule holds until then.
    pub residual: Option<f64>,
    pub diagnosis: Option<Halt>,
}
