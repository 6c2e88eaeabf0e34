//! The solutions of Ax + b = 0, held as orthonormal rows so that projection is exact.

use super::interface::Set;
use crate::linalg::vector::{add_scaled, dot, norm, scale};
use crate::problem::affine::Affine;
use crate::problem::conic::{BlockKind, ConicForm};

/// A row that shrinks this much when the earlier rows are taken out of it depends on them.
const DEPENDENT: f64 = 1e-10;

pub(crate) struct AffineSet {
    equations: Affine,
    /// Unit normals n with offsets c: nᵀx + c = 0.
    planes: Vec<(Vec<f64>, f64)>,
}

impl AffineSet {
    /// Absent if the equations contradict one another.
    pub(crate) fn new(equations: &Affine) -> Option<Self> {
        let mut planes: Vec<(Vec<f64>, f64)> = Vec::new();
        for row in 0..equations.rows() {
            let (mut normal, mut offset) =
                (equations.row(row).matrix.to_dense(), equations.offset[row]);
            let (length, mut offset_size) = (norm(&normal), offset.abs());
            // Gram–Schmidt twice, as once loses orthogonality.
            for (other, other_offset) in planes.iter().chain(&planes) {
                let overlap = dot(&normal, other);
                add_scaled(&mut normal, -overlap, other);
                offset -= overlap * other_offset;
                offset_size = offset_size.max((length * other_offset).abs());
            }
            let rest = norm(&normal);
            if rest > DEPENDENT * length {
                scale(&mut normal, 1.0 / rest);
                planes.push((normal, offset / rest));
            } else if offset.abs() > DEPENDENT.sqrt() * offset_size {
                return None;
            }
        }
        Some(Self { equations: equations.clone(), planes })
    }
}

impl Set for AffineSet {
    fn kind(&self) -> &'static str {
        "equality"
    }

    fn dimension(&self) -> usize {
        self.equations.matrix.columns()
    }

    fn project(&self, x: &mut [f64]) {
        for (normal, offset) in &self.planes {
            add_scaled(x, -(dot(normal, x) + offset), normal);
        }
    }

    fn describe(&self, _all_variables: usize, form: &mut ConicForm) {
        form.push(self.equations.clone(), BlockKind::Zero);
    }

    fn is_bounded(&self) -> bool {
        self.planes.len() == self.dimension()
    }

    fn is_polyhedral(&self) -> bool {
        true
    }
}
