//! Convex functions of a vector. A concave function is minus one of these.

use std::any::Any;

use super::lifting::{Expression, Lifting};

pub(crate) trait Convex: Any + Send + Sync {
    fn properties(&self) -> Properties;
    fn value(&self, r: &[f64]) -> f64;
    /// Replaces r by a subgradient there.
    fn differentiate(&self, r: &mut [f64]);
    /// An expression in new variables whose least value, within their cones, is the function's.
    fn epigraph(&self, r: &[Expression], lifting: &mut Lifting) -> Expression;
}

#[derive(Clone, Copy)]
pub(crate) struct Properties {
    /// The kind of term, as messages name it.
    pub name: &'static str,
    /// It is a sum over the entries, so that `differentiate` may be given any run of them.
    pub is_separable: bool,
    pub is_smooth: bool,
    /// Its subgradients are bounded.
    pub is_lipschitz: bool,
}

impl dyn Convex {
    pub(crate) fn is<F: Convex>(&self) -> bool {
        (self as &dyn Any).is::<F>()
    }
}
