//! The network as one trial meets it, iteration by iteration. Every process works out the same
//! schedule from the seed, so none of it is ever sent.

use super::description::{Graphs, Network};
use super::graph::{Edge, Graph};
use super::weights::Mixing;
use crate::random::{Purpose, Stream};

pub(crate) struct Schedule<'a> {
    network: &'a Network,
    seed: u64,
    trial: usize,
    /// The weights of a whole period or, on a random network, of this iteration alone.
    mixings: Vec<Mixing>,
    current: usize,
    asleep: Vec<bool>,
    /// Which links of the union graph are in an outage: all that depends on earlier iterations.
    pub outages: Vec<bool>,
    graph: Graph,
    edges: Vec<Edge>,
    ring: Vec<u32>,
}

impl<'a> Schedule<'a> {
    pub(crate) fn new(network: &'a Network, seed: u64, trial: usize) -> Self {
        let bursting = network.union().filter(|_| network.faults.burst.is_some());
        Self {
            network,
            seed,
            trial,
            mixings: if network.is_random() { vec![Mixing::default()] } else { network.mixings() },
            current: 0,
            asleep: vec![false; if network.faults.sleep > 0.0 { network.agents } else { 0 }],
            outages: vec![false; bursting.map_or(0, Graph::links)],
            graph: Graph::default(),
            edges: Vec::new(),
            ring: vec![0; if network.union().is_none() { network.agents } else { 0 }],
        }
    }

    /// Moves on to the next iteration, counted from 1.
    pub(crate) fn advance(&mut self, iteration: u64) {
        let network = self.network;
        let phase = |period: usize| ((iteration - 1) % period as u64) as usize;
        if !network.is_random() {
            self.current = if self.mixings.len() == 1 { 0 } else { phase(self.mixings.len()) };
            return;
        }
        self.edges.clear();
        if let Graphs::Random(sequence) = &network.graphs {
            sequence.edges(
                (self.seed, self.trial),
                iteration,
                network.directed,
                &mut self.ring,
                &mut self.edges,
            );
            // Through a graph, so that an edge drawn twice is not tested for a fault twice.
            self.graph.rebuild(network.agents, &self.edges, network.directed);
            self.edges.clear();
            self.edges.extend(self.graph.edges(network.directed));
        } else {
            self.edges
                .extend(network.period()[phase(network.period().len())].edges(network.directed));
        }
        if network.faults.cut_links() {
            self.cut_links(iteration);
            self.graph.rebuild(network.agents, &self.edges, network.directed);
        }
        self.mixings[0].rebuild(&self.graph, &network.rule);
    }

    fn cut_links(&mut self, iteration: u64) {
        let Self { network, outages, asleep, edges, .. } = self;
        let faults = &network.faults;
        let mut stream = Stream::new(self.seed, Purpose::Faults, self.trial, iteration as usize);
        for down in outages.iter_mut() {
            *down = faults.link_is_down((iteration > 1).then_some(*down), &mut stream);
        }
        match network.union() {
            Some(union) if faults.burst.is_some() => {
                edges.retain(|&edge| union.link_number(edge).is_some_and(|link| !outages[link]));
            }
            _ => edges.retain(|_| !faults.link_is_down(None, &mut stream)),
        }
        if faults.sleep > 0.0 {
            asleep.fill_with(|| stream.uniform() < faults.sleep);
            edges.retain(|&(from, to)| !asleep[from as usize] && !asleep[to as usize]);
        }
    }

    pub(crate) fn mixing(&self) -> &Mixing {
        &self.mixings[self.current]
    }

    /// Who sits this iteration out; empty if nobody ever does.
    pub(crate) fn asleep(&self) -> &[bool] {
        &self.asleep
    }

    /// Whether the weights can differ from the last iteration's.
    pub(crate) fn changes(&self) -> bool {
        self.mixings.len() > 1 || self.network.is_random()
    }
}
