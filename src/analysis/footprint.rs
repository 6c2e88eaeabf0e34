//! Rough costs of a scenario in memory and time, known before anything large is built.

use super::Setup;
use crate::column::Column;

/// The program itself, its buffers and the report.
const BASE_BYTES: f64 = 16e6;
/// Constraints measured for each one that is stepped on, past which measuring dominates a run.
const DOMINANT_MEASURING: f64 = 20.0;

impl Setup<'_> {
    /// The peak memory of one process, in bytes.
    pub(crate) fn memory(&self, ranks: usize, threads: usize) -> f64 {
        let (family, network) = (&self.problem.family, self.network);
        let (profile, dimension) = (family.profile(), family.dimension());
        let (agents, trials, ranks) = (network.agents as f64, self.trials as f64, ranks as f64);

        let bytes_a_number = if family.as_gossip().is_some() { 80.0 } else { 8.5 };
        let data = bytes_a_number * profile.distinct_numbers
            + 140.0 * (profile.constraints - profile.half_spaces)
            + 40.0 * profile.half_spaces
            + 350.0 * agents;
        // Under local copies every process deals out the whole problem, and keeps it as stated too.
        let data =
            self.problem.copies.as_ref().map_or(data, |_| ranks * (2.0 * data + 2000.0 * agents));
        let variables = self.variables_an_agent() + self.problem.epigraph_variables();
        // A link holds its messages in transit and the newest one, and a checkpoint as much again.
        let late = f64::from(network.faults.delay[1]);
        let messages =
            if late > 0.0 { 2.0 * (late + 2.0) * (network.links() + agents) } else { 0.0 };
        let delayed = messages * (self.algorithm.message_len(variables) + 8) as f64;
        let state = 8.0 * (self.algorithm.state_numbers(variables, &profile, network) + delayed);
        let weights = 16.0 * (network.links() + 2.0 * agents);
        let side_by_side = if ranks > 1.0 { 1.0 } else { trials.min(threads as f64) };
        let results = trials * (64.0 * dimension as f64 + 1000.0);
        BASE_BYTES + data / ranks + side_by_side * (state / ranks + weights) + weights + results
    }

    /// The time of one iteration, in nanoseconds.
    pub(crate) fn effort(&self) -> f64 {
        let (profile, agents) = (self.problem.family.profile(), self.network.agents as f64);
        let mixing =
            0.25 * (self.network.links() + 4.0 * agents) * self.variables_an_agent() as f64;
        let all_constraints = profile.numbers
            + profile.constraints * (20.0 + 0.2 * (profile.largest_lmi as f64).powi(3));
        let step = match self.algorithm.requirements().constraints_per_step() {
            Some(_) => all_constraints / self.constraints_an_agent().max(1.0),
            None => 2.0 * all_constraints,
        };
        let rows = if self.every == 0 { 0.0 } else { all_constraints / self.every as f64 };
        60.0 * agents + mixing + step + rows
    }

    fn variables_an_agent(&self) -> usize {
        let (copies, agents) = (self.problem.copies.as_ref(), self.network.agents);
        copies.map_or(self.problem.family.dimension(), |it| {
            it.holdings.before(agents).div_ceil(agents)
        })
    }

    fn constraints_an_agent(&self) -> f64 {
        self.problem.family.profile().constraints / self.network.agents as f64
    }

    /// Constraints that measuring the violation visits, for each one that an iteration visits.
    pub(crate) fn measuring_cost(&self) -> f64 {
        let stepped_on = self.algorithm.requirements().constraints_per_step();
        stepped_on.map_or(1.0, |stepped_on| self.constraints_an_agent() / stepped_on as f64)
    }

    /// Says so where measuring the violation would cost far more than the steps themselves.
    pub(crate) fn measuring_note(&self) -> Option<String> {
        let ratio = self.measuring_cost();
        let dominates =
            |interval: u64| interval > 0 && ratio > DOMINANT_MEASURING * interval as f64;
        let stop_measures =
            self.stop.watches(Column::Violation) || self.stop.watches(Column::ViolationSquared);
        let keys = [
            ("output.every", dominates(self.every)),
            ("stop.check_every", stop_measures && dominates(self.stop.check_every)),
        ];
        let keys: Vec<&str> = keys.into_iter().filter(|key| key.1).map(|key| key.0).collect();
        (!keys.is_empty()).then(|| {
            format!(
                "measuring the violation visits all {:.0} constraints of each agent, and will dominate this run; raise {} to {ratio:.0} or so",
                self.constraints_an_agent(),
                keys.join(" and ")
            )
        })
    }
}
