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

#[derive(Clone)]
pub(crate) struct StopRule {
    pub max_iterations: u64,
    /// Cheapest to measure first.
    pub thresholds: Vec<(Measure, f64)>,
    /// Each agent tests itself, against its neighbourhood and its own constraints.
    pub local: bool,
    /// Iterations between tests of the thresholds.
    pub check_every: u64,
}

impl StopRule {
    /// Measures no more than it needs to answer. The start does not count: agents that begin at one
    /// feasible point agree before they have done anything.
    pub(super) fn is_met(&self, iteration: u64, mut measure: impl FnMut(Measure) -> f64) -> bool {
        !self.thresholds.is_empty()
            && iteration > 0
            && (self.check_every == 1 || iteration.is_multiple_of(self.check_every))
            && self.thresholds.iter().all(|&(what, threshold)| measure(what).abs() <= threshold)
    }

    pub(crate) fn watches(&self, measure: Measure) -> bool {
        self.thresholds.iter().any(|threshold| threshold.0 == measure)
    }
}
