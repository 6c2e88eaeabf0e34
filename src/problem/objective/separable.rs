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
