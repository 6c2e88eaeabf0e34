//! The penalty rule: where the penalties start, and how they move at a restart.
//!
//! The splitting's error is bounded by the distance from its anchor to a solution,
//! Σ σ‖Δz‖² + ‖Δy‖²/σ, which is least at σ = ‖Δy‖/‖Δz‖ for any group of rows. The way travelled
//! since the last anchor stands in for that distance, and each penalty goes part of the way there.
//!
//! A penalty is a common one, which an agent's blocks or a link's variables share, times a relative
//! one of its own. Common penalties are drawn towards those nearby in the network, and relative ones
//! towards one, so that a difference lasts only while it keeps being called for.
//!
//! If x grows without end, or its moves are rounding errors, z always travels further than y, and the
//! penalties would fall until the objective is lost in noise. So late in a run, those below their start
//! may only rise.

use std::f64::consts::LN_10;
use std::ops::AddAssign;

use libm::{exp, log};

/// The first log penalty of an agent's blocks. The objective's unit is that of one term, and a few terms add up.
pub(crate) const START: f64 = 1.0;
/// The logarithm of a link's penalty over its agents', at the start and when drawn to theirs.
pub(crate) const DISCOUNT: f64 = -1.2;
/// The powers of ‖Δy‖²/‖Δz‖², in the current scaling, by which penalties change; ½ is all the way.
const COMMON_POWER: f64 = 0.25;
const RELATIVE_POWER: f64 = 0.375;
/// The share of its logarithmic distance from what it is drawn to that each gives up at a restart.
const COMMON_DECAY: f64 = 0.25;
const RELATIVE_DECAY: f64 = 0.05;
/// Bounds on logarithms: of one change of a common penalty, of a common one, and of a relative one.
const COMMON_STEP: f64 = 2.0 * LN_10;
const COMMON_RANGE: [f64; 2] = [-5.0 * LN_10, 20.0 * LN_10];
const RELATIVE_RANGE: f64 = 6.0 * LN_10;
/// Added to each change of a log penalty that may only rise, so that a balanced one rises a little.
const SETTLING_LIFT: f64 = 0.5;
/// A row's displacement is smoothed by this share of what is typical in its block or link.
const SMOOTHING: f64 = 0.02;
/// In a block that hardly moves, this share of the agent's typical displacement takes over.
const IDLE_SHARE: f64 = 0.01;
/// Displacement below this share of the iterates may be rounding error.
const ROUNDING: f64 = 1e-11;
/// So low a log penalty shows that some variable runs away. A full matrix would carry its rounding
/// errors into the others.
pub(crate) const RUNNING_AWAY: f64 = -10.0;
/// The power of a direction's share of the displacement by which a link's matrix stretches along it.
const STRETCH_POWER: f64 = 0.125;
/// The share that every direction is granted, relative to an even spread.
const STRETCH_SMOOTHING: f64 = 0.1;
/// On the eigenvalues of a link's shape and its inverse. The penalty varies as their square.
pub(crate) const LINK_SHAPE_RANGE: f64 = 1e3;
/// The same for a matrix inequality, whose penalties vary as their fourth power.
pub(crate) const BLOCK_SHAPE_RANGE: f64 = 100.0;
/// Iterates that spiral in on one-way links show some imbalance in every epoch. Penalties that chase
/// it feed the spiral, so this factor between the squared displacements is overlooked.
const OVERLOOKED_IMBALANCE: f64 = 2.0;
/// The steps for which all penalties make their full changes.
const UNDAMPED: f64 = 800.0;

/// The share of a full change at the start of an instant. With none, a plant that starts at rest
/// keeps penalties that suit nothing; with all of it, the platoon at 5 rounds costs a third more.
const GENTLE: f64 = 0.3;

/// The share of a full change that the penalties make at a restart.
#[derive(Clone, Copy)]
pub(crate) struct Damping {
    common: f64,
    relative: f64,
    shapes: f64,
    /// Links have full matrices for penalties.
    pub has_metrics: bool,
    /// Common penalties that are low no longer fall.
    is_settling: bool,
    /// The logarithm of the largest constant in the agent's units. The solution may be so far away,
    /// and a common penalty may fall that much further.
    headroom: f64,
}

impl Damping {
    /// Shorter epochs give noisier estimates of the relative penalties.
    pub(crate) fn on_one_way_links(self) -> Self {
        Self { relative: 0.5 * self.relative, ..self }
    }

    pub(super) fn with_headroom(self, headroom: f64) -> Self {
        Self { headroom, ..self }
    }

    /// The factor by which a link's shape stretches along a move, and the power of it that is kept.
    pub(crate) fn stretch(self, variables: usize) -> (f64, f64) {
        let share = 1.0 + variables as f64 / STRETCH_SMOOTHING;
        (libm::pow(share, STRETCH_POWER * self.shapes), 1.0 - RELATIVE_DECAY * self.shapes)
    }
}

/// How the rule changes as a run gets long. It follows from the sizes of the network and of x, and
/// from nobody's data.
#[derive(Clone, Copy)]
pub(crate) struct PenaltyRule {
    /// Absent if full matrices cost too much.
    metrics_after: Option<u64>,
    settles_after: u64,
}

impl PenaltyRule {
    pub(crate) const ALONE: Self = Self { metrics_after: None, settles_after: 3200 };

    /// `links` counts both directions, and each carries up to `dimension` variables.
    pub(crate) fn new(agents: usize, links: f64, dimension: usize) -> Self {
        /// The work of a restart: one eigendecomposition for each end of a link.
        const AFFORDABLE: f64 = 5e8;
        /// The dearer they are, the longer a run goes without them, as most runs need none.
        const WORK_PER_ITERATION: f64 = 2e5;
        /// By then the diagonal penalties have found their size.
        const EARLIEST: u64 = 200;
        /// A larger network needs longer to find its penalties.
        const PATIENCE_PER_AGENT: u64 = 400;
        let work = links * (dimension as f64 + 20.0).powi(3);
        Self {
            metrics_after: (work <= AFFORDABLE)
                .then(|| EARLIEST.max((work / WORK_PER_ITERATION) as u64)),
            settles_after: PATIENCE_PER_AGENT * (4 + agents.max(4) as u64),
        }
    }

    /// For the restart after so many `steps`; absent at the first, where nothing has moved yet. The
    /// shares halve whenever the run doubles, and so do the restarts' rates, so their sums are finite.
    pub(crate) fn damping(self, steps: u64) -> Option<Damping> {
        let [relative, shapes, common] =
            [1.0, 4.0, 8.0].map(|delay| (delay * (UNDAMPED / steps as f64)).min(1.0));
        (steps > 0).then_some(Damping {
            common,
            relative,
            shapes,
            has_metrics: self.metrics_after.is_some_and(|after| steps >= after),
            is_settling: steps >= self.settles_after,
            headroom: 0.0,
        })
    }

    /// After so many `steps` in all, of which some are `within` an instant after the first. The
    /// penalties of the last instant are nearly right, so they move gently unless this one gets long.
    pub(crate) fn damping_in_time(self, steps: u64, within: u64) -> Option<Damping> {
        let (share, own) =
            ((2.0 * within as f64 / UNDAMPED).clamp(GENTLE, 1.0), self.damping(within.max(1))?);
        let [common, relative, shapes] =
            [own.common, own.relative, own.shapes].map(|it| share * it);
        Some(Damping {
            common,
            relative,
            shapes,
            has_metrics: self.damping(steps)?.has_metrics,
            ..own
        })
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

    /// The displacement to adapt to, and the next log penalty. If nothing has moved beyond rounding
    /// errors, a penalty that has risen may be what holds x still, so it comes down again.
    pub(crate) fn adapt(
        self,
        squared_size: f64,
        last: f64,
        nearby: f64,
        damping: Damping,
    ) -> Option<(Self, f64)> {
        if self.is_significant(squared_size) {
            return Some((self, self.next_log_penalty(last, nearby, damping)));
        }
        let still = Self { rows: self.rows, ..Self::default() };
        (last > START + 1.0).then_some((still, last - damping.common))
    }

    /// For the common penalty on one-way links.
    pub(crate) fn overlooking_imbalance(self) -> Self {
        let dual = self.primal.max(self.dual / OVERLOOKED_IMBALANCE);
        Self { dual: dual.min(self.dual * OVERLOOKED_IMBALANCE), ..self }
    }

    pub(crate) fn next_log_penalty(&self, log_penalty: f64, nearby: f64, damping: Damping) -> f64 {
        let step = (COMMON_POWER * log(self.dual / self.primal)).clamp(-COMMON_STEP, COMMON_STEP);
        let step = step + COMMON_DECAY * (nearby - log_penalty);
        let is_low = damping.is_settling && log_penalty < START;
        let step = if is_low { (step + SETTLING_LIFT).max(0.0) } else { step };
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
            power: RELATIVE_POWER * damping.relative,
            kept: 1.0 - RELATIVE_DECAY * damping.relative,
        }
    }

    pub(crate) fn next_relative(&self, last: f64, group: Displacement) -> f64 {
        let smoothing = self.smoothing * group.rows;
        let ratio = (group.dual * self.dual_unit + smoothing)
            / (group.primal * self.primal_unit + smoothing);
        exp((self.kept * (log(last) + self.power * log(ratio)))
            .clamp(-RELATIVE_RANGE, RELATIVE_RANGE))
    }
}
