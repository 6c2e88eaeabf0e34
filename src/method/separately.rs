//! Runs a method that averages under local copies. Each agent gets a batch of its own, on a problem
//! whose x is what the agent holds, so the method sees no difference.

use std::ops::Range;
use std::sync::Arc;

use super::batch::{Algorithm, Batch, BatchContext, BatchMethod, Residuals, Round};
use super::change::{BatchMemory, Change, recall};
use super::halt::Halt;
use super::inbox::{Inboxes, Layout, Part, Parts};
use super::oracles::residual_of;
use crate::Result;
use crate::network::Network;
use crate::problem::Problem;

/// Sets a method up for a problem, and tells how its numbers are laid out.
pub(crate) fn prepare(
    algorithm: &dyn Algorithm,
    problem: &Arc<Problem>,
    network: &Network,
) -> Result<(Arc<dyn BatchMethod>, Parts)> {
    if problem.copies.is_none() {
        let method = algorithm.prepare(problem, network)?;
        let [row, sums] =
            [method.width(), method.partial_sums_len()].map(|len| vec![Part::Whole(len)]);
        return Ok((method, Parts { row, sent: 0..1, agreed: 0, sums }));
    }
    let parts = algorithm.parts(problem)?;
    if !algorithm.requirements().needs_doubly_stochastic() {
        return Ok((algorithm.prepare(problem, network)?, parts));
    }
    let prepare = |own: &Arc<Problem>| {
        let has_numbers = parts.row.iter().any(|part| part.len(own.dimension) > 0);
        has_numbers.then(|| algorithm.prepare(own, network)).transpose()
    };
    let methods = problem.restricted.iter().map(prepare).collect::<Result<_>>()?;
    Ok((
        Arc::new(Separately { problem: Arc::clone(problem), parts: parts.clone(), methods }),
        parts,
    ))
}

struct Separately {
    problem: Arc<Problem>,
    parts: Parts,
    /// For each held agent, unless it has nothing to keep or to send.
    methods: Vec<Option<Arc<dyn BatchMethod>>>,
}

impl Separately {
    fn layout<'a>(&'a self, parts: &'a [Part]) -> Layout<'a> {
        Layout::new(self.problem.copies.as_deref(), parts)
    }

    /// A batch of batches, each of which `make` starts for one agent.
    fn each<'m>(
        &'m self,
        context: BatchContext,
        rows: &mut [f64],
        mut make: impl FnMut(
            &'m dyn BatchMethod,
            BatchContext,
            &mut [f64],
        ) -> Result<Box<dyn Batch + 'm>>,
    ) -> Result<Box<dyn Batch + 'm>> {
        let BatchContext { agents, backend, stepsize, streams } = context;
        let start = |((agent, row), streams): ((usize, &mut [f64]), _)| {
            let context = BatchContext { agents: agent..agent + 1, backend, stepsize, streams };
            let method = self.methods[agent - self.problem.first_agent].as_ref();
            method.map(|method| make(&**method, context, row)).transpose()
        };
        let rows = self.layout(&self.parts.row).split_mut(agents.clone(), rows);
        let batches = rows.zip(streams.chunks_mut(1)).map(start).collect::<Result<_>>()?;
        Ok(Box::new(Singles { method: self, agents, batches }))
    }
}

impl BatchMethod for Separately {
    fn width(&self) -> usize {
        0
    }

    fn lag(&self) -> u64 {
        1
    }

    fn slowness(&self) -> Option<&'static str> {
        self.methods.iter().flatten().find_map(|method| method.slowness())
    }

    fn batch(&self, context: BatchContext, rows: &mut [f64]) -> Result<Box<dyn Batch + '_>> {
        self.each(context, rows, |method, context, row| method.batch(context, row))
    }

    fn go_on(
        &self,
        context: BatchContext,
        memory: BatchMemory,
        change: &Change,
        rows: &mut [f64],
    ) -> Result<Box<dyn Batch + '_>> {
        let mut memories = recall::<Vec<BatchMemory>>(memory)?.into_iter();
        self.each(context, rows, |method, context, row| match memories.next() {
            Some(memory) => method.go_on(context, memory, change, row),
            None => method.batch(context, row),
        })
    }

    fn check_termination(&self, totals: &[f64]) -> Residuals {
        let residual =
            (!self.parts.sums.is_empty()).then(|| residual_of(&self.problem, totals)).flatten();
        Residuals { residual, diagnosis: None }
    }
}

struct Singles<'p> {
    method: &'p Separately,
    agents: Range<usize>,
    batches: Vec<Option<Box<dyn Batch + 'p>>>,
}

impl Batch for Singles<'_> {
    fn step(&mut self, round: &mut Round, rows: &mut [f64]) -> Option<Halt> {
        let rows = self.method.layout(&self.method.parts.row).split_mut(self.agents.clone(), rows);
        let mut halt = None;
        for (((_, row), batch), streams) in
            rows.zip(&mut self.batches).zip(round.streams.chunks_mut(1))
        {
            let inboxes = Inboxes { receivers: &mut *round.inboxes.receivers, ..round.inboxes };
            let mut own =
                Round { iteration: round.iteration, stepsize: round.stepsize, inboxes, streams };
            halt = halt.or(batch.as_mut().and_then(|batch| batch.step(&mut own, row)));
        }
        halt
    }

    fn oracle_calls(&self, member: usize) -> Option<usize> {
        self.batches[member].as_ref().map_or(Some(0), |batch| batch.oracle_calls(0))
    }

    fn partial_sums(&mut self, rows: &[f64], sums: &mut [f64]) {
        let Self { method, agents, batches } = self;
        let rows = method.layout(&method.parts.row).split(agents.clone(), rows);
        let sums = method.layout(&method.parts.sums).split_mut(agents.clone(), sums);
        for (((_, row), (_, sums)), batch) in rows.zip(sums).zip(batches) {
            batch.iter_mut().for_each(|batch| batch.partial_sums(row, sums));
        }
    }

    fn into_memory(self: Box<Self>) -> BatchMemory {
        Box::new(Vec::from_iter(self.batches.into_iter().flatten().map(|it| it.into_memory())))
    }

    fn save(&self, member: usize) -> postcard::Result<Vec<u8>> {
        self.batches[member].as_ref().map_or(Ok(Vec::new()), |batch| batch.save(0))
    }

    fn restore(&mut self, member: usize, saved: &[u8]) -> Option<()> {
        self.batches[member].as_mut().map_or(Some(()), |batch| batch.restore(0, saved))
    }
}
