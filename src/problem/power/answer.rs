//! A solution in the file's own units and numbers.

use serde::{Deserialize, Serialize};

use super::flow::PowerFlow;
use super::grid::Grid;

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
