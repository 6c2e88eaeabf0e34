//! The sets in which a block's rows may have to lie, one file a kind. All but the box and the
//! simplex are cones.

mod bounds;
mod exponential;
mod nonpositive;
mod power;
mod second_order;
mod semidefinite;
mod simplex;
mod zero;

use clarabel::solver::SupportedConeT;

pub(crate) use bounds::Bounds;
pub(crate) use power::PowerCone;
pub(super) use simplex::onto_scaled_simplex;

use super::conic::{BlockKind, RowFactors, RowScaling};
use super::lifting::Expression;
use super::penalty::Penalty;

/// Takes rows that must lie in one of Clarabel's cones.
pub(crate) type ClarabelRows<'a> = &'a mut dyn FnMut(SupportedConeT<f64>, &[Expression]);

pub(crate) trait Cone {
    /// Writes y = q − Π(q), where Π projects onto the set with its rows multiplied by `factors`.
    fn multiplier(&self, factors: &[f64], q: &[f64], y: &mut [f64]);
    /// How far r lies outside; not positive if it lies inside.
    fn violation(&self, r: &[f64]) -> f64;
    fn scaling(&self) -> RowScaling;
    /// The directions in which the set has no end.
    fn recession(&self, rows: usize) -> BlockKind;
    /// max yᵀz over the set, for a y that is one of its multipliers. It is zero for a cone.
    fn support(&self, y: &[f64]) -> f64;
    /// A direction into the interior of a curved cone, as (row, entry). Empty for a polyhedron.
    fn inward(&self, rows: usize) -> Vec<(usize, f64)>;
    /// Absent if Clarabel, as it is built here, has no such cone.
    fn for_clarabel(&self, rows: &[Expression], require: ClarabelRows) -> Option<()>;
}

pub(crate) enum Role<'a> {
    Set(&'a dyn Cone),
    /// With its weight.
    Penalty(f64, &'a dyn Penalty),
}

impl BlockKind {
    #[inline]
    pub(crate) fn role(&self) -> Role<'_> {
        Role::Set(match self {
            Self::Zero => &zero::Zero,
            Self::Nonpositive => &nonpositive::Nonpositive,
            Self::SecondOrder => &second_order::SecondOrder,
            Self::NegativeSemidefinite(_) => &semidefinite::NegativeSemidefinite,
            Self::Exponential => &exponential::Exponential,
            Self::Power(cone) => cone,
            Self::Box(bounds) => bounds,
            Self::Simplex => &simplex::Simplex,
            Self::Penalty(weight, penalty) => return Role::Penalty(*weight, &**penalty),
        })
    }
}
