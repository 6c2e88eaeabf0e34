//! The problem's own scale, by which a run is judged in whatever units the problem is written.

use serde::{Deserialize, Serialize};

use super::Setup;
use super::constraint_sample::ConstraintSample;
use super::optimum::Optimum;
use crate::column::Column;
use crate::engine::Start;
use crate::linalg::vector::{add_scaled, norm, oblique_direction};
use crate::problem::conic::ConicForm;
use crate::problem::{Agent, Problem};
use crate::solver::equilibration::Equilibration;

/// Of a larger problem only the first agents are looked at, as many as hold so many numbers.
const SAMPLE_NUMBERS: f64 = 1e5;
/// The units are fitted to about so many of them.
const FITTED_NUMBERS: usize = 3000;
/// Not even one agent is copied if it holds more numbers.
const LARGEST_AGENT: f64 = 1e6;
/// A minimiser within this share of the data's length from the origin is taken to be the origin.
const ORIGIN: f64 = 1e-3;
/// An optimum below this share of the objective's variation cannot be told from zero.
const ZERO: f64 = 1e-6;

/// A part is absent where the problem has no such scale.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Scale {
    /// |optimum|, or, if that is zero, how much the objective varies around its minimiser.
    pub objective: Option<f64>,
    /// The unit that is typical of the variables, for estimates that are near the origin.
    pub length: Option<f64>,
    /// A constraint's margin that lies within the stop rule's tolerance for the violation.
    pub margin: Option<f64>,
    /// x = 0 solves the problem, since a matrix inequality has no constant term.
    #[serde(skip)]
    pub is_trivial: bool,
}

impl Scale {
    /// The length against which distances around `x` are large or small.
    pub(crate) fn length_at(&self, x: &[f64]) -> f64 {
        norm(x).max(self.length.unwrap_or(1.0))
    }
}

impl Setup<'_> {
    pub(crate) fn scale(&self, optimum: &Optimum) -> (Scale, ConstraintSample) {
        let (agents, dimension) = (self.network.agents, self.problem.family.dimension());
        let numbers = self.problem.family.profile().numbers / agents as f64 + dimension as f64;
        let least = usize::from(numbers <= LARGEST_AGENT);
        let sample =
            self.problem.build(0..((SAMPLE_NUMBERS / numbers) as usize).clamp(least, agents));
        let form = form_of(&sample);
        let length = typical_unit(&form).or(self.start_length());
        let minimizer = optimum.minimizer.clone();
        let minimizer = minimizer.filter(|x| length.is_some_and(|l| norm(x) > ORIGIN * l));
        let radius = minimizer.as_deref().map(norm).or(length);
        let rests_at_origin = minimizer.is_none() && optimum.minimizer.is_some();
        let centre = minimizer.unwrap_or(vec![0.0; dimension]);
        let variation = variation(&sample.agents, &centre, radius.unwrap_or(1.0))
            * (agents as f64 / sample.agents.len().max(1) as f64);
        // The variation may come from a loose bound, so it hides no optimum that rounding does not.
        let zero = ZERO * variation.min(1.0).max(ZERO * variation);
        let objective =
            optimum.value().map(|it| if it.abs() > zero { it.abs() } else { variation });
        let tolerance = self.violation_tolerance().unwrap_or(0.0);
        // An answer has no auxiliary variables to check a block with.
        let blocks = form.blocks.into_iter().filter(|it| it.map.matrix.columns() <= dimension);
        let constraints = ConstraintSample::new(blocks, tolerance);
        let is_trivial = sample.agents.len() == agents
            && (variation == 0.0 || rests_at_origin)
            && constraints.hold_trivially();
        let (objective, margin) =
            (objective.filter(|it| it.is_normal()), constraints.thinnest_margin());
        (Scale { objective, length, margin, is_trivial }, constraints)
    }

    fn start_length(&self) -> Option<f64> {
        let length = match &self.start {
            Start::Zeros => 0.0,
            Start::Uniform { low, high } => low.abs().max(high.abs()),
            Start::Points(points) => (points.squared_norm() / points.rows() as f64).sqrt(),
        };
        length.is_normal().then_some(length)
    }

    fn violation_tolerance(&self) -> Option<f64> {
        let tolerances = self.stop.thresholds.iter().filter_map(|&(measure, most)| match measure {
            Column::Violation => Some(most),
            Column::ViolationSquared => Some(most.sqrt()),
            _ => None,
        });
        tolerances.reduce(f64::min)
    }
}

/// From the first blocks alone, so that a large problem loads no slower for it.
fn typical_unit(form: &ConicForm) -> Option<f64> {
    let mut numbers = 0;
    let few = form.blocks.iter().take_while(|block| {
        numbers += block.map.size();
        numbers - block.map.size() < FITTED_NUMBERS
    });
    let blocks = few.map(|block| (&block.map, &block.kind));
    let mut units =
        Equilibration::new(&form.linear, form.quadratic.iter().copied(), blocks).ok()?;
    units.fit_alone();
    units.typical_unit()
}

/// Without the constraints that are only revealed online.
fn form_of(sample: &Problem) -> ConicForm {
    let mut form = sample.conic_form(&[]).unwrap_or(ConicForm::new(sample.dimension));
    for agent in &sample.agents {
        agent.objective.describe(&mut form);
        agent.constraints.iter().for_each(|constraint| _ = constraint.describe(&mut form));
    }
    form
}

/// Σ radius · ‖∇f_i‖, each at the steepest of the origin and two opposite points around `centre`.
fn variation(agents: &[Agent], centre: &[f64], radius: f64) -> f64 {
    let direction = oblique_direction(centre.len());
    let mut points = [vec![0.0; centre.len()], centre.to_vec(), centre.to_vec()];
    add_scaled(&mut points[1], radius, &direction);
    add_scaled(&mut points[2], -radius, &direction);
    let (mut scratch, mut subgradient) = (Vec::new(), vec![0.0; centre.len()]);
    let steepest = |agent: &Agent| {
        points.iter().fold(0.0, |most: f64, point| {
            agent.objective.subgradient(point, &mut scratch, &mut subgradient);
            most.max(norm(&subgradient))
        })
    };
    radius * agents.iter().map(steepest).sum::<f64>()
}
