//! A network as a scenario gives it: its graphs, its rule for weights, and its faults.

use super::faults::Faults;
use super::graph::Graph;
use super::random_sequence::RandomSequence;
use super::weights::{Mixing, WeightRule};

pub(crate) struct Network {
    pub topology: &'static str,
    pub agents: usize,
    pub directed: bool,
    pub graphs: Graphs,
    pub rule: WeightRule,
    pub faults: Faults,
    /// The agents' names, if an edge list gave them.
    pub labels: Vec<String>,
}

pub(crate) enum Graphs {
    Fixed(Graph),
    /// Iteration k uses graph (k − 1) mod their number; `union` has every link of them all.
    Periodic {
        graphs: Vec<Graph>,
        union: Graph,
    },
    Random(RandomSequence),
}

impl Network {
    /// The graphs of one period, before faults; none for a random sequence.
    pub(crate) fn period(&self) -> &[Graph] {
        match &self.graphs {
            Graphs::Fixed(graph) => std::slice::from_ref(graph),
            Graphs::Periodic { graphs, .. } => graphs,
            Graphs::Random(_) => &[],
        }
    }

    /// Every link that is ever used; absent if that may be any.
    pub(crate) fn union(&self) -> Option<&Graph> {
        match &self.graphs {
            Graphs::Fixed(union) | Graphs::Periodic { union, .. } => Some(union),
            Graphs::Random(_) => None,
        }
    }

    /// The weights of one period, before faults.
    pub(crate) fn mixings(&self) -> Vec<Mixing> {
        match (&self.graphs, &self.rule) {
            (Graphs::Fixed(_), WeightRule::Matrix(matrix)) => vec![Mixing::from_matrix(matrix)],
            _ => self.period().iter().map(|graph| Mixing::new(graph, &self.rule)).collect(),
        }
    }

    /// Whether links come and go at random.
    pub(crate) fn is_random(&self) -> bool {
        matches!(self.graphs, Graphs::Random(_)) || self.faults.cut_links()
    }

    /// Whether a link may be up while the link back is not.
    pub(crate) fn has_one_way_links(&self) -> bool {
        let is_drawn = matches!(self.graphs, Graphs::Random(_)) || self.faults.drop > 0.0;
        self.directed && (is_drawn || !self.period().iter().all(Graph::is_symmetric))
    }

    /// Directed links in one iteration, at most or on average.
    pub(crate) fn links(&self) -> f64 {
        match &self.graphs {
            Graphs::Fixed(union) | Graphs::Periodic { union, .. } => union.links() as f64,
            Graphs::Random(sequence) => sequence.links(self.agents),
        }
    }

    /// Whether the columns of every W_k sum to one, as its rows do.
    pub(crate) fn is_doubly_stochastic(&self) -> bool {
        let symmetric_rule = match &self.rule {
            WeightRule::Metropolis | WeightRule::LazyMetropolis => true,
            WeightRule::EqualNeighbor => false,
            WeightRule::Matrix(matrix) => {
                let mixing = Mixing::from_matrix(matrix);
                mixing.is_symmetric() && mixing.uneven_row().is_none()
            }
        };
        let even =
            |mixing: &Mixing| mixing.uneven_row().is_none() && mixing.uneven_column().is_none();
        self.agents == 1
            || (symmetric_rule && !self.directed)
            || (!self.is_random() && self.mixings().iter().all(even))
    }
}
