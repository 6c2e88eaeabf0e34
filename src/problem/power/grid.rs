//! The equipment of a grid that is in service. Powers are per unit of `base`, angles are in radians,
//! and a pair is [active, reactive] or [least, most].

use crate::network::{Edge, Graph};

pub(crate) struct Grid {
    /// In MVA.
    pub base: f64,
    pub buses: Vec<Bus>,
    pub generators: Vec<Generator>,
    pub branches: Vec<Branch>,
}

pub(crate) struct Bus {
    /// As the file has it.
    pub number: u64,
    /// The angle of a reference bus, as the file has it.
    pub reference: Option<f64>,
    pub load: [f64; 2],
    /// What it draws at a voltage of one.
    pub shunt: [f64; 2],
    pub area: f64,
    pub voltage: [f64; 2],
}

pub(crate) struct Generator {
    /// Its row in the file, from 1.
    pub number: u64,
    pub bus: usize,
    /// Of its active and its reactive power.
    pub limits: [[f64; 2]; 2],
    pub cost: Cost,
}

/// Of a generator's active power p.
pub(crate) enum Cost {
    /// c₀ + c₁p + c₂p²
    Quadratic([f64; 3]),
    /// The largest c₀ + c₁p.
    Pieces(Vec<[f64; 2]>),
}

pub(crate) struct Branch {
    /// Its row in the file, from 1.
    pub number: u64,
    /// From and to.
    pub ends: [usize; 2],
    pub resistance: f64,
    pub reactance: f64,
    pub charging: f64,
    pub rating: Option<f64>,
    pub tap: f64,
    pub shift: f64,
    /// Of the angle from one end to the other. Either may be infinite.
    pub angles: [f64; 2],
}

impl Branch {
    /// 1/(r + jx), as its conductance and susceptance.
    pub(super) fn admittance(&self) -> [f64; 2] {
        let squared = self.resistance * self.resistance + self.reactance * self.reactance;
        [self.resistance / squared, -self.reactance / squared]
    }
}

impl Grid {
    /// The graph of the `nodes` that `node` gives the buses, with a link wherever a line joins two.
    pub(crate) fn graph(&self, nodes: usize, node: impl Fn(usize) -> usize) -> Graph {
        let edge = |it: &Branch| (node(it.ends[0]) as u32, node(it.ends[1]) as u32);
        Graph::new(nodes, &self.branches.iter().map(edge).collect::<Vec<Edge>>(), false)
    }

    /// Each pair of a reference bus and an earlier one in the same island.
    pub(crate) fn joined_references(&self) -> Vec<[&Bus; 2]> {
        let mut root = 0;
        let pairs = self.spanning_forest().into_iter().filter_map(|(bus, from)| {
            root = if bus == from { bus } else { root };
            (bus != root && self.buses[bus].reference.is_some())
                .then(|| [&self.buses[root], &self.buses[bus]])
        });
        pairs.collect()
    }

    /// Every bus with the one from which it is reached. An island starts at a bus that is reached
    /// from itself, which is a reference bus if it has one.
    pub(super) fn spanning_forest(&self) -> Vec<(usize, usize)> {
        let (count, mut reached, mut done) = (self.buses.len(), Vec::new(), 0);
        let (graph, mut is_seen) = (self.graph(count, |bus| bus), vec![false; count]);
        let mut is_new = |bus: usize| !std::mem::replace(&mut is_seen[bus], true);
        for root in (0..count).filter(|&bus| self.buses[bus].reference.is_some()).chain(0..count) {
            reached.extend(is_new(root).then_some((root, root)));
            while let Some(&(bus, _)) = reached.get(done) {
                let neighbors = graph.senders(bus).iter().map(|&next| next as usize);
                reached.extend(neighbors.filter(|&next| is_new(next)).map(|next| (next, bus)));
                done += 1;
            }
        }
        reached
    }
}
