//! Every layout's products against the definition, at every shape that fills a register or fails to.

use super::interleaved::Interleaved;
use super::matrix::Matrix;
use super::vector::{distance, dot, sum_of_squares};
use crate::random::Stream;

/// Dense and sparse matrices, each with its entries by rows. Some rows are much fuller than others.
fn matrices(random: &mut Stream) -> Vec<(Matrix, Vec<Vec<f64>>)> {
    let mut matrices = Vec::new();
    for rows in [1, 3, 4, 9, 70] {
        for columns in [1, 3, 4, 5, 8, 31] {
            for density in [1.0, 0.3, 0.05] {
                let mut entry = |row: usize| {
                    let is_stored = row % 7 == 6 || random.uniform() < density;
                    if is_stored { random.normal() } else { 0.0 }
                };
                let table: Vec<Vec<f64>> =
                    (0..rows).map(|row| (0..columns).map(|_| entry(row)).collect()).collect();
                let places = (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j)));
                let entries = places.map(|(i, j)| (i, j, table[i][j])).collect();
                matrices.push((Matrix::from_entries(rows, columns, entries), table));
            }
        }
    }
    matrices
}

#[test]
fn products_are_those_of_the_definition() {
    let mut random = Stream::for_test(1);
    for (matrix, table) in matrices(&mut random) {
        let (rows, columns) = (matrix.rows(), matrix.columns());
        let (x, offset, start) =
            (random.normals(columns), random.normals(rows), random.normals(columns));
        let image: Vec<f64> = table.iter().zip(&offset).map(|(row, b)| dot(row, &x) + b).collect();
        let h = |values: &mut [f64]| values.iter_mut().for_each(|value| *value = value.max(0.0));
        let mut y = image.clone();
        h(&mut y);
        let along = |j: usize| table.iter().zip(&y).map(|(row, y)| row[j] * y).sum::<f64>();
        let expected: Vec<f64> = (0..columns).map(|j| start[j] - 0.5 * along(j)).collect();

        let (mut work, mut transposed, mut gradient) = (vec![f64::NAN; rows], start.clone(), start);
        matrix.affine(&x, &offset, &mut work);
        assert!(distance(&work, &image) < 1e-12, "{rows} × {columns}");
        matrix.add_transposed(-0.5, &y, &mut transposed);
        assert!(distance(&transposed, &expected) < 1e-12, "{rows} × {columns}");
        matrix.add_gradient(&x, &offset, h, -0.5, &mut work, &mut gradient);
        assert!(distance(&gradient, &expected) < 1e-12, "{rows} × {columns}");
    }
}

#[test]
fn a_product_has_the_same_bits_alone_and_beside_others() {
    let (mut random, mut work) = (Stream::for_test(2), Interleaved::default());
    let bits = |numbers: &[f64]| numbers.iter().map(|x| x.to_bits()).collect::<Vec<_>>();
    for (matrix, _) in matrices(&mut random) {
        let (rows, columns) = (matrix.rows(), matrix.columns());
        for count in 1..=Interleaved::MOST {
            let (xs, offset) = (random.normals(count * columns), random.normals(rows));
            let (mut ys, mut backs) = (vec![f64::NAN; count * rows], vec![f64::NAN; xs.len()]);
            let (x, factors) = (|k: usize| &xs[k * columns..][..columns], random.normals(count));
            matrix.affine_each(count, x, &offset, &mut work, &mut ys);
            let y = |k: usize| &ys[k * rows..][..rows];
            matrix.transposed_each(count, |k| factors[k], y, &mut work, &mut backs);
            for (k, back) in backs.chunks(columns).enumerate() {
                let (mut alone, mut back_alone) = (vec![f64::NAN; rows], vec![0.0; columns]);
                matrix.affine(x(k), &offset, &mut alone);
                matrix.add_transposed(factors[k], &alone, &mut back_alone);
                assert_eq!((bits(y(k)), bits(back)), (bits(&alone), bits(&back_alone)));
            }
        }
    }
}

#[test]
fn the_squares_of_the_first_numbers_have_their_known_sum() {
    for n in 0..40 {
        let numbers: Vec<f64> = (1..=n).map(f64::from).collect();
        assert_eq!(sum_of_squares(&numbers), f64::from(n * (n + 1) * (2 * n + 1) / 6));
    }
}
