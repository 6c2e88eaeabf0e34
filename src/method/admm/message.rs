//! What an agent of `admm` broadcasts.

use crate::method::inbox::Part;

/// While the agents look for the problem's units, it has those of the variables and of the
/// objective. From then on it has the estimate, and a running average of the log penalties nearby.
pub(super) struct Message<Variables, Scalar> {
    pub variables: Variables,
    pub scalar: Scalar,
}

pub(super) type Heard<'a> = Message<&'a [f64], f64>;
pub(super) type Outgoing<'a> = Message<&'a mut [f64], &'a mut f64>;

pub(super) const PARTS: [Part; 2] = [Part::ByVariable, Part::Whole(1)];

pub(super) const fn len(variables: usize) -> usize {
    variables + 1
}

#[inline]
pub(super) fn read(numbers: &[f64]) -> Heard<'_> {
    let (variables, scalar) = numbers.split_at(numbers.len() - 1);
    Message { variables, scalar: scalar[0] }
}

#[inline]
pub(super) fn write(numbers: &mut [f64]) -> Outgoing<'_> {
    let (variables, scalar) = numbers.split_at_mut(numbers.len() - 1);
    Message { variables, scalar: &mut scalar[0] }
}
