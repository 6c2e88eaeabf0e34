//! An agent's constraints g(x, ω) ≤ 0, one file a kind.

mod composed;
mod equality;
mod function;
mod half_space;
mod linear;
mod lmi;
mod membership;
mod online;
mod quadratic;
mod robust_linear;
mod soc;
mod variants;

use std::sync::Arc;

pub(crate) use equality::Equality;
pub use function::Draw;
pub(crate) use function::Structure;
pub(crate) use linear::HalfSpaces;
pub(crate) use lmi::Lmi;
pub(crate) use membership::Membership;
pub(crate) use online::Online;
pub use online::OnlineConstraint;
pub(crate) use robust_linear::RobustLinear;
pub(crate) use soc::SecondOrder;
pub(crate) use variants::Constraint;

use crate::Result;
use crate::keys::Keys;

/// Reads a constraint's keys, given the dimension. One table may hold several constraints.
pub(crate) type Reader = fn(&mut dyn Keys, usize) -> Result<Vec<Constraint>>;

/// Every kind of [`super::set`] is a constraint too.
pub(crate) const KINDS: &[(&str, Reader)] = &[
    ("linear", linear::read),
    ("equality", equality::read),
    ("quadratic", quadratic::read),
    ("soc", soc::read),
    ("lmi", |keys, dimension| Ok(vec![Constraint::Lmi(Arc::new(lmi::read(keys, dimension)?))])),
    ("robust_linear", robust_linear::read),
];
