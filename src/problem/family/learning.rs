//! A linear model fitted to rows that are dealt to the agents:
//! mean loss + l1‖w‖₁ + (l2/2)‖w‖², with x = [w; intercept].

use std::sync::Arc;

use super::recipe::{Family, Profile};
use crate::linalg::Matrix;
use crate::problem::affine::Affine;
use crate::problem::agent::Agent;
use crate::problem::objective::{Composite, Minibatch, Objective, Term, margins};
use crate::problem::penalty::{Hinge, L1, Logistic, Squares};

#[derive(Clone, Copy)]
pub(crate) struct LossKind {
    /// The target is a label, ±1.
    pub classifies: bool,
    /// From the rows and their targets to what the loss is applied to.
    map: fn(&Matrix, &[f64]) -> Affine,
    term: fn(Affine, usize) -> Arc<dyn Term>,
}

pub(crate) const LOSSES: &[(&str, LossKind)] = &[
    ("squares", LossKind { classifies: false, map: errors, term: Minibatch::<Squares>::term }),
    ("absolute", LossKind { classifies: false, map: errors, term: Minibatch::<L1>::term }),
    ("hinge", LossKind { classifies: true, map: margins::<Hinge>, term: Minibatch::<Hinge>::term }),
    (
        "logistic",
        LossKind { classifies: true, map: margins::<Logistic>, term: Minibatch::<Logistic>::term },
    ),
];

fn errors(rows: &Matrix, targets: &[f64]) -> Affine {
    Affine::new(rows.clone(), targets.iter().map(|target| -target).collect())
}

pub(crate) struct Samples {
    /// Row by row.
    pub features: Vec<f64>,
    pub width: usize,
    pub targets: Vec<f64>,
}

impl Samples {
    /// Gives each column mean 0 and population deviation 1; a constant column becomes zero.
    pub(crate) fn standardize(&mut self) {
        let count = self.targets.len() as f64;
        for column in 0..self.width {
            let values = || self.features[column..].iter().step_by(self.width);
            let mean = values().sum::<f64>() / count;
            let deviation = (values().map(|v| (v - mean) * (v - mean)).sum::<f64>() / count).sqrt();
            let constant = values().all(|&value| value == self.features[column]);
            for value in self.features[column..].iter_mut().step_by(self.width) {
                *value = if constant { 0.0 } else { (*value - mean) / deviation };
            }
        }
    }
}

pub(crate) struct Learning {
    pub samples: Samples,
    pub loss: LossKind,
    pub l1: f64,
    pub l2: f64,
    pub intercept: bool,
    /// The rows that go into each subgradient; all of them if absent.
    pub batch_size: Option<usize>,
    /// The rows of each agent.
    pub held: Vec<Vec<usize>>,
}

impl Family for Learning {
    fn dimension(&self) -> usize {
        self.samples.width + usize::from(self.intercept)
    }

    fn agent(&self, index: usize) -> Agent {
        let Samples { features, width, targets } = &self.samples;
        let (mut rows, mut own_targets) = (Vec::new(), Vec::new());
        for &sample in &self.held[index] {
            rows.extend_from_slice(&features[sample * width..][..*width]);
            rows.extend(self.intercept.then_some(1.0));
            own_targets.push(targets[sample]);
        }
        let rows = Matrix::dense(own_targets.len(), self.dimension(), rows);
        let map = (self.loss.map)(&rows, &own_targets);
        let weights = || Affine::linear(Matrix::selection(0..*width, self.dimension()));
        let objective = Objective::default()
            .plus(
                1.0 / targets.len() as f64,
                (self.loss.term)(map, self.batch_size.unwrap_or(usize::MAX)),
            )
            .plus(self.l1 / self.held.len() as f64, Composite::<L1>::term(weights()))
            .plus(self.l2 / self.held.len() as f64, Composite::<Squares>::term(weights()));
        Agent::new(objective, Vec::new())
    }

    fn profile(&self) -> Profile {
        let numbers = (self.samples.targets.len() + 2 * self.held.len()) as f64
            * (self.dimension() + 1) as f64;
        let common_objective = self.held.len() == 1;
        Profile {
            numbers,
            distinct_numbers: numbers,
            common_objective,
            uniform: true,
            minibatches: self
                .batch_size
                .is_some_and(|size| self.held.iter().any(|own| own.len() > size)),
            ..Profile::default()
        }
    }
}
