//! Where each agent's numbers lie in a buffer of all, and which of them a link carries. Under local
//! copies they are as many as the agent's variables make them.

use std::ops::Range;

use crate::problem::reduction::LocalCopies;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    /// An entry for each variable of the agent's. A link carries those that its other end holds too.
    ByVariable,
    /// So many numbers, which every link carries.
    Whole(usize),
}

/// How a method's numbers divide into parts.
#[derive(Clone)]
pub(crate) struct Parts {
    /// The first is the estimate.
    pub row: Vec<Part>,
    /// The parts of the row that are the message.
    pub sent: Range<usize>,
    /// The part of the row on which the agents are to agree.
    pub agreed: usize,
    /// Of the partial sums. In their totals, a part by variable is as long as all of x.
    pub sums: Vec<Part>,
}

#[derive(Clone, Copy)]
pub(crate) struct Layout<'a> {
    /// Absent if every agent has as many numbers, which are then one whole part.
    pub copies: Option<&'a LocalCopies>,
    pub parts: &'a [Part],
    vectors: usize,
    scalars: usize,
}

impl Part {
    #[inline]
    pub(crate) fn len(self, variables: usize) -> usize {
        if let Self::Whole(len) = self { len } else { variables }
    }

    /// Where part `index` lies among the numbers of all `parts`.
    #[inline]
    pub(crate) fn range(parts: &[Self], index: usize, variables: usize) -> Range<usize> {
        let start = parts[..index].iter().map(|part| part.len(variables)).sum();
        start..start + parts[index].len(variables)
    }
}

impl<'a> Layout<'a> {
    pub(crate) fn new(copies: Option<&'a LocalCopies>, parts: &'a [Part]) -> Self {
        let vectors = parts.iter().filter(|&&part| part == Part::ByVariable).count();
        Self { copies, parts, vectors, scalars: parts.iter().map(|part| part.len(0)).sum() }
    }

    /// How many numbers these agents have.
    #[inline]
    pub(crate) fn len(&self, agents: &Range<usize>) -> usize {
        let held =
            |it: &LocalCopies| it.holdings.before(agents.end) - it.holdings.before(agents.start);
        self.vectors * self.copies.map_or(0, held) + self.scalars * agents.len()
    }

    /// Where the numbers of some agents lie in a buffer that starts with those of agent `first`.
    #[inline]
    pub(crate) fn span(&self, first: usize, agents: &Range<usize>) -> Range<usize> {
        self.len(&(first..agents.start))..self.len(&(first..agents.end))
    }

    /// Each agent with its numbers.
    pub(crate) fn split(
        self,
        agents: Range<usize>,
        mut all: &[f64],
    ) -> impl Iterator<Item = (usize, &[f64])> {
        agents
            .map_while(move |agent| Some((agent, all.split_off(..self.len(&(agent..agent + 1)))?)))
    }

    pub(crate) fn split_mut(
        self,
        agents: Range<usize>,
        mut all: &mut [f64],
    ) -> impl Iterator<Item = (usize, &mut [f64])> {
        agents.map_while(move |agent| {
            Some((agent, all.split_off_mut(..self.len(&(agent..agent + 1)))?))
        })
    }

    /// How many variables an agent holds, under local copies.
    #[inline]
    pub(crate) fn variables(&self, agent: usize) -> usize {
        self.copies.map_or(0, |copies| copies.holdings.variables(agent).len())
    }

    /// Visits the places in the sender's numbers that a link carries of the parts `sent`. An agent's
    /// link to itself carries them all.
    #[inline]
    pub(crate) fn each_sent(
        &self,
        sent: &Range<usize>,
        (sender, receiver): (usize, usize),
        mut visit: impl FnMut(usize),
    ) {
        let variables = self.variables(sender);
        let carried =
            self.copies.filter(|_| sender != receiver).map(|it| it.shared.on(sender, receiver).1);
        for index in sent.clone() {
            let range = Part::range(self.parts, index, variables);
            match carried.filter(|_| self.parts[index] == Part::ByVariable) {
                Some(carried) => carried.iter().for_each(|&at| visit(range.start + at as usize)),
                None => range.for_each(&mut visit),
            }
        }
    }
}
