//! What the plots of a page show: the user's choices, and the axes that suit the runs.

use super::convergence::Run;
use crate::column::Column;
use crate::output::report::draw::axis::Scale;
use crate::output::report::draw::plot::Sample;
use crate::output::report::read::trace::{COSTS, Curve, METRICS};
use crate::{Error, Result};

/// A line is straight if it gains so many digits, and a quarter of them in its second half.
const STRAIGHT_DIGITS: f64 = 3.0;
/// A linear axis cannot show runs whose lengths differ by more than this factor.
const WIDEST_RATIO: f64 = 100.0;

/// What is absent is left to the report.
#[derive(Default)]
pub(crate) struct View {
    /// The names of the runs to draw, in order.
    pub lines: Option<Vec<String>>,
    /// The last iteration to draw.
    pub until: Option<u64>,
    pub x_scale: Option<Scale>,
    pub y_scale: Option<Scale>,
    /// The axes of one more figure.
    pub extra: Option<(Column, Curve)>,
}

impl View {
    /// Asks for one more figure, by the names of its columns.
    pub(crate) fn with_figure(self, x: Option<&str>, y: Option<&str>) -> Result<Self> {
        fn pick<T: Copy>(flag: &str, name: &str, all: &[(&str, T)]) -> Result<T> {
            let found = all.iter().find(|it| [name, name.trim_end_matches('s')].contains(&it.0));
            found.map(|it| it.1).ok_or_else(|| {
                let names: Vec<_> = all.iter().map(|it| it.0).collect();
                Error::input(format!("{flag} cannot be {name:?}"))
                    .remedy(format!("write one of {}", names.join(", ")))
            })
        }
        let curves =
            [&[("error", Curve::Error)][..], &METRICS.map(|it| (it.name(), Curve::Of(it)))]
                .concat();
        let cost = pick("--x", x.unwrap_or("iteration"), &COSTS.map(|it| (it.name(), it)))?;
        let curve = pick("--y", y.unwrap_or("error"), &curves)?;
        Ok(Self { extra: x.or(y).map(|_| (cost, curve)), ..self })
    }

    /// The scale of a cost's axis, and where it ends. Linear convergence is a straight line against a
    /// linear axis, which then ends with the runs that converge. Slower rates need a logarithmic one.
    pub(super) fn x_axis(&self, runs: &[Run], cost: Column) -> (Option<Scale>, f64) {
        let (mut ends, mut has_straight_line) = (Vec::new(), false);
        for run in runs {
            let line = run.trace.curve(Curve::Error, cost);
            // The first instant of a loop may converge, and the rest is what matters.
            let straight = straight_until(&line).filter(|_| !run.summary.is_in_time());
            has_straight_line |= straight.is_some();
            ends.extend(if run.summary.verdict.met_stop_rule() {
                run.trace.total(cost)
            } else {
                straight
            });
        }
        let (first, last) =
            ends.iter().fold((f64::INFINITY, 0.0), |(a, b), &end| (end.min(a), end.max(b)));
        let suits = has_straight_line && last <= WIDEST_RATIO * first;
        let scale = self.x_scale.or(suits.then_some(Scale::FromZero));
        let is_cut = suits && self.until.is_none() && matches!(scale, Some(Scale::FromZero));
        (scale, if is_cut { 1.1 * last } else { f64::INFINITY })
    }
}

/// Where a line that converges linearly ends, or levels off at the error of rounding.
fn straight_until(line: &[Sample]) -> Option<f64> {
    let digits = |at: &Sample| -at.y.max(1e-16).log10();
    let (start, best) = (digits(line.first()?), line.iter().map(digits).fold(f64::MIN, f64::max));
    let end = line.iter().find(|at| digits(at) >= best - 0.5)?;
    let middle = line.iter().rfind(|at| at.x <= end.x / 2.0)?;
    let gained = digits(end) - start;
    let is_straight = gained >= STRAIGHT_DIGITS && digits(end) - digits(middle) >= gained / 4.0;
    // A run that stalls on the way has fallen in a straight line too.
    let goes_on = best > 10.0 || end.x >= line.last()?.x / 2.0;
    (is_straight && goes_on).then_some(end.x)
}
