//! The penalty rule: where the penalties start, and how they move at a restart.
//!
//! The splitting's error is bounded by the distance from its anchor to a solution,
//! Σ σ‖Δz‖² + ‖Δy‖²/σ, which is least at σ = ‖Δy‖/‖Δz‖ for any group of rows. The way travelled
//! since the last anchor stands in for that distance, and each penalty goes part of the way there.
//!
//! A penalty is a common one, which an agent's blocks or a link's variables share, times a relative
//! one of its own. Common penalties are drawn towards those nearby in the network, and relative ones
//! towards one, so that a difference lasts only while it keeps being called for.

use std::f64::consts::LN_10;
use std::ops::AddAssign;

use libm::{exp, log};

/// The first log penalty of an agent's blocks. The objective's unit is that of one term, and a few
/// terms add up.
pub(crate) const START: f64 = 1.0;
/// The logarithm of a link's penalty over its agents', at the start and when drawn to theirs.
pub(crate) const DISCOUNT: f64 = -1.2;
/// The power of ‖Δy‖²/‖Δz‖², in the current scaling, by which a penalty changes; ½ is all the way.
const POWER: f64 = 0.25;
/// The share of its logarithmic distance from what it is drawn to that each gives up at a restart.
const COMMON_DECAY: f64 = 0.25;
const RELATIVE_DECAY: f64 = 0.05;
/// Bounds on a common log penalty. It would fall for ever where an infimum is not attained, and
/// rise for ever where nothing is feasible.
const COMMON_RANGE: [f64; 2] = [-5.0 * LN_10, 20.0 * LN_10];
/// On a relative log penalty, and on that of the ratio. At 10⁴, PGLib's 300 buses with an agent each
/// can take five times as long.
const RANGE: f64 = 6.0 * LN_10;
/// On the eigenvalues of a full penalty's shape and its inverse. At 1,000, rounding errors freeze
/// the residual of a grid with short lines.
pub(super) const SHAPE_RANGE: f64 = 100.0;
/// A row's displacement is smoothed by this share of what is typical in its block or link.
const SMOOTHING: f64 = 0.02;
/// In a block that hardly moves, this share of the agent's typical displacement takes over. Without
/// it the grids take 6% longer.
const IDLE_SHARE: f64 = 0.01;
/// A sum or a move below this share of its terms may be rounding error.
pub(super) const ROUNDING: f64 = 1e-11;
/// The log ratio of ‖z‖² and ‖y‖² at which the rounding errors of one swamp the other. Those of z do
/// in `radial_feeder`, and those of y in PGLib's 300 buses with an agent each.
const LOPSIDED: f64 = 4.0 * LN_10;
/// The steps for which the common penalties make their full changes, and the relative ones. If those
/// go on as long, a chain's split Lyapunov inequality takes four times the iterations.
const UNDAMPED: [f64; 2] = [3200.0, 800.0];
/// The share of a full change at the start of an instant. With none, a plant that starts at rest
/// keeps penalties that suit nothing; with all of it, the platoon at 5 rounds costs a third more.
const GENTLE: f64 = 0.3;
/// What a relative log penalty then gives up besides, and a high common one. Without them, a bound
/// that has long been active or idle holds on for ten instants after that has changed.
const RELATIVE_FORGETTING: f64 = 0.1;
const COMMON_FORGETTING: f64 = 0.2;
/// The steps of an instant after which it is like any run.
const LONG_INSTANT: f64 = 400.0;
/// In shorter instants, full matrices on the links gain nothing and take a third of the time.
const SHORT_INSTANT: u64 = 50;

/// How the rule changes as a run gets long. It follows from the sizes of the network and of x, and
/// from nobody's data. The default is for an agent that is alone.
#[derive(Clone, Copy, Default)]
pub(crate) struct PenaltyRule {
    /// Absent if full matrices on the links cost too much.
    metrics_after: Option<u64>,
}

impl PenaltyRule {
    /// `links` counts both directions, and each carries up to `dimension` variables.
    pub(crate) fn new(links: f64, dimension: usize) -> Self {
        /// The work of a restart: one eigendecomposition for each end of a link.
        const AFFORDABLE: f64 = 5e8;
        /// The dearer they are, the longer a run goes without them, as most runs need none.
        const WORK_PER_ITERATION: f64 = 2e5;
        /// By then the diagonal penalties have found their size. From the start, SDPLIB takes a
        /// sixth longer.
        const EARLIEST: f64 = 200.0;
        let work = links * (dimension as f64 + 20.0).powi(3);
        let after = EARLIEST.max(work / WORK_PER_ITERATION) as u64;
        Self { metrics_after: (work <= AFFORDABLE).then_some(after) }
    }

    /// For the restart after so many `steps`; absent at the first, where nothing has moved yet. The
    /// shares halve and the epochs double whenever the run does, so they have a finite sum.
    pub(crate) fn damping(self, steps: u64) -> Option<Damping> {
        let [common, relative] = UNDAMPED.map(|until| (until / steps as f64).min(1.0));
        let is_late = self.metrics_after.is_some_and(|after| steps >= after);
        (steps > 0).then_some(Damping { common, relative, forgetting: 0.0, is_late, headroom: 0.0 })
    }

    /// After so many `steps` in all, of which some are `within` an instant after the first, and some
    /// were in the `last`. Its penalties are nearly right, so they move gently unless this one gets long.
    pub(crate) fn damping_in_time(self, steps: u64, within: u64, last: u64) -> Option<Damping> {
        let (whole, age) = (self.damping(steps)?, (within as f64 / LONG_INSTANT).min(1.0));
        let own = self.damping(within.max(1))?;
        let [common, relative] = [own.common, own.relative].map(|it| it * age.max(GENTLE));
        let is_late = whole.is_late && within.max(last) >= SHORT_INSTANT;
        Some(Damping { common, relative, forgetting: 1.0 - age, is_late, ..whole })
    }
}

/// The share of a full change that the penalties make at a restart.
#[derive(Clone, Copy)]
pub(crate) struct Damping {
    common: f64,
    relative: f64,
    /// From one at the start of a later instant, to zero in a long one.
    forgetting: f64,
    /// It is the time for full matrices on the links.
    pub is_late: bool,
    /// The logarithm of the largest constant in the agent's units. The solution may be so far away,
    /// as in `closed_breaker`, and a common penalty may fall that much further.
    headroom: f64,
}

impl Damping {
    /// Shorter epochs give noisier estimates. Without this, the networks take a seventh longer.
    pub(crate) fn on_one_way_links(self) -> Self {
        Self { relative: 0.5 * self.relative, forgetting: 0.5 * self.forgetting, ..self }
    }

    pub(super) fn with_headroom(self, headroom: f64) -> Self {
        Self { headroom, ..self }
    }

    /// Whether a link with this log penalty takes a full matrix. One near its floor shows that some
    /// variable runs away along a ray, and a matrix would carry its rounding errors into the others.
    pub(crate) fn starts_metric(self, log_penalty: f64) -> bool {
        self.is_late && log_penalty > COMMON_RANGE[0] - DISCOUNT
    }

    /// The factor by which a link's shape stretches along a move, and the power of it that is kept.
    /// The penalty is the shape's square.
    pub(crate) fn stretch(self, variables: usize) -> (f64, f64) {
        let share = 1.0 + variables as f64 / SMOOTHING;
        (libm::pow(share, 0.5 * POWER * self.relative), 1.0 - RELATIVE_DECAY * self.relative)
    }
}

/// Squared distances that z and y have moved since the anchor, in the current scaling.
#[derive(Clone, Copy, Default)]
pub(crate) struct Displacement {
    pub primal: f64,
    pub dual: f64,
    /// How many rows these are summed over.
    pub rows: f64,
}

impl AddAssign for Displacement {
    fn add_assign(&mut self, other: Self) {
        self.primal += other.primal;
        self.dual += other.dual;
        self.rows += other.rows;
    }
}

impl Displacement {
    pub(crate) fn of_row(primal: f64, dual: f64) -> Self {
        Self { primal: primal * primal, dual: dual * dual, rows: 1.0 }
    }

    pub(crate) fn sum(parts: impl Iterator<Item = Self>) -> Self {
        let mut total = Self::default();
        parts.for_each(|part| total += part);
        total
    }

    /// Whether it says anything, beside the rounding errors of iterates of this squared size.
    pub(crate) fn is_significant(&self, squared_size: f64) -> bool {
        self.primal + self.dual > ROUNDING * ROUNDING * squared_size
    }

    /// The displacement to adapt to, and the next log penalty. `size` is how far z and y are from
    /// zero. If nothing has moved beyond rounding errors, the penalty evens out those of z and y,
    /// unless one is as good as zero. Or else, if it is high, it may be what holds x still.
    pub(crate) fn adapt(
        self,
        size: Self,
        last: f64,
        nearby: f64,
        damping: Damping,
    ) -> Option<(Self, f64)> {
        if self.is_significant(size.primal + size.dual) {
            // It is high if above both its start and ‖y‖/‖z‖, which follows the objective's size.
            let excess = (last - START).min(0.5 * log(size.primal / size.dual)).max(0.0);
            let forgotten = COMMON_FORGETTING * damping.forgetting * excess;
            return Some((self, self.next_log_penalty(last, nearby, damping) - forgotten));
        }
        let tilt = log(size.primal / size.dual);
        let is_lopsided = (LOPSIDED..-2.0 * log(ROUNDING)).contains(&tilt.abs())
            && (tilt > 0.0 || (damping.forgetting == 0.0 && last < START));
        let fall = is_lopsided.then(|| tilt.signum()).or((last > START + 1.0).then_some(1.0))?;
        Some((Self { rows: self.rows, ..Self::default() }, last - fall * damping.common))
    }

    pub(crate) fn next_log_penalty(&self, log_penalty: f64, nearby: f64, damping: Damping) -> f64 {
        let step = POWER * log(self.dual / self.primal).clamp(-RANGE, RANGE)
            + COMMON_DECAY * (nearby - log_penalty);
        let least = nearby.min(COMMON_RANGE[0] - damping.headroom);
        (log_penalty + damping.common * step).max(least).min(COMMON_RANGE[1])
    }
}

/// Weighs the rows of one block or link against all that share their common penalty.
pub(crate) struct Balance {
    /// What turns squared displacements into shares of the whole.
    pub primal_unit: f64,
    pub dual_unit: f64,
    /// Added to each row's two shares, so that rows that hardly move keep their penalties.
    pub smoothing: f64,
    /// The next relative penalty is (the last · (dual share / primal share)^power)^kept.
    pub power: f64,
    pub kept: f64,
}

impl Balance {
    pub(crate) fn new(part: Displacement, whole: Displacement, damping: Damping) -> Self {
        let unit = |total: f64| if total.is_normal() { 1.0 / total } else { 0.0 };
        let (primal_unit, dual_unit) = (unit(whole.primal), unit(whole.dual));
        let typical = (part.primal * primal_unit + part.dual * dual_unit) / (2.0 * part.rows);
        Self {
            primal_unit,
            dual_unit,
            smoothing: SMOOTHING * (typical + IDLE_SHARE / whole.rows),
            power: POWER * damping.relative,
            kept: 1.0
                - RELATIVE_DECAY * damping.relative
                - RELATIVE_FORGETTING * damping.forgetting,
        }
    }

    pub(crate) fn next_relative(&self, last: f64, group: Displacement) -> f64 {
        let smoothing = self.smoothing * group.rows;
        let ratio = (group.dual * self.dual_unit + smoothing)
            / (group.primal * self.primal_unit + smoothing);
        exp((self.kept * (log(last) + self.power * log(ratio))).clamp(-RANGE, RANGE))
    }
}
