//! When a trial is over.

/// What a stop rule can watch.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    Disagreement,
    Gap,
    Residual,
    Violation,
    ViolationSquared,
}

impl Measure {
    /// With their keys, cheapest to measure first.
    pub(crate) const ALL: [(&str, Self); 5] = [
        ("disagreement", Self::Disagreement),
        ("gap", Self::Gap),
        ("residual", Self::Residual),
        ("violation", Self::Violation),
        ("violation_squared", Self::ViolationSquared),
    ];

    pub(crate) fn key(self) -> &'static str {
        Self::ALL[self as usize].0
    }
}

/// The default rule must hold in any units, and in huge ones rounding alone exceeds an absolute threshold.
/// So a residual this small meets it too. It is costly to measure, and is tried only now and then.
const TEN_DIGITS: f64 = 1e-10;
const TEN_DIGITS_EVERY: u64 = 25;

#[derive(Clone)]
pub(crate) struct StopRule {
    pub max_iterations: u64,
    /// Cheapest to measure first.
    pub thresholds: Vec<(Measure, f64)>,
    /// Each agent tests itself, against its neighbourhood and its own constraints.
    pub local: bool,
    /// Iterations between tests of the thresholds.
    pub check_every: u64,
    /// The method's residual counts disagreement and violation too, relative to the problem's data.
    pub residual_is_complete: bool,
}

impl StopRule {
    /// The default rule of a method that has a residual.
    pub(crate) const SIX_DIGITS: &[(Measure, f64)] =
        &[(Measure::Disagreement, 1e-6), (Measure::Residual, 1e-6), (Measure::Violation, 1e-6)];

    /// Measures no more than it needs to answer.
    pub(super) fn is_met(&self, iteration: u64, mut measure: impl FnMut(Measure) -> f64) -> bool {
        !self.thresholds.is_empty()
            && (self.check_every == 1 || iteration.is_multiple_of(self.check_every))
            && (self.thresholds.iter().all(|&(what, threshold)| measure(what).abs() <= threshold)
                || (self.residual_is_complete
                    && self.thresholds == Self::SIX_DIGITS
                    && iteration.is_multiple_of(TEN_DIGITS_EVERY)
                    && measure(Measure::Residual) <= TEN_DIGITS))
    }

    pub(crate) fn watches(&self, measure: Measure) -> bool {
        self.thresholds.iter().any(|threshold| threshold.0 == measure)
    }
}
