//! Deals an SDPA problem, minimise cᵀx with Σ x_j F_j − F_0 ⪰ 0, to the agents.

use super::copies;
use super::document::Section;
use super::problem::Recipe;
use crate::formats::sdpa::{self, SdpaBlock};
use crate::keys::Keys;
use crate::linalg::{Matrix, packed};
use crate::problem::constraint::{Constraint, HalfSpaces, Lmi};
use crate::problem::family::Custom;
use crate::problem::objective::{Linear, Objective};
use crate::problem::reduction::{Common, SparseLmi, Statements};
use crate::problem::{Affine, Agent};
use crate::{Result, limits};

const ONE_BLOCK: &str = "has one block, so agents hold copies: every agent holds the whole problem, \
    and the run shows nothing about decentralization; with problem.copies = \"local\" a sparse block is split among them";

pub(super) fn read(keys: &mut Section, agents: usize) -> Result<Recipe> {
    let is_local = copies::is_local(keys)?;
    let largest = if is_local { limits::DIMENSION } else { limits::MATRIX_ORDER };
    let problem = keys.file("file", |file| sdpa::parse_up_to(file, largest))?;
    let dimension = problem.costs.len();
    if is_local {
        let (diagonal, full): (Vec<_>, Vec<_>) = problem.blocks.iter().partition(|it| it.diagonal);
        keys.reserve(
            4.0 * problem.blocks.iter().map(|it| it.order as f64).sum::<f64>()
                + 30.0 * agents as f64,
        )?;
        let common =
            |block| Common { constraint: constraint(block, dimension), multipliers: Vec::new() };
        return Ok(Recipe::stated(Statements {
            objective: Objective::default().plus(1.0, Linear::term(&problem.costs)),
            constraints: diagonal.into_iter().map(common).collect(),
            matrices: full
                .iter()
                .map(|block| SparseLmi::new(block.order, entries(block)))
                .collect(),
            ..Statements::new(dimension, vec![Agent::default(); agents])
        }));
    }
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
    Ok(Recipe::of(Custom::new(
        dimension,
        (0..agents).map(|agent| Agent::new(objective.clone(), share(agent))).collect(),
    )))
}

/// Of F_0 − Σ x_j F_j.
fn entries(block: &SdpaBlock) -> impl Iterator<Item = (usize, usize, usize, f64)> {
    block
        .entries
        .iter()
        .map(|e| (e.matrix, e.row, e.column, if e.matrix == 0 { e.value } else { -e.value }))
}

/// F_0 − Σ x_j F_j ⪯ 0, which for a diagonal block is a set of linear inequalities.
fn constraint(block: &SdpaBlock, dimension: usize) -> Constraint {
    if !block.diagonal {
        return Lmi::constraint(block.order, dimension, entries(block));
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
