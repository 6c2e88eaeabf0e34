//! Deals an SDPA problem, minimise cᵀx with Σ x_j F_j − F_0 ⪰ 0, to the agents.

use super::document::Section;
use crate::Result;
use crate::formats::sdpa::{self, SdpaBlock};
use crate::keys::Keys;
use crate::linalg::{Matrix, packed};
use crate::problem::constraint::{Constraint, HalfSpaces, Lmi};
use crate::problem::family::Custom;
use crate::problem::objective::{Linear, Objective};
use crate::problem::{Affine, Agent};

const ONE_BLOCK: &str = "has one block, so agents hold copies: every agent holds the whole problem, \
    and the run shows nothing about decentralization";

pub(super) fn read(keys: &mut Section, agents: usize) -> Result<Custom> {
    let problem = keys.file("file", sdpa::parse)?;
    let dimension = problem.costs.len();
    let rows = |block: &SdpaBlock| if block.diagonal { block.order } else { packed::len(block.order) } as f64;
    keys.reserve(
        2.0 * problem.blocks.iter().map(rows).sum::<f64>()
            + agents as f64 * (dimension as f64 + 30.0),
    )?;

    match problem.blocks.len() {
        blocks if blocks >= agents => {}
        1 => keys.explain("file", ONE_BLOCK),
        blocks => {
            let note = format!("has {blocks} blocks for {agents} agents, so agents hold copies");
            keys.explain("file", &note);
        }
    }

    let objective = Objective::default().plus(1.0 / agents as f64, Linear::term(&problem.costs));
    let blocks: Vec<Constraint> =
        problem.blocks.iter().map(|block| constraint(block, dimension)).collect();
    let share = |agent: usize| {
        blocks.iter().skip(agent % blocks.len().max(1)).step_by(agents).cloned().collect()
    };
    Ok(Custom::new(
        dimension,
        (0..agents).map(|agent| Agent::new(objective.clone(), share(agent))).collect(),
    ))
}

/// F_0 − Σ x_j F_j ⪯ 0, which for a diagonal block is a set of linear inequalities.
fn constraint(block: &SdpaBlock, dimension: usize) -> Constraint {
    if !block.diagonal {
        let signed = |matrix: usize, value: f64| if matrix == 0 { value } else { -value };
        let entries =
            block.entries.iter().map(|e| (e.matrix, e.row, e.column, signed(e.matrix, e.value)));
        return Lmi::constraint(block.order, dimension, entries);
    }
    let (mut offset, mut coefficients) = (vec![0.0; block.order], Vec::new());
    for entry in &block.entries {
        match entry.matrix.checked_sub(1) {
            None => offset[entry.row] = entry.value,
            Some(variable) => coefficients.push((entry.row, variable, -entry.value)),
        }
    }
    HalfSpaces::constraint(Affine::new(
        Matrix::from_entries(block.order, dimension, coefficients),
        offset,
    ))
}
