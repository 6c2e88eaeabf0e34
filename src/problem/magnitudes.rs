//! The sizes that a problem's data suggest for x and for the objective's derivatives. They change
//! with the units of the variables and of the objective, and not with those of a constraint.

use super::cone::Bounds;
use super::conic::{Block, BlockKind, ConicForm};
use crate::linalg::vector::norm;

/// The range of some positive numbers, of which there may be none.
#[derive(Clone, Copy, Default)]
pub(crate) struct Span(Option<(f64, f64)>);

impl Span {
    /// Zero and infinity have no magnitude, and are passed over.
    fn include(&mut self, value: f64) {
        if value.is_normal() {
            let (least, greatest) = self.0.unwrap_or((value, value));
            self.0 = Some((least.min(value), greatest.max(value)));
        }
    }

    pub(crate) fn least(self) -> Option<f64> {
        self.0.map(|(least, _)| least)
    }

    pub(crate) fn greatest(self) -> Option<f64> {
        self.0.map(|(_, greatest)| greatest)
    }

    /// Data cannot tell a loose bound from a tight one, so within a span the user's unit is trusted.
    pub(crate) fn nearest_to_one(self) -> Option<f64> {
        self.0.map(|(least, greatest)| 1f64.clamp(least, greatest))
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Magnitudes {
    /// Distances from the origin to where a constraint binds or a term bends.
    pub lengths: Span,
    /// Of the gradients of the linear and Lipschitz terms.
    pub slopes: Span,
    /// Of the quadratic terms.
    pub curvatures: Span,
}

impl ConicForm {
    pub(crate) fn magnitudes(&self) -> Magnitudes {
        let Magnitudes { mut lengths, mut slopes, mut curvatures } = Magnitudes::default();
        let diagonal = self.quadratic.iter().filter(|(row, column, _)| row == column);
        diagonal.for_each(|entry| curvatures.include(entry.2.abs()));
        slopes.include(norm(&self.linear));
        for block in self.blocks.iter().filter(|block| block.kind.weight() != Some(0.0)) {
            block.lengths().into_iter().for_each(|length| lengths.include(length));
            match (block.kind.scaling().degree, block.kind.weight()) {
                (Some(2), Some(weight)) => curvatures.include(weight * block.gain().powi(2)),
                (_, Some(weight)) => {
                    slopes.include(weight * block.map.matrix.squared_norm().sqrt())
                }
                (_, None) => {}
            }
        }
        if let Some(curvature) = curvatures.greatest() {
            lengths.include(norm(&self.linear) / curvature);
        }
        Magnitudes { lengths, slopes, curvatures }
    }
}

impl Block {
    /// How long an x must be for Ax to rival the block's constants: one number for each row or
    /// bound of a linear constraint, and otherwise one for the whole.
    pub(crate) fn lengths(&self) -> Vec<f64> {
        let (matrix, offset) = (&self.map.matrix, &self.map.offset);
        let row_norm = |row| matrix.row(row).map(|(_, value)| value * value).sum::<f64>().sqrt();
        let reach = |row: usize, bound: f64| (bound - offset[row]).abs() / row_norm(row);
        let rows = 0..offset.len();
        match &self.kind {
            BlockKind::Zero | BlockKind::Nonpositive => rows.map(|row| reach(row, 0.0)).collect(),
            BlockKind::Box(Bounds { lower, upper }) => {
                rows.flat_map(|row| [reach(row, lower[row]), reach(row, upper[row])]).collect()
            }
            BlockKind::Simplex => vec![1.0 / self.gain()],
            BlockKind::Penalty(_, penalty) => {
                vec![
                    norm(offset).max(penalty.growth().bend * (offset.len() as f64).sqrt())
                        / self.gain(),
                ]
            }
            _ => vec![norm(offset) / self.gain()],
        }
    }

    /// The root mean square of the lengths of the columns in use.
    fn gain(&self) -> f64 {
        let matrix = &self.map.matrix;
        (matrix.squared_norm() / matrix.used_columns().len() as f64).sqrt()
    }
}
