//! Successive halving: a wide round of short pilot runs, and then ever fewer and longer ones, around
//! the best so far.

use serde::{Deserialize, Serialize};
use tracing::debug;

use super::candidate::{Candidate, DOUBLING, decays, typical_stepsize};
use super::pilot::{self, Pilot, Protocol};
use super::ranking::{Ranking, Score, Target};
use super::standings::Standings;
use crate::Result;
use crate::column::Column;
use crate::engine::checkpoint::or_default;
use crate::engine::control::Control;
use crate::engine::experiment::Experiment;
use crate::engine::experiment::Extras;
use crate::engine::outcome::Status;
use crate::engine::stop::StopRule;
use crate::method::{Requirements, Stepsize};

/// The first round tries this many scales for each decay, each four times the one before.
const SCALES: i32 = 12;
/// How often the first round is moved along the grid, if all its steps were too small or too large.
const MOVES: usize = 3;
/// The first round's runs are at most so long, and at most 1/32 of the last round's.
const FIRST_ITERATIONS: u64 = 320;
/// A residual rises before it falls. In shorter runs, steps that go nowhere would have the least.
const SETTLING: u64 = 200;
/// Past this limit, the runs lengthen only with its square root.
const LONG_RUN: f64 = 20_000.0;
/// A stop rule with no `gap` can be met far from the optimum. It counts only within this gap.
const NEAR_OPTIMAL: f64 = 1e-3;
/// With no stop rule, the aim of an exact method is to be first at this error, near that of rounding.
const EXACT: f64 = 1e-12;

/// What the search needs to know beside the experiment.
#[derive(Clone, Copy)]
pub(crate) struct Tuner {
    pub requirements: Requirements,
    /// A length that is typical of the problem's data.
    pub length: f64,
    /// Roughly how many iterations take as long as measuring the violation once.
    pub measuring_cost: f64,
}

/// The choice, and what it cost.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Tuning {
    pub stepsize: Stepsize,
    pub pilots: usize,
    /// Over all pilot runs.
    pub iterations: u64,
    /// That of the stepsize. It stands last, where older checkpoints lack it.
    #[serde(default, deserialize_with = "or_default")]
    pub equilibrate: bool,
}

struct Search<'a> {
    experiment: Experiment,
    goal: StopRule,
    tolerances: Vec<(Column, f64)>,
    target: Target,
    typical: Stepsize,
    length: f64,
    measuring_cost: f64,
    threads: usize,
    control: &'a Control,
    pilots: usize,
    iterations: u64,
}

impl Tuner {
    /// Absent if it was cancelled.
    pub(crate) fn tune(
        &self,
        experiment: &Experiment,
        threads: usize,
        control: &Control,
    ) -> Result<Option<Tuning>> {
        let mut search = self.search(experiment, threads, control);
        let limit = experiment.stop.max_iterations as f64;
        let longest = (limit.min((LONG_RUN * limit).sqrt()) / 2.0) as u64;
        let mut halvings =
            (5..).find(|halvings| longest >> halvings <= FIRST_ITERATIONS).unwrap_or(0);
        let shortest = match search.target {
            Target::Residual => experiment.stop.max_iterations.min(SETTLING),
            _ => 0,
        };
        let length = |halvings: u32| (longest >> halvings).max(shortest).max(4);

        let Some(mut round) = search.first_round(self, length(halvings))? else { return Ok(None) };
        let mut spacing = DOUBLING;
        while let Some(fewer) = halvings.checked_sub(1) {
            halvings = fewer;
            let (_, best) = round.best();
            let candidates = round.survivors(spacing, (3 << halvings >> 1).clamp(3, 12) as usize);
            let Some(next) = search.round(&candidates, length(halvings))? else { return Ok(None) };
            round = next;
            let (score, winner) = round.best();
            if matches!(score, Score::Met(_)) && spacing < DOUBLING {
                break;
            }
            if winner == best || matches!(score, Score::Met(_)) {
                spacing = (spacing / 2).max(DOUBLING / 2);
            }
        }
        let Search { typical, pilots, iterations, .. } = search;
        let stepsize = round.best().1.stepsize(typical);
        Ok(Some(Tuning { stepsize, pilots, iterations, equilibrate: stepsize.equilibrate }))
    }

    fn search<'a>(
        &self,
        experiment: &Experiment,
        threads: usize,
        control: &'a Control,
    ) -> Search<'a> {
        let mut goal = experiment.stop.clone();
        let mut tolerances = goal.thresholds.clone();
        tolerances.iter_mut().for_each(|(_, most)| *most = most.max(f64::EPSILON));
        let tolerance = |measure| tolerances.iter().find(|it| it.0 == measure).map(|it| it.1);
        let mut target = match experiment.optimum.zip(tolerance(Column::Gap)) {
            Some((optimum, gap)) => Target::Known {
                optimum: experiment.problem.sense() * optimum,
                tolerance: gap * optimum.abs().max(1.0),
            },
            None => {
                Target::Estimated(tolerance(Column::Disagreement).unwrap_or(0.0).max(NEAR_OPTIMAL))
            }
        };
        tolerances.retain(|it| it.0 != Column::Gap);
        if goal.thresholds.is_empty() && self.requirements.is_exact() {
            tolerances = vec![(Column::Disagreement, EXACT), (Column::Residual, EXACT)];
            (goal.thresholds, target) = (tolerances.clone(), Target::Estimated(EXACT));
        } else if goal.thresholds.is_empty() {
            tolerances = vec![(Column::Disagreement, 1.0), (Column::Violation, 1.0)];
            target = Target::Estimated(1.0);
        }
        if goal.residual_is_complete {
            // It has no unit, and is large wherever the gap, disagreement or violation is.
            let loosest = goal.thresholds.iter().fold(NEAR_OPTIMAL, |most, it| most.max(it.1));
            (tolerances, target) = (vec![(Column::Residual, loosest)], Target::Residual);
        }
        Search {
            experiment: Experiment { extras: Extras::default(), ..experiment.clone() },
            goal,
            tolerances,
            target,
            typical: typical_stepsize(experiment, pilot::TRIAL, self.length),
            length: self.length,
            measuring_cost: self.measuring_cost,
            threads,
            control,
            pilots: 0,
            iterations: 0,
        }
    }
}

impl Search<'_> {
    fn first_round(&mut self, tuner: &Tuner, iterations: u64) -> Result<Option<Standings>> {
        let (spacing, mut moves) = (2 * DOUBLING, 0..MOVES);
        let (mut lowest, mut decays) =
            (-spacing * SCALES / 2, decays(tuner.requirements.stepsizes).to_vec());
        loop {
            let highest = lowest + spacing * (SCALES - 1);
            let scales = |&decay| {
                let positions = (lowest..=highest).step_by(spacing as usize);
                positions.map(move |position| Candidate { decay, position })
            };
            let candidates: Vec<_> = decays.iter().flat_map(scales).collect();
            let Some(round) = self.round(&candidates, iterations)? else { return Ok(None) };
            // Small steps tie, or look best against an estimated optimum. So only instability, or a
            // residual, shows that all were too large.
            let (score, best) = round.best();
            let is_judged_by_residual = matches!(self.target, Target::Residual);
            let direction = match score {
                Score::Overshot(_) | Score::Diverged(_) => -1,
                _ if best.position == lowest && is_judged_by_residual && round.has_clear_lead() => {
                    -1
                }
                _ => i32::from(best.position == highest),
            };
            if direction == 0 || moves.next().is_none() {
                return Ok(Some(round));
            }
            decays = vec![best.decay];
            lowest += direction * spacing * (SCALES - 2);
        }
    }

    /// Absent if it was cancelled.
    fn round(&mut self, candidates: &[Candidate], iterations: u64) -> Result<Option<Standings>> {
        let samples = (iterations as f64 / (8.0 * self.measuring_cost)).clamp(1.0, 8.0) as u64;
        let Self { experiment, goal, tolerances, control, typical, .. } = &*self;
        let (length, ends_at_goal) = (self.length, matches!(self.target, Target::Residual));
        let protocol =
            Protocol { iterations, samples, goal, ends_at_goal, tolerances, length, control };
        let pilots = experiment.run_trials(candidates.len(), self.threads, |at, threads| {
            let stepsize = candidates[at].stepsize(*typical);
            Pilot::run(&Experiment { stepsize, ..experiment.clone() }, &protocol, threads)
        })?;
        if pilots.iter().any(|pilot| pilot.failure == Some(Status::Interrupted)) {
            return Ok(None);
        }

        let (ranking, stop) = (Ranking::new(&pilots, self.target), &experiment.stop);
        let may_stop_short = !stop.thresholds.is_empty() && !stop.watches(Column::Gap);
        let score = |(pilot, &candidate): (&Pilot, &Candidate)| {
            let (stepsize, limit) =
                (candidate.stepsize(*typical), stop.max_iterations.max(iterations));
            let score = ranking.score(pilot, stepsize, limit, may_stop_short);
            debug!(?stepsize, ?score, ?pilot.middle, ?pilot.end, iterations, "pilot run");
            (score, candidate)
        };
        let scored = pilots.iter().zip(candidates).map(score).collect();
        self.pilots += pilots.len();
        self.iterations += pilots.iter().map(|pilot| pilot.iterations).sum::<u64>();
        Ok(Some(Standings::new(scored, ranking.reference.map(|at| candidates[at]))))
    }
}
