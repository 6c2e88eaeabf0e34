//! Carries coupling constraints over the network. Σ_i A_i x_i + b ∈ K holds exactly when there are
//! flows f_ij = −f_ji with A_i x_i + b/m + Σ_j f_ij ∈ K at each of m connected carriers.

use std::collections::BTreeSet;

use super::dealing::{Dealer, rows_of};
use super::routing::{Router, missing_links};
use super::row::Condition;
use super::statements::Common;
use crate::network::{Edge, Graph};
use crate::problem::lifting::Expression;
use crate::{Error, Result};

impl Dealer {
    /// Links each variable's owner to its other holders, and then the agents of each coupling
    /// constraint where they are still apart.
    pub(super) fn dependency_graph(&mut self) -> Graph {
        let (touched, owners) = (&self.touched, &self.owners);
        let star = |variable: usize| {
            touched.holders(variable).iter().map(move |&it| (owners[variable], it))
        };
        let mut edges: Vec<Edge> = (0..self.touched.dimension()).flat_map(star).collect();
        edges.extend(&self.placement.edges);
        let stars = Graph::new(self.agents.len(), &edges, false);
        let linear = self.couplings.iter().map(|it| self.members(std::slice::from_ref(&it.1.row)));
        let curved = self.cones.iter().map(|it| self.members(&rows_of_cone(it)));
        let sets: BTreeSet<Vec<u32>> = match self.has_flows {
            true => linear.chain(curved).collect(),
            false => [self.everyone()].into(),
        };
        edges.extend(sets.iter().flat_map(|members| missing_links(&stars, members)));
        let graph = Graph::new(self.agents.len(), &edges, false);
        self.placement.edges = graph.edges(false).collect();
        graph
    }

    pub(super) fn carry_couplings(&mut self, router: &mut Router, most: usize) -> Result<()> {
        if !self.has_flows {
            if !self.cones.is_empty() {
                let fault = "a dual method takes only coupling constraints that are linear or bound a \
                             sum of each agent's own terms, and this problem has a norm or a \
                             matrix inequality in the variables of several agents";
                return Err(Error::input(fault).remedy("use `admm`"));
            }
            return router.route(&self.everyone()).map(drop).map_err(disconnected);
        }
        let couplings = std::mem::take(&mut self.couplings);
        for (number, Condition { row, is_equation, multipliers }) in &couplings {
            let shares = self.shares(std::slice::from_ref(row), router, most)?;
            // Every carrier has the whole multiplier, so their mean is taken.
            let multipliers: Vec<_> = multipliers
                .iter()
                .map(|&(at, weight)| (at, weight / shares.len() as f64))
                .collect();
            for (agent, mut rows) in shares {
                let (row, multipliers) = (rows.remove(0), multipliers.clone());
                let share = Condition { row, is_equation: *is_equation, multipliers };
                self.conditions.entry((agent, *number)).or_default().push(share);
            }
        }
        self.couplings = couplings;
        for cone in std::mem::take(&mut self.cones) {
            let shares = self.shares(&rows_of_cone(&cone), router, most)?;
            let mean = |&(at, row, weight)| (at, row, weight / shares.len() as f64);
            let multipliers: Vec<_> = cone.multipliers.iter().map(mean).collect();
            for (agent, rows) in shares {
                let mut rows = rows.into_iter();
                let share = cone
                    .constraint
                    .with_maps(&mut |map| Expression::stack(rows.by_ref().take(map.rows())));
                self.agents[agent as usize].add_constraint(share, multipliers.clone());
            }
        }
        Ok(())
    }

    /// Each carrier of these rows with its share of them, for which it adds the flows.
    fn shares(
        &mut self,
        rows: &[Expression],
        router: &mut Router,
        most: usize,
    ) -> Result<Vec<(u32, Vec<Expression>)>> {
        let route = router.route(&self.members(rows)).map_err(disconnected)?;
        let carriers = &route.agents;
        if self.dimension + rows.len() * route.links.len() > most {
            return Err(Error::input(format!(
                "the coupling constraints need a flow for each row and link, which makes more \
                 variables than the limit of {most}"
            ))
            .remedy("use a network with fewer links, or for linear constraints `tracking_admm`"));
        }
        let part = |row: &Expression| Expression::constant(row.constant / carriers.len() as f64);
        let mut shares: Vec<(u32, Vec<Expression>)> =
            carriers.iter().map(|&agent| (agent, rows.iter().map(part).collect())).collect();
        // With this coefficient, flows have the units of x.
        let unit =
            rows.iter().flat_map(|row| &row.terms).fold(0.0, |most, it| it.1.abs().max(most));
        let unit = self.placement.flow_coefficient(self.carried, unit);
        self.carried += 1;
        for (at, row) in rows.iter().enumerate() {
            for &entry in &row.terms {
                let owner = carriers.partition_point(|&agent| agent < self.owners[entry.0]);
                shares[owner].1[at].terms.push(entry);
            }
            for &(one, other) in &route.links {
                for (end, sign) in [(one, unit), (other, -unit)] {
                    shares[end].1[at].terms.push((self.dimension, sign));
                    self.held.push((carriers[end], self.dimension as u32));
                }
                self.dimension += 1;
            }
        }
        Ok(shares)
    }

    /// The agents that have a column of these rows, in order.
    fn members(&self, rows: &[Expression]) -> Vec<u32> {
        self.owners_of(rows.iter().flat_map(|row| &row.terms).map(|entry| entry.0))
    }

    /// Without flows, every agent has a share of every row.
    fn everyone(&self) -> Vec<u32> {
        (0..self.agents.len() as u32).collect()
    }
}

fn rows_of_cone(cone: &Common) -> Vec<Expression> {
    rows_of(|substitute| cone.constraint.with_maps(substitute))
}

fn disconnected((one, other): Edge) -> Error {
    Error::input(format!(
        "a coupling constraint involves agents {one} and {other}, but the network is disconnected \
         and no path joins them"
    ))
    .remedy("connect the network, or use network.topology = \"dependency\"")
}
