//! The fastest gossip probabilities on a graph, problem (46): x = [s; P], with P row by row.

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use super::{Family, Profile};
use crate::linalg::symmetric_eigen;
use crate::network::Graph;
use crate::problem::Agent;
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
    /// As `Laplacian`, without the p_ij that the graph makes zero. Every agent knows the graph.
    Links,
}

pub(crate) struct Gossip {
    /// Undirected and connected.
    graph: Graph,
    form: GossipForm,
    /// Where each row of P begins in x, and where the last one ends.
    starts: Vec<usize>,
    /// What all agents have in common.
    common: OnceLock<(Objective, Constraint)>,
}

impl Gossip {
    pub(crate) fn new(graph: Graph, form: GossipForm) -> Self {
        let mut gossip = Self { graph, form, starts: vec![1], common: OnceLock::new() };
        for i in 0..gossip.graph.agents() {
            gossip.starts.push(gossip.starts[i] + gossip.columns(i).count());
        }
        gossip
    }

    /// Whether p_ij may be positive.
    fn may_call(&self, i: usize, j: usize) -> bool {
        i == j || self.graph.senders(i).binary_search(&(j as u32)).is_ok()
    }

    /// The j for which p_ij is a variable.
    fn columns(&self, i: usize) -> impl Iterator<Item = usize> {
        let is_variable = move |&j: &usize| self.form != GossipForm::Links || self.may_call(i, j);
        (0..self.graph.agents()).filter(is_variable)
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
            for (j, matrix) in self.columns(i).zip(self.starts[i] + 1..).filter(|it| it.0 != i) {
                entries.extend([(matrix, i, i, -0.5), (matrix, j, j, -0.5), (matrix, i, j, 0.5)]);
            }
        }
        Lmi::constraint(n, self.dimension(), entries)
    }

    /// (46c) and (46d) for one agent, from its own neighbour list alone.
    fn row_set(&self, agent: usize) -> Simplex {
        Simplex::on(self.columns(agent).map(|j| self.may_call(agent, j)).collect())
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
        let own_row = |(agent, x): (usize, &[f64])| {
            let mut variables = x[self.starts[agent]..self.starts[agent + 1]].to_vec();
            self.row_set(agent).project(&mut variables);
            let mut row = vec![0.0; self.graph.agents()];
            self.columns(agent).zip(variables).for_each(|(j, probability)| row[j] = probability);
            row
        };
        estimates.enumerate().map(own_row).collect()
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
        self.starts[self.graph.agents()]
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
        let row = Membership::constraint(Arc::new(self.row_set(index)), self.starts[index]);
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
            largest_lmi: self.graph.agents(),
            common_objective: true,
            uniform: true,
            strictly_feasible: true,
            closed_form_optimum: self.closed_form(),
        }
    }

    fn as_gossip(&self) -> Option<&Gossip> {
        Some(self)
    }
}
