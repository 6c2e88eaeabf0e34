//! The weight matrices W_k of (7a), stored sparsely.

use std::ops::Range;
use std::sync::OnceLock;

use super::graph::Graph;
use crate::linalg::Matrix;

/// How far a row or column sum may be from one: room for weights printed to seven digits.
const SUM_TOLERANCE: f64 = 1e-6;

#[derive(Clone)]
pub(crate) enum WeightRule {
    /// 1 / (1 + the larger degree)
    Metropolis,
    /// (I + Metropolis) / 2
    LazyMetropolis,
    /// Equation (9)
    EqualNeighbor,
    /// The user's own. The weight of a link that is absent goes to the agent itself.
    Matrix(Matrix),
}

/// Row i holds the agents that i hears, itself among them, in rising order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mixing {
    pub starts: Vec<usize>,
    pub sources: Vec<u32>,
    pub weights: Vec<f64>,
    shares: OnceLock<Vec<f64>>,
}

impl Mixing {
    pub(crate) fn new(graph: &Graph, rule: &WeightRule) -> Self {
        let mut mixing = Self::default();
        mixing.rebuild(graph, rule);
        mixing
    }

    /// As `new`, in the memory already held.
    pub(crate) fn rebuild(&mut self, graph: &Graph, rule: &WeightRule) {
        self.clear();
        let degree = |agent: usize| graph.senders(agent).len();
        for i in 0..graph.agents() {
            let weight = |j: usize| match rule {
                WeightRule::Metropolis => 1.0 / (1 + degree(i).max(degree(j))) as f64,
                WeightRule::LazyMetropolis => 0.5 / (1 + degree(i).max(degree(j))) as f64,
                WeightRule::EqualNeighbor => 1.0 / (1 + degree(i)) as f64,
                WeightRule::Matrix(matrix) => matrix.get(i, j),
            };
            let heard = graph.senders(i).iter().map(|&j| (j as usize, weight(j as usize)));
            self.push_row(i, heard, |given_away| match rule {
                WeightRule::EqualNeighbor => weight(i),
                WeightRule::Matrix(matrix) => {
                    matrix.row(i).map(|entry| entry.1).sum::<f64>() - given_away
                }
                _ => 1.0 - given_away,
            });
        }
    }

    /// The user's matrix exactly as given, whatever the graph.
    pub(crate) fn from_matrix(matrix: &Matrix) -> Self {
        let mut mixing = Self::default();
        mixing.clear();
        for i in 0..matrix.rows() {
            mixing.push_row(i, matrix.row(i).filter(|entry| entry.0 != i), |_| matrix.get(i, i));
        }
        mixing
    }

    fn clear(&mut self) {
        self.starts.clear();
        self.starts.push(0);
        self.sources.clear();
        self.weights.clear();
        self.shares.take();
    }

    /// `own` gives the agent's weight on itself from the sum of the others.
    fn push_row(
        &mut self,
        agent: usize,
        heard: impl Iterator<Item = (usize, f64)>,
        own: impl Fn(f64) -> f64,
    ) {
        let start = self.sources.len();
        for (source, weight) in heard.filter(|entry| entry.1 != 0.0) {
            self.sources.push(source as u32);
            self.weights.push(weight);
        }
        let place =
            start + self.sources[start..].partition_point(|&source| (source as usize) < agent);
        self.weights.insert(place, own(self.weights[start..].iter().sum()));
        self.sources.insert(place, agent as u32);
        self.starts.push(self.sources.len());
    }

    pub(crate) fn agents(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where the rows of some agents lie in `sources` and `weights`.
    #[inline]
    pub(crate) fn span(&self, agents: Range<usize>) -> Range<usize> {
        self.starts[agents.start]..self.starts[agents.end]
    }

    /// (source, weight)
    pub(crate) fn row(&self, agent: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.span(agent..agent + 1).map(|at| (self.sources[at] as usize, self.weights[at]))
    }

    /// (receiver, source, weight)
    pub(crate) fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        (0..self.agents()).flat_map(|i| self.row(i).map(move |(j, weight)| (i, j, weight)))
    }

    pub(crate) fn weight(&self, receiver: usize, source: usize) -> f64 {
        let span = self.span(receiver..receiver + 1);
        let found = self.sources[span.clone()].binary_search(&(source as u32));
        found.map_or(0.0, |at| self.weights[span.start + at])
    }

    /// 1 / (1 + out-degree) for each agent: column stochastic weights on the same links.
    pub(crate) fn shares(&self) -> &[f64] {
        self.shares.get_or_init(|| {
            let mut listeners = vec![0.0; self.agents()];
            self.sources.iter().for_each(|&source| listeners[source as usize] += 1.0);
            listeners.into_iter().map(f64::recip).collect()
        })
    }

    /// Messages delivered in an iteration.
    pub(crate) fn messages(&self) -> u64 {
        (self.sources.len() - self.agents()) as u64
    }

    pub(crate) fn is_symmetric(&self) -> bool {
        self.entries().all(|(i, j, weight)| (weight - self.weight(j, i)).abs() <= f64::EPSILON)
    }

    /// A row that does not sum to one, with its sum.
    pub(crate) fn uneven_row(&self) -> Option<(usize, f64)> {
        uneven((0..self.agents()).map(|agent| self.row(agent).map(|entry| entry.1).sum()))
    }

    /// A column that does not sum to one, with its sum.
    pub(crate) fn uneven_column(&self) -> Option<(usize, f64)> {
        let mut sums = vec![0.0; self.agents()];
        self.entries().for_each(|(_, j, weight)| sums[j] += weight);
        uneven(sums.into_iter())
    }
}

fn uneven(sums: impl Iterator<Item = f64>) -> Option<(usize, f64)> {
    sums.enumerate().find(|(_, sum)| (sum - 1.0).abs() > SUM_TOLERANCE)
}
