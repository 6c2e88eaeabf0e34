//! A solution in the file's own units and numbers.

use serde::{Deserialize, Serialize};

use super::flow::PowerFlow;
use super::grid::Grid;
use crate::linalg::eigenvalues;
use crate::linalg::vector::norm;

/// The largest |W_ij − V_i V_j*| that counts as zero, in squared voltages per unit.
const EXACT: f64 = 1e-5;

/// Each row has its numbers of equipment, and then its figures. One that the form does not have is
/// absent.
#[derive(Clone, Debug)]
pub(crate) struct GridAnswer {
    /// Bus and agent; voltage, angle and price.
    pub buses: Vec<([u64; 2], [Option<f64>; 3])>,
    /// Generator and bus; p and q.
    pub generators: Vec<([u64; 2], [Option<f64>; 2])>,
    /// Branch, from and to; p, q and loading.
    pub branches: Vec<([u64; 3], [Option<f64>; 3])>,
}

/// Whether the solution of a relaxation is one of AC power flow.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Exactness {
    pub exact: bool,
    /// How far W is from VV*, for the voltages that follow from it along a spanning tree.
    pub mismatch: Option<f64>,
}

impl PowerFlow {
    /// The second is absent unless the form is a relaxation.
    pub(crate) fn answer(&self, x: &[f64], prices: &[f64]) -> (GridAnswer, Option<Exactness>) {
        let (Grid { base, buses, generators, branches }, is_ac) =
            (&self.grid, self.form.is_relaxation());
        let states: Vec<f64> = self.network.states.iter().map(|state| state.at(x)).collect();
        let (angles, exactness) = match is_ac.then(|| self.angles(x, &states)) {
            Some((angles, exactness)) => (exactness.exact.then_some(angles), Some(exactness)),
            None => (Some(states.clone()), None),
        };
        let bus = |at: usize| {
            let (voltage, angle) =
                (is_ac.then(|| states[at].sqrt()), angles.as_ref().map(|it| it[at].to_degrees()));
            (
                [buses[at].number, self.areas[at] as u64],
                [voltage, angle, Some(prices[at]).filter(|it| !it.is_nan())],
            )
        };
        let generator = |at: usize| {
            let powers = [Some(base * x[at]), is_ac.then(|| base * x[generators.len() + at])];
            ([generators[at].number, buses[generators[at].bus].number], powers)
        };
        let branch = |at: usize| {
            let [[p, q], far] =
                self.network.flows[at].each_ref().map(|end| end.each_ref().map(|it| it.at(x)));
            let loading = branches[at]
                .rating
                .map(|rating| libm::hypot(p, q).max(libm::hypot(far[0], far[1])) / rating);
            let [from, to] = branches[at].ends.map(|end| buses[end].number);
            ([branches[at].number, from, to], [Some(base * p), is_ac.then_some(base * q), loading])
        };
        let answer = GridAnswer {
            buses: (0..buses.len()).map(bus).collect(),
            generators: (0..generators.len()).map(generator).collect(),
            branches: (0..branches.len()).map(branch).collect(),
        };
        (answer, exactness)
    }

    /// Its amount per unit, the bus, and what is violated there.
    pub(crate) fn largest_violation(&self, x: &[f64]) -> Option<(f64, usize, &'static str)> {
        let (network, generators, mut all) = (&self.network, &self.grid.generators, Vec::new());
        for (kind, what) in self.form.powers().zip(["the active balance", "the reactive balance"]) {
            let balances = self.balances(kind).into_iter().enumerate();
            all.extend(balances.map(|(bus, row)| (row.at(x).abs(), bus, what)));
        }
        let powers = self.form.powers().flat_map(|_| generators);
        let owners = powers.map(|it| (it.bus, "a generator's limit"));
        let owners = owners.chain((0..self.grid.buses.len()).map(|bus| (bus, "the voltage limit")));
        for (((bus, what), [least, most]), x) in owners.zip(&network.bounds).zip(x) {
            all.push(((least - x).max(x - most), bus, what));
        }
        let equations = network.equations.iter().map(|(bus, row)| (row.at(x).abs(), *bus));
        let limits = network.limits.iter().map(|(bus, row)| (row.at(x), *bus));
        let cones = network.cones.iter().map(|(bus, rows)| {
            let values: Vec<f64> = rows.iter().map(|row| row.at(x)).collect();
            (norm(&values[1..]) - values[0], *bus)
        });
        let branches = equations.chain(limits).chain(cones);
        all.extend(branches.map(|(amount, bus)| (amount, bus, "a branch's constraint")));
        for (bus, order, entries) in &network.matrices {
            let mut matrix = vec![0.0; order * order];
            for &(variable, i, j, value) in entries {
                matrix[i * order + j] += value * x[variable - 1];
                matrix[j * order + i] = matrix[i * order + j];
            }
            all.push((eigenvalues(&matrix).into_iter().fold(0.0, f64::max), *bus, "a clique"));
        }
        all.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// One test covers both rank one and angles that add up around each cycle.
    fn angles(&self, x: &[f64], squares: &[f64]) -> (Vec<f64>, Exactness) {
        let product = |i, j| [0, 1].map(|part| self.network.products[&(i, j)][part].at(x));
        let mut angles = vec![0.0; squares.len()];
        for (bus, from) in self.grid.spanning_forest().into_iter().filter(|(bus, from)| bus != from)
        {
            let [c, s] = product(bus, from);
            angles[bus] = angles[from] + libm::atan2(s, c);
        }
        let mismatches = self.network.products.keys().map(|&(i, j)| {
            let ([c, s], size) = (product(i, j), (squares[i] * squares[j]).sqrt());
            let (sine, cosine) = libm::sincos(angles[i] - angles[j]);
            libm::hypot(c - size * cosine, s - size * sine)
        });
        let mismatch = mismatches.map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0);
        (
            angles,
            Exactness {
                exact: mismatch <= EXACT,
                mismatch: mismatch.is_finite().then_some(mismatch),
            },
        )
    }
}
