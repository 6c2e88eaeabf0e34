//! The problem of each instant under `[time]`. Its formulas are parsed once, and worked out again
//! from the present data.

use std::sync::Arc;

use super::copies;
use super::spec::Scenario;
use super::time::Time;
use crate::analysis::{Optimum, OptimumSetting, Scale, solve_model};
use crate::engine::partition::Partition;
use crate::engine::{Experiment, Extras};
use crate::model::{Model, Point, Series, Step};
use crate::problem::reduction::Placement;
use crate::problem::{Definition, NoSolution};
use crate::{Error, Result, method};

pub(crate) struct Timeline {
    pub instants: u64,
    pub rounds: Option<u64>,
    first_rounds: Option<u64>,
    /// The entries of `show` and of `next`.
    pub series: Vec<Series>,
    /// These are those of instant 0.
    scenario: Scenario,
    model: Arc<Model>,
    scale: Scale,
}

pub(crate) struct InstantProblem {
    pub experiment: Experiment,
    pub model: Arc<Model>,
    /// Whether the observer solves it too, as far as the scenario allows.
    pub is_scored: bool,
    /// As far as the observer has shown.
    pub has_no_solution: bool,
    /// The observer's solve, with the multipliers.
    solved: Option<(Optimum, Vec<f64>)>,
}

impl InstantProblem {
    pub(crate) fn placement(&self) -> Placement {
        self.experiment.problem.copies.as_ref().map(|it| it.placement.clone()).unwrap_or_default()
    }
}

impl Timeline {
    /// Absent without `[time]`.
    pub(super) fn new(scenario: Scenario, scale: Scale) -> Option<Self> {
        let (Time { instants, rounds }, model) = scenario.time.zip(scenario.kind.model.clone())?;
        let [first_rounds, rounds] = [0, 1].map(|at| rounds.map(|it| it[at]));
        Some(Self {
            instants,
            rounds,
            first_rounds,
            series: model.series().to_vec(),
            scenario,
            model,
            scale,
        })
    }

    pub(crate) fn has_central_loop(&self) -> bool {
        matches!(self.scenario.kind.optimum, OptimumSetting::Automatic)
    }

    pub(crate) fn has_cost(&self) -> bool {
        self.model.has_cost()
    }

    pub(crate) fn has_residual(&self) -> bool {
        self.scenario.algorithm.requirements().has_residual
    }

    /// The agents keep the variables of the `placement`, and the settings of the experiment `before`.
    pub(crate) fn pose(
        &self,
        before: &Experiment,
        instant: u64,
        present: &[Vec<f64>],
        placement: &Placement,
        is_scored: bool,
    ) -> Result<InstantProblem> {
        let (scenario, comm) = (&self.scenario, before.comm);
        let model = Arc::new(self.model.at(instant, present)?);
        let mut definition = Definition { family: model.clone(), ..scenario.problem.clone() };
        let (mut network, method) = (Arc::clone(&before.network), &*scenario.algorithm);
        let held = Partition::new(network.agents, comm).held_by(comm.rank());
        if scenario.problem.copies.is_some() {
            let name = |variable| model.name_of(variable).unwrap_or_default();
            let dealt = copies::deal(
                &mut model.statements()?,
                (&definition, true),
                &network,
                method,
                placement,
                &name,
            );
            let copies =
                dealt.map_err(|it| scenario.document.origin_at("problem.copies").locate(it))?.0;
            if let Some(linked) = copies::linked_as(&network, &copies) {
                network = Arc::new(linked);
            }
            definition.copies = Some(Arc::new(copies));
        } else {
            comm.agree(model.build(held.clone()))?;
        }
        let problem = Arc::new(definition.build_for_agents(held));
        scenario.refuse_unfit_method(&problem, comm)?;
        let (method, parts) = comm.agree(method::prepare(method, &problem, &network))?;

        let solve =
            || (is_scored && self.has_central_loop()).then(|| solve_model(&model)).transpose();
        let solved = comm.share(0, solve)?;
        let optimum = solved.as_ref().map(|it| &it.0);
        let never_holds = comm.any(model.never_holds().into()) != 0;
        let no_solution =
            never_holds.then_some(NoSolution::Infeasible).or(optimum.and_then(Optimum::obstacle));
        let rounds = if instant == 0 { self.first_rounds } else { self.rounds }.or(before.rounds);
        let experiment = Experiment {
            problem,
            network,
            method,
            parts,
            rounds,
            extras: Extras {
                minimizer: optimum
                    .filter(|it| it.value().is_some())
                    .and_then(|it| it.minimizer.clone()),
                spreads: model.has_disagreement(),
                ..before.extras.clone()
            },
            optimum: match scenario.kind.optimum {
                OptimumSetting::Given(value) => Some(value),
                _ => optimum.and_then(Optimum::value).filter(|_| no_solution.is_none()),
            },
            no_solution: no_solution.filter(|_| rounds.is_none()),
            ..before.clone()
        };
        Ok(InstantProblem {
            experiment,
            model,
            is_scored,
            has_no_solution: no_solution.is_some(),
            solved,
        })
    }

    /// What follows from an answer to a model in one trial.
    pub(crate) fn step(&self, model: &Model, point: Point) -> Result<Step> {
        model.step(point, self.scale.length_at(point.x))
    }

    /// One instant of the central loop. The agents' problem may be the `same`, and solved already.
    pub(crate) fn central_step(
        &self,
        instant: u64,
        present: &[Vec<f64>],
        trial: usize,
        same: Option<&InstantProblem>,
    ) -> Result<Step> {
        let (model, (optimum, multipliers)) = match same {
            Some(InstantProblem { model, solved: Some(solved), .. }) => {
                (Arc::clone(model), solved.clone())
            }
            _ => {
                let model = self.model.at(instant, present)?;
                let solved = solve_model(&model)?;
                (Arc::new(model), solved)
            }
        };
        if model.never_holds() {
            return Err(Error::input("a constraint without variables does not hold"));
        }
        match optimum.minimizer.as_ref().filter(|_| optimum.value().is_some()) {
            Some(x) => {
                self.step(&model, Point { x, multipliers: &multipliers, spreads: &[], trial })
            }
            None => Err(Error::input(optimum.source())),
        }
    }

    /// Those of the first trial, for so many instants or as far as its central loop goes.
    pub(crate) fn central_costs(&self, instants: u64) -> Vec<f64> {
        let mut present = Vec::new();
        let cost = |instant| {
            let step = self.central_step(instant, &present, 0, None).ok()?;
            present = step.next;
            step.cost
        };
        (0..instants).take_while(|_| self.has_central_loop()).map_while(cost).collect()
    }
}
