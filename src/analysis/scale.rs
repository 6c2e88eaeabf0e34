//! The problem's own scale, by which a run is judged in whatever units the problem is written.

use serde::{Deserialize, Serialize};

use super::Setup;
use super::constraint_sample::ConstraintSample;
use super::optimum::Optimum;
use crate::column::Column;
use crate::engine::Start;
use crate::linalg::vector::{add_scaled, norm, oblique_direction};
use crate::problem::Agent;
use crate::problem::cone::Bounds;
use crate::problem::conic::{Block, BlockKind, ConicForm};

/// Of a larger problem only the first agents are looked at, as many as hold so many numbers.
const SAMPLE_NUMBERS: f64 = 1e5;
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
    /// A length that is typical of the data, for estimates that are near the origin.
    pub length: Option<f64>,
    /// A constraint's margin that lies within the stop rule's tolerance for the violation.
    pub margin: Option<f64>,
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
        let mut forms: Vec<_> = sample.agents.iter().map(|own| form_of(own, dimension)).collect();
        forms.extend(sample.conic_form(&[]));

        let length = typical_length(&forms).or(self.start_length());
        let minimizer = optimum.minimizer.clone();
        let minimizer = minimizer.filter(|x| length.is_some_and(|l| norm(x) > ORIGIN * l));
        let radius = minimizer.as_deref().map(norm).or(length);
        let centre = minimizer.unwrap_or(vec![0.0; dimension]);
        let objective = optimum.value().map(|optimum| {
            let variation = variation(&sample.agents, &centre, radius.unwrap_or(1.0))
                * (agents as f64 / sample.agents.len().max(1) as f64);
            if optimum.abs() > ZERO * variation { optimum.abs() } else { variation }
        });
        let blocks = forms.into_iter().flat_map(|form| form.blocks);
        let constraints = ConstraintSample::new(blocks, self.violation_tolerance().unwrap_or(0.0));
        let objective = objective.filter(|scale| scale.is_normal());
        (Scale { objective, length, margin: constraints.thinnest_margin() }, constraints)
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

/// Without the constraints that are only revealed online.
fn form_of(agent: &Agent, dimension: usize) -> ConicForm {
    let mut form = ConicForm::new(dimension);
    agent.objective.describe(&mut form);
    for constraint in &agent.constraints {
        constraint.describe(&mut form);
    }
    form
}

/// The lower quartile of the distinct lengths, so that neither a loose bound nor an offset that
/// happens to be tiny decides it.
fn typical_length(forms: &[ConicForm]) -> Option<f64> {
    let of_quadratic = |form: &ConicForm| {
        norm(&form.linear) / form.quadratic.iter().map(|entry| entry.2.powi(2)).sum::<f64>().sqrt()
    };
    let of_blocks = forms.iter().flat_map(|form| &form.blocks).map(length_of);
    let mut lengths: Vec<f64> =
        forms.iter().map(of_quadratic).chain(of_blocks).filter(|l| l.is_normal()).collect();
    lengths.sort_by(f64::total_cmp);
    lengths.dedup();
    lengths.get(lengths.len().saturating_sub(1) / 4).copied()
}

/// How large x must be for Ax to weigh as much as the block's constants.
fn length_of(Block { map, kind }: &Block) -> f64 {
    let rows = (map.rows() as f64).sqrt();
    let constants = match kind {
        BlockKind::Box(Bounds { lower, upper }) => {
            let bounds = lower.iter().chain(upper).filter(|bound| bound.is_normal());
            rows * bounds.fold(f64::INFINITY, |least, bound| least.min(bound.abs()))
        }
        BlockKind::Simplex => 1.0,
        BlockKind::Penalty(_, it) if it.growth().bend > 0.0 => it.growth().bend * rows,
        _ => norm(&map.offset),
    };
    constants / map.matrix.squared_norm().sqrt()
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
