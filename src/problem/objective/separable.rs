//! Objectives that are a quadratic in each variable alone, such as squared distances.

use super::sum::Objective;
use crate::problem::conic::{Block, ConicForm};
use crate::problem::penalty::Squares;

/// Σ_j ½ h_j x_j² + c_j x_j, up to a constant.
pub(crate) struct SeparableQuadratic {
    /// h
    pub curvature: Vec<f64>,
    /// c
    pub linear: Vec<f64>,
}

impl SeparableQuadratic {
    /// Absent for any other objective. The conic form tells, however the terms were written.
    pub(crate) fn of(objective: &Objective, dimension: usize) -> Option<Self> {
        let mut form = ConicForm::new(dimension);
        objective.describe(&mut form);
        let (mut curvature, mut linear) = (vec![0.0; dimension], form.linear);
        for (row, column, value) in form.quadratic {
            (row == column).then(|| curvature[row] += value)?;
        }
        for Block { map, kind } in form.blocks {
            let weight = kind.weight_of::<Squares>()?;
            for (row, offset) in map.offset.iter().enumerate() {
                let mut entries = map.matrix.row(row);
                if let Some((variable, value)) = entries.next() {
                    curvature[variable] += weight * value * value;
                    linear[variable] += weight * value * offset;
                }
                entries.next().is_none().then_some(())?;
            }
        }
        Some(Self { curvature, linear })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Matrix;
    use crate::problem::Affine;
    use crate::problem::objective::{Composite, Linear};
    use crate::problem::penalty::L1;

    #[test]
    fn a_separable_quadratic_is_recognized_however_it_is_written() {
        let squares = |entries, offset: &[f64]| {
            let matrix = Matrix::from_entries(offset.len(), 3, entries);
            Composite::<Squares>::term(Affine::new(matrix, offset.to_vec()))
        };
        // (2x₂ + 1)² + (x₀ − 3)² + 7² + 5x₁
        let objective = Objective::default()
            .plus(2.0, squares(vec![(0, 2, 2.0), (1, 0, 1.0)], &[1.0, -3.0, 7.0]))
            .plus(0.5, Linear::term(&[0.0, 10.0, 0.0]));
        let found = SeparableQuadratic::of(&objective, 3).unwrap();
        assert_eq!((found.curvature, found.linear), (vec![2.0, 0.0, 8.0], vec![-6.0, 5.0, 4.0]));

        let coupled = squares(vec![(0, 0, 1.0), (0, 1, 1.0)], &[0.0]);
        let kinked = Composite::<L1>::term(Affine::linear(Matrix::identity(3)));
        for term in [coupled, kinked] {
            assert!(SeparableQuadratic::of(&objective.clone().plus(1.0, term), 3).is_none());
        }
    }
}
