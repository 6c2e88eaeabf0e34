//! The spectral gap of the weights: the share of disagreement that one round of mixing removes in
//! the long run, 1 − |λ₂|.

use super::description::Network;
use super::schedule::Schedule;
use super::weights::Mixing;
use crate::linalg::vector::{add_scaled, normalize};
use crate::linalg::{combine, symmetric_eigen};
use crate::random::{Purpose, Stream};

/// The most agents for which a dense matrix is worth its time: symmetric, and not.
const DENSE_SYMMETRIC: usize = 300;
const DENSE_GENERAL: usize = 100;
const SQUARINGS: i32 = 40;
/// The simulation has this many rounds, as far as its budget of links allows.
const FEWEST_ROUNDS: u64 = 30;
const MOST_ROUNDS: u64 = 100;
const LINK_BUDGET: f64 = 3e6;

pub(crate) struct SpectralGap {
    pub value: f64,
    /// Otherwise it is the rate seen in a short simulation, which tends to be too high.
    pub exact: bool,
}

pub(crate) fn spectral_gap(network: &Network, seed: u64) -> SpectralGap {
    let exact = (!network.is_random() && network.agents <= DENSE_SYMMETRIC)
        .then(|| exact_rate(&network.mixings()));
    let (rate, exact) =
        exact.flatten().map_or_else(|| (simulated_rate(network, seed), false), |rate| (rate, true));
    SpectralGap { value: 1.0 - rate, exact }
}

/// Mixes each column of `state` and takes its mean out, which leaves the disagreement.
fn mix_and_centre(mixing: &Mixing, state: &[f64], width: usize) -> Vec<f64> {
    let (mut next, mut mean) = (vec![0.0; state.len()], vec![0.0; width]);
    for (agent, row) in next.chunks_exact_mut(width).enumerate() {
        let span = mixing.span(agent..agent + 1);
        combine(row, &mixing.weights[span.clone()], &mixing.sources[span], state, width);
        add_scaled(&mut mean, 1.0 / mixing.agents() as f64, row);
    }
    next.chunks_exact_mut(width).for_each(|row| add_scaled(row, -1.0, &mean));
    next
}

fn exact_rate(period: &[Mixing]) -> Option<f64> {
    let n = period.first()?.agents();
    let symmetric =
        period.len() == 1 && period[0].is_symmetric() && period[0].uneven_row().is_none();
    if !symmetric && n > DENSE_GENERAL {
        return None;
    }
    let mut product: Vec<f64> = (0..n * n).map(|at| f64::from(at % (n + 1) == 0)).collect();
    if symmetric {
        let (values, _) = symmetric_eigen(n, &mix_and_centre(&period[0], &product, n))?;
        return Some(values[0].abs().max(values[n - 1].abs()));
    }
    // Gelfand's formula: the spectral radius is the limit of ‖M^k‖^(1/k).
    let mut log_radius = 0.0;
    for mixing in period {
        product = mix_and_centre(mixing, &product, n);
        log_radius += libm::log(normalize(&mut product));
    }
    let all: Vec<u32> = (0..n as u32).collect();
    for squaring in 1..=SQUARINGS {
        let mut square = vec![0.0; n * n];
        for (out, row) in square.chunks_exact_mut(n).zip(product.chunks_exact(n)) {
            combine(out, row, &all, &product, n);
        }
        product = square;
        log_radius += libm::log(normalize(&mut product)) * 0.5f64.powi(squaring);
    }
    Some(libm::exp(log_radius / period.len() as f64))
}

/// The mean contraction over the second half of a short run from a random start.
fn simulated_rate(network: &Network, seed: u64) -> f64 {
    let mut schedule = Schedule::new(network, seed, 0);
    let mut state = Stream::new(seed, Purpose::Audit, 0, 0).normals(network.agents);
    let rounds = ((LINK_BUDGET / network.links()) as u64).clamp(FEWEST_ROUNDS, MOST_ROUNDS);
    let mut log_contraction = 0.0;
    for iteration in 1..=rounds {
        schedule.advance(iteration);
        state = mix_and_centre(schedule.mixing(), &state, 1);
        let contraction = normalize(&mut state);
        if iteration > rounds / 2 {
            log_contraction += libm::log(contraction);
        }
    }
    libm::exp(log_contraction / rounds.div_ceil(2) as f64)
}
