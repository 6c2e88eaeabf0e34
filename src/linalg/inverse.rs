//! The inverse of a dense matrix by Gauss–Jordan elimination, whose bits are the same on every
//! machine.

/// The inverse and the determinant of a matrix given row by row. Absent if a pivot is no larger
/// than the rounding errors that went into it.
pub(crate) fn invert(order: usize, mut matrix: Vec<f64>) -> Option<(Vec<f64>, f64)> {
    let at = |row: usize, column: usize| row * order + column;
    let mut sizes: Vec<f64> = matrix.iter().map(|entry| entry.abs()).collect();
    let mut inverse: Vec<f64> =
        (0..matrix.len()).map(|i| f64::from(i % (order + 1) == 0)).collect();
    let mut determinant = 1.0;
    for step in 0..order {
        let size = |row: &usize| matrix[at(*row, step)].abs();
        let best = (step..order).max_by(|a, b| size(a).total_cmp(&size(b)))?;
        let pivot = matrix[at(best, step)];
        if !pivot.is_finite() || pivot.abs() <= order as f64 * f64::EPSILON * sizes[at(best, step)]
        {
            return None;
        }
        determinant *= if best == step { pivot } else { -pivot };
        for column in 0..order {
            for (table, divisor) in
                [(&mut matrix, pivot), (&mut inverse, pivot), (&mut sizes, pivot.abs())]
            {
                table.swap(at(best, column), at(step, column));
                table[at(step, column)] /= divisor;
            }
        }
        for row in (0..order).filter(|&row| row != step) {
            let factor = -matrix[at(row, step)];
            for (table, factor) in [(&mut matrix, factor), (&mut inverse, factor)] {
                (0..order).for_each(|j| table[at(row, j)] += factor * table[at(step, j)]);
            }
            (step..order).for_each(|j| sizes[at(row, j)] += (factor * matrix[at(step, j)]).abs());
        }
    }
    Some((inverse, determinant))
}
