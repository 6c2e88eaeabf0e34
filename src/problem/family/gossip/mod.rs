//! The fastest gossip probabilities on a graph, problem (46): x = [s; P], with P row by row or
//! by its [`links`].

mod links;

use std::any::Any;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::sync::{Arc, OnceLock};

use super::recipe::{Family, Profile};
use crate::linalg::symmetric_eigen;
use crate::linalg::vector::positive;
use crate::network::Graph;
use crate::problem::agent::Agent;
use crate::problem::constraint::{Constraint, Lmi, Membership};
use crate::problem::objective::{Linear, Objective};
use crate::problem::set::{Set, Simplex};

/// How the problem is written. All have the same optimum.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum GossipForm {
    /// With N in place of Σp_ij in the LMI.
    Laplacian,
    /// With the LMI as (46b) prints it.
    Literal,
    /// As `Laplacian`, with variables for the links alone, which every agent must then know.
    Links,
}

pub(crate) struct Gossip {
    /// Undirected and connected.
    graph: Graph,
    form: GossipForm,
    /// What all agents have in common.
    common: OnceLock<(Objective, Constraint)>,
}

impl Gossip {
    pub(crate) fn new(graph: Graph, form: GossipForm) -> Self {
        Self { graph, form, common: OnceLock::new() }
    }

    /// The place of p_ij in x, where x has all of P.
    fn variable(&self, i: usize, j: usize) -> usize {
        1 + i * self.graph.agents() + j
    }

    /// T·I − ½ Σ p_ij (e_i − e_j)(e_i − e_j)ᵀ − 11ᵀ − sI ⪯ 0, where T is Σp_ij or N.
    fn lmi(&self) -> Constraint {
        let n = self.graph.agents();
        let mut entries = Vec::new();
        for i in 0..n {
            entries.push((1, i, i, -1.0));
            entries.extend((0..=i).map(|j| (0, i, j, -1.0)));
            if self.form == GossipForm::Literal {
                entries.extend((1..self.dimension()).map(|variable| (variable + 1, i, i, 1.0)));
            } else {
                entries.push((0, i, i, n as f64));
            }
        }
        let mut couple = |i, j, variable: usize, weight: f64| {
            let matrix = variable + 1;
            entries.extend([
                (matrix, i, i, -weight),
                (matrix, j, j, -weight),
                (matrix, i, j, weight),
            ]);
        };
        if self.form == GossipForm::Links {
            links::edges(&self.graph).for_each(|(i, j, sum)| couple(i, j, sum, FRAC_1_SQRT_2));
        } else {
            let pairs = (0..n).flat_map(|i| (0..n).map(move |j| (i, j))).filter(|(i, j)| i != j);
            pairs.for_each(|(i, j)| couple(i, j, self.variable(i, j), 0.5));
        }
        Lmi::constraint(n, self.dimension(), entries)
    }

    /// (46c) and (46d) for one agent, from its own neighbour list alone.
    fn row_set(&self, agent: usize) -> Simplex {
        let mut support = vec![false; self.graph.agents()];
        support[agent] = true;
        self.graph.senders(agent).iter().for_each(|&neighbor| support[neighbor as usize] = true);
        Simplex::on(support)
    }

    fn closed_form(&self) -> Option<f64> {
        let agents = self.graph.agents();
        let n = agents as f64;
        let of_degree =
            |degree: usize| (0..agents).filter(|&i| self.graph.senders(i).len() == degree).count();
        if of_degree(agents - 1) == agents {
            Some(n * (n - 2.0) / (n - 1.0))
        } else if of_degree(2) == agents {
            Some(n - 1.0 + libm::cos(TAU / n))
        } else {
            (of_degree(1) == agents - 1).then(|| n - n / (2.0 * (n - 1.0)))
        }
    }

    /// The probabilities that the agents would use: each one's own row, projected onto its simplex.
    pub(crate) fn probabilities<'x>(
        &self,
        estimates: impl Iterator<Item = &'x [f64]>,
    ) -> Vec<Vec<f64>> {
        estimates.enumerate().map(|(agent, x)| self.own_row(agent, x)).collect()
    }

    fn own_row(&self, agent: usize, x: &[f64]) -> Vec<f64> {
        let mut row = vec![0.0; self.graph.agents()];
        if self.form == GossipForm::Links {
            let probabilities = links::OwnLinks::new(&self.graph, agent).probabilities(x);
            row[agent] = positive(1.0 - probabilities.iter().sum::<f64>());
            let neighbors = self.graph.senders(agent).iter();
            neighbors.zip(probabilities).for_each(|(&j, p)| row[j as usize] = p);
        } else {
            row.copy_from_slice(&x[self.variable(agent, 0)..self.variable(agent + 1, 0)]);
            self.row_set(agent).project(&mut row);
        }
        row
    }

    /// λ₂ of the expected averaging matrix.
    pub(crate) fn lambda2(probabilities: &[Vec<f64>]) -> Option<f64> {
        let n = probabilities.len();
        let mut expected = vec![0.0; n * n];
        for i in 0..n {
            expected[i * n + i] = 1.0;
            for j in (0..n).filter(|&j| j != i) {
                let share = (probabilities[i][j] + probabilities[j][i]) / (2 * n) as f64;
                expected[i * n + j] = share;
                expected[i * n + i] -= share;
            }
        }
        symmetric_eigen(n, &expected).map(|(values, _)| values[n - 2])
    }
}

impl Family for Gossip {
    fn dimension(&self) -> usize {
        match self.form {
            GossipForm::Links => links::dimension(&self.graph),
            _ => self.variable(self.graph.agents(), 0),
        }
    }

    fn agent(&self, index: usize) -> Agent {
        let (objective, lmi) = self.common.get_or_init(|| {
            let mut costs = vec![0.0; self.dimension()];
            costs[0] = 1.0;
            (
                Objective::default().plus(1.0 / self.graph.agents() as f64, Linear::term(&costs)),
                self.lmi(),
            )
        });
        let row = match self.form {
            GossipForm::Links => {
                Membership::constraint(Arc::new(links::OwnLinks::new(&self.graph, index)), 0)
            }
            _ => Membership::constraint(Arc::new(self.row_set(index)), self.variable(index, 0)),
        };
        Agent::new(objective.clone(), vec![lmi.clone(), row])
    }

    fn profile(&self) -> Profile {
        let (n, probabilities) = (self.graph.agents() as f64, (self.dimension() - 1) as f64);
        let each = if self.form == GossipForm::Literal { n + 1.0 } else { 3.0 };
        let lmi = n * n + each * probabilities;
        Profile {
            numbers: n * lmi + probabilities,
            distinct_numbers: lmi + probabilities,
            constraints: 2.0 * n,
            half_spaces: 0.0,
            largest_lmi: self.graph.agents(),
            common_objective: true,
            uniform: true,
            minibatches: false,
            strictly_feasible: true,
            closed_form_optimum: self.closed_form(),
        }
    }
}

impl dyn Family {
    pub(crate) fn as_gossip(&self) -> Option<&Gossip> {
        (self as &dyn Any).downcast_ref()
    }
}
