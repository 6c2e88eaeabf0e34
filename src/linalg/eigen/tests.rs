use super::*;
use crate::linalg::packed;
use crate::linalg::vector::{add_scaled, distance, dot, norm, scale};
use crate::random::Stream;

const ORDERS: [usize; 11] = [1, 2, 3, 4, 5, 6, 7, 8, 10, 15, 34];

fn backends() -> impl Iterator<Item = Backend> {
    use Backend::*;
    [Avx512, Avx2, Portable, Faer, Lapack].into_iter().filter(|backend| backend.resolve().is_ok())
}

/// The outputs of `positive_parts`, which can be fed to it again.
#[derive(Clone)]
struct Solved {
    parts: Vec<f64>,
    warm: Vec<f64>,
    norms: Vec<f64>,
}

impl Solved {
    fn cold(solver: &mut Eigensolver, order: usize, matrices: &[f64]) -> Self {
        let count = matrices.len() / packed::len(order);
        let mut solved = Self {
            parts: Vec::new(),
            warm: vec![0.0; count * warm_len(order)],
            norms: vec![-1.0; count],
        };
        solved.again(solver, order, matrices);
        solved
    }

    fn again(&mut self, solver: &mut Eigensolver, order: usize, matrices: &[f64]) {
        self.parts = matrices.to_vec();
        solver.positive_parts(order, &mut self.parts, &mut self.warm, &mut self.norms);
    }

    /// Everything about one matrix.
    fn bits(&self, order: usize, index: usize) -> Vec<u64> {
        let (len, warm) = (packed::len(order), warm_len(order));
        let numbers =
            self.parts[index * len..][..len].iter().chain(&self.warm[index * warm..][..warm]);
        numbers.chain([&self.norms[index]]).map(|number| number.to_bits()).collect()
    }
}

fn orthonormal_basis(random: &mut Stream, order: usize) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for _ in 0..order {
        let mut vector = random.normals(order);
        for earlier in basis.iter().chain(&basis) {
            let along = dot(&vector, earlier);
            add_scaled(&mut vector, -along, earlier);
        }
        let length = norm(&vector);
        scale(&mut vector, length.recip());
        basis.push(vector);
    }
    basis
}

fn from_entries(order: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Vec<f64> {
    let places = (0..order).flat_map(|row| (0..=row).map(move |column| (row, column)));
    places.map(|(row, column)| entry(row, column) * packed::scale(row, column)).collect()
}

fn from_eigenpairs(values: &[f64], basis: &[Vec<f64>]) -> Vec<f64> {
    from_entries(values.len(), |i, j| {
        values.iter().zip(basis).map(|(value, v)| value * v[i] * v[j]).sum()
    })
}

/// Distinct, repeated, zero, clustered, graded and one-signed eigenvalues.
fn spectra(random: &mut Stream, order: usize) -> Vec<Vec<f64>> {
    let kinds: [fn(usize, f64) -> f64; 10] = [
        |_, normal| normal,
        |_, normal| normal + 1.0,
        |_, normal| normal.signum(),
        |_, normal| normal.round(),
        |_, normal| normal.abs(),
        |_, normal| -normal.abs(),
        |_, normal| 1.0 + 1e-15 * normal,
        |k, normal| if k < 2 { -7.0 } else { 1e-6 * normal },
        |k, normal| normal * 0.01f64.powi(k as i32),
        |k, _| if k == 0 { 3.0 } else { 0.0 },
    ];
    kinds.iter().map(|kind| (0..order).map(|k| kind(k, random.normal())).collect()).collect()
}

/// Dense matrices with each of the `spectra`, then matrices whose structure invites exact zeros.
fn assorted(random: &mut Stream, order: usize) -> Vec<f64> {
    let basis = orthonormal_basis(random, order);
    let mut matrices: Vec<f64> =
        spectra(random, order).iter().flat_map(|values| from_eigenpairs(values, &basis)).collect();
    let kinds: [fn(usize, usize, f64) -> f64; 9] = [
        |_, _, _| 0.0,
        |_, _, _| 1.0,
        |i, j, normal| if i == j { normal } else { 0.0 },
        |i, j, normal| if i == j { normal.signum() } else { 1e-170 * normal },
        |i, j, _| if i == j + 1 { 1.0 } else { 0.0 },
        |i, j, _| if i == j { (i as f64 - 7.0).abs() - 3.0 } else { f64::from(i == j + 1) },
        |i, j, normal| if i / 3 == j / 3 { normal } else { 0.0 },
        |_, _, normal| (0.4 * normal).round(),
        |i, j, normal| normal * 0.1f64.powi((i + j) as i32),
    ];
    for kind in kinds {
        matrices.extend(from_entries(order, |i, j| kind(i, j, random.normal())));
    }
    matrices
}

#[test]
fn known_spectra_give_known_positive_parts_at_any_scale() {
    let mut random = Stream::for_test(1);
    for order in ORDERS {
        let basis = orthonormal_basis(&mut random, order);
        for values in spectra(&mut random, order) {
            let kept: Vec<f64> = values.iter().map(|value| value.max(0.0)).collect();
            let (matrix, expected) =
                (from_eigenpairs(&values, &basis), from_eigenpairs(&kept, &basis));
            let tolerance = 1e-13 * norm(&values);
            for backend in backends() {
                let mut solver = Eigensolver::new(backend);
                for size in [1.0, 1e-300, 1e300] {
                    let scaled: Vec<f64> = matrix.iter().map(|entry| entry * size).collect();
                    let mut solved = Solved::cold(&mut solver, order, &scaled);
                    let mut alone = [-1.0];
                    solver.positive_norms(order, &scaled, &mut alone);
                    scale(&mut solved.parts, size.recip());
                    let case = format!("{backend:?}, {size:e} times {values:?}");
                    assert!(distance(&solved.parts, &expected) <= tolerance, "{case}");
                    assert!((solved.norms[0] / size - norm(&kept)).abs() <= tolerance, "{case}");
                    assert!((alone[0] / size - norm(&kept)).abs() <= tolerance, "{case}");
                }
            }
        }
    }
}

#[test]
fn every_back_end_agrees_with_faer_and_lapack() {
    let mut random = Stream::for_test(2);
    for order in ORDERS.into_iter().chain([MAX_LANE_ORDER, MAX_LANE_ORDER + 1]) {
        let (matrices, len) = (assorted(&mut random, order), packed::len(order));
        let solve =
            |backend| (backend, Solved::cold(&mut Eigensolver::new(backend), order, &matrices));
        let results: Vec<_> = backends().map(solve).collect();
        for (reference, expected) in
            results.iter().filter(|(backend, _)| matches!(backend, Backend::Faer | Backend::Lapack))
        {
            for (backend, solved) in &results {
                for (index, matrix) in matrices.chunks(len).enumerate() {
                    let span = index * len..(index + 1) * len;
                    let error = distance(&solved.parts[span.clone()], &expected.parts[span]);
                    let case =
                        format!("{backend:?} against {reference:?}, order {order}, matrix {index}");
                    assert!(error <= 1e-13 * norm(matrix), "{case}: {error:e}");
                    assert!(
                        (solved.norms[index] - expected.norms[index]).abs() <= 1e-13 * norm(matrix),
                        "{case}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_negative_semidefinite_matrix_gives_exact_zeros_and_keeps_its_warm_start() {
    let mut random = Stream::for_test(3);
    for (order, backend) in
        ORDERS.into_iter().flat_map(|order| backends().map(move |backend| (order, backend)))
    {
        let mut solver = Eigensolver::new(backend);
        let basis = orthonormal_basis(&mut random, order);
        let mut solved =
            Solved::cold(&mut solver, order, &from_eigenpairs(&random.normals(order), &basis));
        let warm = solved.warm.clone();
        for rank in [0, 1, order / 2, order] {
            let values: Vec<f64> =
                (0..order).map(|k| if k < rank { -1.0 - k as f64 } else { 0.0 }).collect();
            solved.again(&mut solver, order, &from_eigenpairs(&values, &basis));
            assert_eq!(solved.norms, [0.0], "{backend:?}, order {order}, rank {rank}");
            assert!(solved.parts.iter().all(|&entry| entry == 0.0));
            assert_eq!(solved.warm, warm);
        }
    }
}

#[test]
fn errors_do_not_build_up_over_100_000_warm_starts() {
    for order in 3..=jacobi::MAX_ORDER {
        for backend in [Backend::Auto, Backend::Portable] {
            let mut random = Stream::for_test(4);
            let (mut solver, mut faer) =
                (Eigensolver::new(backend), Eigensolver::new(Backend::Faer));
            let mut matrix = random.normals(packed::len(order));
            let mut solved = Solved::cold(&mut solver, order, &matrix);
            for step in 0..100_200 {
                // The first entry stays positive, so that the screen never spares a decomposition.
                let moved = 1 + random.below(matrix.len() - 1);
                (matrix[0], matrix[moved]) = (1.0, matrix[moved] + 0.01 * random.normal());
                solved.again(&mut solver, order, &matrix);
                if step >= 100_000 {
                    let error =
                        distance(&solved.parts, &Solved::cold(&mut faer, order, &matrix).parts);
                    assert!(
                        error <= 1e-13 * norm(&matrix),
                        "{backend:?}, order {order}: {error:e}"
                    );
                }
            }
            assert!(solved.warm.iter().any(|&number| number != 0.0));
        }
    }
}

#[test]
fn a_result_has_the_same_bits_in_any_batch_and_on_either_avx() {
    let mut random = Stream::for_test(5);
    for order in ORDERS {
        let (first, second) = (assorted(&mut random, order), assorted(&mut random, order));
        let len = packed::len(order);
        for backend in backends() {
            let mut together = Eigensolver::new(backend);
            let mut apart =
                Eigensolver::new(if backend == Backend::Avx512 { Backend::Avx2 } else { backend });
            let cold = Solved::cold(&mut together, order, &first);
            let mut warm = cold.clone();
            warm.again(&mut together, order, &second);
            let mut norms = cold.norms.clone();
            together.positive_norms(order, &first, &mut norms);
            for (index, (first, second)) in first.chunks(len).zip(second.chunks(len)).enumerate() {
                let case = format!("{backend:?}, order {order}, matrix {index}");
                let mut alone = Solved::cold(&mut apart, order, first);
                assert_eq!(alone.bits(order, 0), cold.bits(order, index), "{case}");
                alone.again(&mut apart, order, second);
                assert_eq!(alone.bits(order, 0), warm.bits(order, index), "{case}");
                apart.positive_norms(order, first, &mut alone.norms);
                assert_eq!(alone.norms[0].to_bits(), norms[index].to_bits(), "{case}");
            }
        }
    }
}

#[test]
fn a_result_has_the_same_bits_with_and_without_the_screen() {
    let mut random = Stream::for_test(7);
    for (order, backend) in
        ORDERS.into_iter().flat_map(|order| backends().map(move |backend| (order, backend)))
    {
        // The largest eigenvalue crosses the screen's margin, and then the noise.
        let basis = orthonormal_basis(&mut random, order);
        let mut matrices = assorted(&mut random, order);
        for top in (8..18).flat_map(|digits| [-1.0, 1.0].map(|sign| sign * 0.1f64.powi(digits))) {
            let values: Vec<f64> = (0..order).map(|k| if k == 0 { top } else { -1.0 }).collect();
            matrices.extend(from_eigenpairs(&values, &basis));
        }
        let [screened, unscreened] = [-1.0, 1.0].map(|sign| {
            let mut solver = Eigensolver::new(backend);
            Solved::cold(&mut solver, order, &from_entries(order, |i, j| sign * f64::from(i == j)));
            Solved::cold(&mut solver, order, &matrices)
        });
        for index in 0..screened.norms.len() {
            let case = format!("{backend:?}, order {order}, matrix {index}");
            assert_eq!(screened.bits(order, index), unscreened.bits(order, index), "{case}");
        }
    }
}

#[test]
fn a_matrix_that_is_not_finite_gives_nan_and_disturbs_no_other() {
    let mut random = Stream::for_test(6);
    for (order, backend) in
        ORDERS.into_iter().flat_map(|order| backends().map(move |backend| (order, backend)))
    {
        let (mut solver, len) = (Eigensolver::new(backend), packed::len(order));
        for (count, poison) in [(2, f64::NAN), (7, f64::INFINITY), (10, f64::NEG_INFINITY)] {
            let mut matrices = random.normals(count * len);
            let clean = Solved::cold(&mut solver, order, &matrices);
            let victim = random.below(count);
            matrices[victim * len + random.below(len)] = poison;
            let mut solved = Solved::cold(&mut solver, order, &matrices);
            assert!(solved.norms[victim].is_nan());
            for index in (0..count).filter(|&index| index != victim) {
                assert_eq!(solved.bits(order, index), clean.bits(order, index));
            }
            solver.positive_norms(order, &matrices, &mut solved.norms);
            assert!((0..count).all(|index| solved.norms[index].is_nan() == (index == victim)));
        }
    }
}

#[test]
fn symmetric_eigen_gives_ascending_eigenpairs_or_nothing() {
    let (values, vectors) =
        symmetric_eigen(3, &[2.0, 0.0, 0.0, 0.0, 1.0, 4.0, 0.0, 4.0, 1.0]).unwrap();
    assert!(distance(&values, &[-3.0, 2.0, 5.0]) < 1e-14);
    let half = 0.5f64.sqrt();
    for (vector, expected) in
        vectors.chunks(3).zip([[0.0, half, -half], [1.0, 0.0, 0.0], [0.0, half, half]])
    {
        assert!((dot(vector, &expected).abs() - 1.0).abs() < 1e-14);
    }
    assert_eq!(symmetric_eigen(1, &[f64::NAN]), None);
}

#[test]
fn resolving_names_a_back_end_or_says_what_is_missing() {
    assert_ne!(Backend::Auto.resolve().unwrap(), Backend::Auto);
    match Backend::Lapack.resolve() {
        Ok(backend) => assert_eq!((backend, true), (Backend::Lapack, cfg!(feature = "lapack"))),
        Err(error) => {
            assert!(error.is_bad_input() && error.to_string().contains("--features lapack"))
        }
    }
}
