//! When a trial is over.

use crate::column::Column;

/// In huge units, rounding alone exceeds an absolute threshold. So a residual this small also meets
/// the default rule. It is costly to measure, and is tested only every so many iterations.
const EIGHT_DIGITS: f64 = 1e-8;
const EIGHT_DIGITS_EVERY: u64 = 25;
/// Agreement and feasibility are not optimality. So the paper's rule also asks this of a complete
/// residual.
const THREE_DIGITS: f64 = 1e-3;

#[derive(Clone)]
pub(crate) struct StopRule {
    pub max_iterations: u64,
    /// Cheapest to measure first.
    pub thresholds: Vec<(Column, f64)>,
    /// Each agent tests itself, against its neighbourhood and its own constraints.
    pub local: bool,
    /// Iterations between tests of the thresholds.
    pub check_every: u64,
    /// The method's residual counts disagreement and violation too, relative to the problem's data.
    pub residual_is_complete: bool,
}

impl StopRule {
    /// What a rule can watch, cheapest to measure first.
    pub(crate) const MEASURES: [Column; 5] = [
        Column::Disagreement,
        Column::Gap,
        Column::Residual,
        Column::Violation,
        Column::ViolationSquared,
    ];

    /// The default rule of a method that has a residual.
    pub(crate) const SIX_DIGITS: &[(Column, f64)] =
        &[(Column::Disagreement, 1e-6), (Column::Residual, 1e-6), (Column::Violation, 1e-6)];

    /// That of any other method.
    pub(crate) const PAPERS: &[(Column, f64)] =
        &[(Column::Disagreement, 1e-4), (Column::Violation, 1e-3)];

    /// Measures no more than it needs to answer.
    pub(super) fn is_met(&self, iteration: u64, mut measure: impl FnMut(Column) -> f64) -> bool {
        if self.thresholds.is_empty()
            || (self.check_every > 1 && !iteration.is_multiple_of(self.check_every))
        {
            return false;
        }
        let is_default =
            |rule: &[(Column, f64)]| self.residual_is_complete && self.thresholds == rule;
        if self.thresholds.iter().all(|&(what, threshold)| measure(what).abs() <= threshold) {
            return !is_default(Self::PAPERS) || measure(Column::Residual) <= THREE_DIGITS;
        }
        is_default(Self::SIX_DIGITS)
            && iteration.is_multiple_of(EIGHT_DIGITS_EVERY)
            && measure(Column::Residual) <= EIGHT_DIGITS
    }

    pub(crate) fn watches(&self, measure: Column) -> bool {
        self.thresholds.iter().any(|threshold| threshold.0 == measure)
    }
}
