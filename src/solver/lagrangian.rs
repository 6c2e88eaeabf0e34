//! One agent's local solve in a dual method: minimise f(x) + λᵀh + ½ Σ c_r h_r² over its own
//! constraints, where h = g(x) + s. The slack s ≥ 0 has an entry for each inequality with c_r > 0.

use serde::{Deserialize, Serialize};

use super::local_solve::{LocalSolve, WarmStart};
use super::newton::add_square;
use crate::linalg::Matrix;
use crate::problem::conic::BlockKind;
use crate::problem::reduction::Share;
use crate::problem::{Affine, NoSolution, Problem};

#[derive(Default)]
pub(crate) struct Lagrangian {
    /// Built for the penalties of the last solve.
    augmented: Option<Box<Augmented>>,
    pub last: LastSolve,
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct LastSolve {
    /// Its minimiser starts with x.
    pub start: WarmStart,
    /// Absent before the first solve.
    pub multipliers: Option<Multipliers>,
}

/// The μ for which a minimiser also minimises f + μᵀg.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Multipliers {
    pub values: Vec<f64>,
    /// How far each may be off. Under a huge penalty, f is lost in the solve's rounding.
    pub errors: Vec<f64>,
}

struct Augmented {
    penalties: Vec<f64>,
    /// In x and s, for λ = 0.
    solve: LocalSolve,
    /// h
    coupling: Affine,
}

impl Lagrangian {
    /// `problem` has one agent. The error is absent if the solvers gave up.
    pub(crate) fn minimize(
        &mut self,
        (problem, share): (&Problem, &Share),
        multipliers: &[f64],
        penalties: &[f64],
    ) -> Result<Vec<f64>, Option<NoSolution>> {
        if self.augmented.as_ref().is_none_or(|it| it.penalties != penalties) {
            // The new solve starts as it would from a checkpoint, so that a resume changes no byte.
            self.last = self.saved().map_err(|_| None)?;
            self.augmented = Augmented::new(problem, share, penalties).map(Box::new);
        }
        let Augmented { solve, coupling, .. } = &mut **self.augmented.as_mut().ok_or(None)?;
        let mut costs = vec![0.0; coupling.matrix.columns()];
        coupling.matrix.add_transposed(1.0, multipliers, &mut costs);
        let accuracy = solve.solve(&costs, &mut self.last.start)?;

        let x = self.last.start.x[..problem.dimension].to_vec();
        let (mut values, mut errors) = (share.map.apply(&x, &mut costs).to_vec(), Vec::new());
        for (row, price) in values.iter_mut().enumerate() {
            let terms = share.map.matrix.row(row).map(|(j, a)| (a * x[j]).abs()).sum::<f64>();
            errors
                .push(accuracy * (multipliers[row].abs() + penalties[row] * (terms + price.abs())));
            *price = multipliers[row] + penalties[row] * *price;
            if row >= share.equalities && penalties[row] > 0.0 {
                *price = price.max(0.0);
            }
        }
        self.last.multipliers = Some(Multipliers { values, errors });
        Ok(x)
    }

    /// What a checkpoint holds.
    pub(crate) fn saved(&self) -> postcard::Result<LastSolve> {
        let LastSolve { start, multipliers } = &self.last;
        let start =
            self.augmented.as_ref().map_or(Ok(start.clone()), |it| it.solve.saved(start))?;
        Ok(LastSolve { start, multipliers: multipliers.clone() })
    }
}

impl From<LastSolve> for Lagrangian {
    fn from(last: LastSolve) -> Self {
        Self { augmented: None, last }
    }
}

impl Augmented {
    fn new(problem: &Problem, share: &Share, penalties: &[f64]) -> Option<Self> {
        let (mut form, map) = (problem.conic_form(&problem.agents)?, &share.map);
        let has_slack = |&row: &usize| penalties[row] > 0.0 && map.matrix.row(row).next().is_some();
        let slacks = (share.equalities..map.rows()).filter(has_slack).zip(form.dimension..);
        // A slack has its row's coefficient, so that the two are alike in size.
        let largest =
            |row| map.matrix.row(row).fold(0.0, |most, it: (_, f64)| it.1.abs().max(most));
        let slacks: Vec<_> = slacks.map(|(row, slack)| (row, slack, largest(row))).collect();
        let n = form.dimension + slacks.len();
        let negated = slacks.iter().enumerate().map(|(at, slack)| (at, slack.1, -1.0)).collect();
        let nonnegative = Affine::linear(Matrix::from_entries(slacks.len(), n, negated));
        let matrix =
            Matrix::from_entries(map.rows(), n, map.matrix.entries().chain(slacks).collect());

        form.dimension = n;
        form.linear.resize(n, 0.0);
        form.blocks.iter_mut().for_each(|block| block.map = block.map.moved(n, |at| at));
        form.push(nonnegative, BlockKind::Nonpositive);
        for (row, (penalty, offset)) in penalties.iter().zip(&map.offset).enumerate() {
            add_square(&matrix, row, *penalty, &mut form.quadratic);
            matrix.row(row).for_each(|(j, a)| form.linear[j] += penalty * offset * a);
        }
        let (solve, coupling) = (LocalSolve::new(&form)?, Affine::new(matrix, map.offset.to_vec()));
        Some(Self { penalties: penalties.to_vec(), solve, coupling })
    }
}
