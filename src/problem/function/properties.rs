//! What the rules of composition and the methods need to know of a function.

use super::*;
use crate::linalg::eigenvalues;
use crate::linalg::vector::dot;
use crate::problem::affine::Affine;
use crate::problem::set::Set;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Properties {
    /// The kind of term, as messages name it.
    pub name: &'static str,
    /// What tells two penalties of one name apart.
    pub parameter: f64,
    /// In the first entry, and in each of the others.
    monotonicity: [Monotonicity; 2],
    pub domain: Domain,
    /// Needed only where this does not follow from its monotonicity.
    is_nonnegative: bool,
    /// It is a sum over the entries, so that `differentiate` may be given any run of them.
    pub is_separable: bool,
    pub is_smooth: bool,
    /// Its subgradients are bounded.
    pub is_lipschitz: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Monotonicity {
    Increasing,
    Decreasing,
    /// It increases with the entry's absolute value.
    WithMagnitude,
    Neither,
}

/// Where a function has a subgradient.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Domain {
    All,
    Nonnegative,
    Positive,
    /// The first entries are a positive definite matrix of this order.
    Definite(usize),
}

#[derive(Clone, Copy)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

/// Each further claim only lets more be done with the function, so leaving one out is safe.
impl Properties {
    pub(crate) fn new(name: &'static str, monotonicity: Monotonicity, domain: Domain) -> Self {
        let [is_nonnegative, is_separable, is_smooth, is_lipschitz] = [false; 4];
        let (parameter, monotonicity) = (0.0, [monotonicity; 2]);
        Self {
            name,
            parameter,
            monotonicity,
            domain,
            is_nonnegative,
            is_separable,
            is_smooth,
            is_lipschitz,
        }
    }

    pub(crate) fn of(self, parameter: f64) -> Self {
        Self { parameter, ..self }
    }

    pub(crate) fn first(self, first: Monotonicity) -> Self {
        Self { monotonicity: [first, self.monotonicity[1]], ..self }
    }

    pub(crate) fn nonnegative(self, is_nonnegative: bool) -> Self {
        Self { is_nonnegative, ..self }
    }

    pub(crate) fn separable(self) -> Self {
        Self { is_separable: true, ..self }
    }

    pub(crate) fn smooth(self) -> Self {
        Self { is_smooth: true, ..self }
    }

    pub(crate) fn lipschitz(self) -> Self {
        Self { is_lipschitz: true, ..self }
    }

    pub(crate) fn monotonicity(&self, entry: usize) -> Monotonicity {
        self.monotonicity[entry.min(1)]
    }
}

impl Domain {
    /// How far r lies outside its closure; not positive if it lies inside.
    pub(crate) fn violation(self, r: &[f64]) -> f64 {
        match self {
            Self::All => 0.0,
            Self::Nonnegative | Self::Positive => r.iter().fold(0.0, |most, r| most.max(-r)),
            Self::Definite(order) => -eigenvalues(&r[..order * order])[0],
        }
    }

    /// Whether it is sure to hold every r within these intervals. A matrix must be diagonally dominant.
    pub(crate) fn contains(self, r: &[Interval]) -> bool {
        match self {
            Self::All => true,
            Self::Nonnegative => r.iter().all(|r| r.low >= 0.0),
            Self::Positive => r.iter().all(|r| r.low > 0.0),
            Self::Definite(order) => r.chunks(order).take(order).enumerate().all(|(i, row)| {
                let others = row.iter().enumerate().filter(|it| it.0 != i);
                row[i].low > others.map(|(_, it)| it.high.max(-it.low)).sum()
            }),
        }
    }
}

impl Interval {
    pub(crate) const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub(crate) fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// The values that each row of a map takes on a set.
    pub(crate) fn of_rows(map: &Affine, set: Option<&dyn Set>) -> Vec<Self> {
        let bounds = set.and_then(Set::bounds);
        let of_variable = |j: usize| {
            bounds.and_then(|(low, high)| Some(Self { low: *low.get(j)?, high: high[j] }))
        };
        let of_row = |row: usize| {
            let offset = Self::point(map.offset[row]);
            let Some(set) = set.filter(|set| bounds.is_none() && set.is_bounded()) else {
                let entries = map.matrix.row(row).filter(|entry| entry.1 != 0.0);
                return entries
                    .fold(offset, |sum, (j, a)| sum.plus(a, of_variable(j).unwrap_or(Self::ALL)));
            };
            // A point far along the normal is projected to where the row is greatest.
            let normal = map.row(row).matrix.to_dense();
            let [low, high] = [-1e100, 1e100].map(|far| {
                let mut point: Vec<f64> = normal.iter().map(|entry| far * entry).collect();
                set.project(&mut point);
                dot(&normal, &point)
            });
            offset.plus(1.0, Self { low, high })
        };
        (0..map.rows()).map(of_row).collect()
    }

    pub(crate) fn plus(self, weight: f64, other: Self) -> Self {
        let (a, b) = (weight * other.low, weight * other.high);
        Self { low: self.low + a.min(b), high: self.high + a.max(b) }
    }
}

impl dyn Convex {
    /// Bounds on its values, where r lies within these intervals and the domain. They give its sign.
    pub(crate) fn range(&self, r: &[Interval]) -> Interval {
        let properties = self.properties();
        let floor = if properties.domain == Domain::All { f64::NEG_INFINITY } else { 0.0 };
        let ends = |(entry, &Interval { low, high })| match properties.monotonicity(entry) {
            Increasing => Some((low, high)),
            Decreasing => Some((high.max(floor), low.max(floor))),
            WithMagnitude => Some((low.max(-high).max(0.0), high.max(-low))),
            Neither => None,
        };
        let corners: Option<(Vec<f64>, Vec<f64>)> = r.iter().enumerate().map(ends).collect();
        let (low, high) =
            corners.map_or((f64::NAN, f64::NAN), |it| (self.value(&it.0), self.value(&it.1)));
        // NaN, for a bound that is not known, gives way to these.
        Interval {
            low: low.max(if properties.is_nonnegative { 0.0 } else { f64::NEG_INFINITY }),
            high: high.min(f64::INFINITY),
        }
    }
}
