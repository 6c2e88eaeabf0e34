//! The kernels against the core's limits: `cargo bench --bench kernels`.
#![allow(dead_code, unused_imports, reason = "the private modules are included whole")]

#[path = "../src/error.rs"]
mod error;
#[path = "../src/limits.rs"]
mod limits;
#[path = "../src/linalg/mod.rs"]
mod linalg;
#[path = "../src/random.rs"]
mod random;

use std::hint::black_box;
use std::time::Instant;

use error::{Error, Result};
use linalg::{Backend, Eigensolver, combine, packed, symmetric_eigen, warm_len};
use pulp::{Simd, WithSimd};
use random::{Purpose, Stream};

/// Positive eigenvalues in each matrix, about as many as gossip has.
const POSITIVE: usize = 2;
const BATCH: usize = 8;
const SEQUENCE: usize = 16;

/// The least time of many runs, in seconds.
fn best(runs: usize, mut job: impl FnMut()) -> f64 {
    let once = |_| {
        let began = Instant::now();
        job();
        began.elapsed().as_secs_f64()
    };
    (0..runs).map(once).fold(f64::INFINITY, f64::min)
}

/// Independent fused multiply-adds on the widest registers; gives operations a second.
struct PeakRate;

impl WithSimd for PeakRate {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        const CHAINS: usize = 12;
        const ROUNDS: usize = 200_000;
        let (factor, mut least) = (simd.splat_f64s(black_box(0.5)), f64::INFINITY);
        for _ in 0..300 {
            let (began, mut sums) = (Instant::now(), black_box([factor; CHAINS]));
            for _ in 0..ROUNDS {
                for sum in &mut sums {
                    *sum = simd.mul_add_e_f64s(*sum, factor, factor);
                }
            }
            black_box(sums);
            least = least.min(began.elapsed().as_secs_f64());
        }
        (2 * S::F64_LANES * CHAINS * ROUNDS) as f64 / least
    }
}

/// Batches of packed matrices that drift by 0.1% from one batch to the next.
fn drifting(order: usize, stream: &mut Stream) -> Vec<Vec<f64>> {
    let mut batch = Vec::new();
    for _ in 0..BATCH {
        let mut dense = stream.normals(order * order);
        (0..order * order)
            .filter(|at| at / order < at % order)
            .for_each(|at| dense[at] = dense[at % order * order + at / order]);
        let (values, _) = symmetric_eigen(order, &dense).expect("the entries are finite");
        let shift = values[order - POSITIVE].midpoint(values[order - POSITIVE - 1]);
        for (i, j) in (0..order).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            batch.push(
                (dense[i * order + j] - if i == j { shift } else { 0.0 }) * packed::scale(i, j),
            );
        }
    }
    let drift = |_| {
        batch.iter_mut().for_each(|entry| *entry += 1e-3 * stream.normal());
        batch.clone()
    };
    (0..SEQUENCE).map(drift).collect()
}

fn seconds_a_matrix(backend: Backend, order: usize, batches: &[Vec<f64>]) -> f64 {
    let (mut solver, mut matrices) = (Eigensolver::new(backend), batches[0].clone());
    let (mut warm, mut norms) = (vec![0.0; BATCH * warm_len(order)], [0.0; BATCH]);
    let all = best(20_000 / (order * order) + 3, || {
        for batch in batches {
            matrices.copy_from_slice(batch);
            solver.positive_parts(order, black_box(&mut matrices), &mut warm, &mut norms);
        }
    });
    all / (BATCH * SEQUENCE) as f64
}

/// Those of the reduction alone, which no method avoids, so the share of the peak is understated.
fn operations(order: usize) -> f64 {
    4.0 * (order as f64).powi(3) / 3.0
}

fn eigenvalue_kernels(stream: &mut Stream) {
    let peak = pulp::Arch::new().dispatch(PeakRate);
    let all = [Backend::Avx512, Backend::Avx2, Backend::Portable, Backend::Faer, Backend::Lapack];
    let backends: Vec<Backend> =
        all.into_iter().filter(|backend| backend.resolve().is_ok()).collect();
    println!("peak: {:.1} GFLOP/s\n\nµs a matrix: order, {backends:?}, share of peak", peak / 1e9);
    for order in [4, 15, 50] {
        let batches = drifting(order, stream);
        let times: Vec<f64> =
            backends.iter().map(|&backend| seconds_a_matrix(backend, order, &batches)).collect();
        let cells: Vec<String> = times.iter().map(|time| format!("{:.2}", 1e6 * time)).collect();
        let share = if warm_len(order) > 0 {
            String::new()
        } else {
            format!("{:.0}%", 100.0 * operations(order) / times[0] / peak)
        };
        println!("| {order} | {} | {share} |", cells.join(" | "));
    }
}

/// Counts each row that is read or written once, on data far larger than any cache.
fn mixing(stream: &mut Stream) {
    const NUMBERS: usize = 40_000_000;
    const SOURCES: usize = 5;
    let (rows, other, mut next) = (vec![1.0; NUMBERS], vec![2.0; NUMBERS], vec![0.0; NUMBERS]);
    let triad = best(5, || {
        next.iter_mut()
            .zip(&rows)
            .zip(black_box(&other))
            .for_each(|((out, a), b)| *out = a + 0.5 * b)
    });
    let bandwidth = (3 * 8 * NUMBERS) as f64 / triad;
    println!(
        "\none core's bandwidth (triad): {:.1} GB/s\n\nmixing: row length, GB/s, share",
        bandwidth / 1e9
    );
    for width in [10, 226, 2501] {
        let agents = NUMBERS / width;
        let sources: Vec<u32> =
            (0..SOURCES * agents).map(|_| stream.below(agents) as u32).collect();
        let seconds = best(3, || {
            for (out, sources) in
                black_box(&mut next).chunks_exact_mut(width).zip(sources.chunks_exact(SOURCES))
            {
                combine(out, &[0.2; SOURCES], sources, &rows, width);
            }
        });
        let rate = ((SOURCES + 1) * 8 * agents * width) as f64 / seconds;
        println!("| {width} | {:.1} | {:.0}% |", rate / 1e9, 100.0 * rate / bandwidth);
    }
}

fn main() {
    let mut stream = Stream::new(1, Purpose::ProblemData, 0, 0);
    eigenvalue_kernels(&mut stream);
    mixing(&mut stream);
}
