//! A sparse symmetric matrix with a fixed pattern, factorised again whenever its values change.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side};

use super::vector::add_scaled;
use super::{packed, prefetch};
use crate::{Error, Result, limits};

const JOB: &str = "an agent's linear system";
/// For each entry: its value and index, and their copies while it is ordered and factorised.
const ENTRY_BYTES: f64 = 64.0;

/// Up to this order, plain dense loops take less time than the sparse kernels take to start.
const SMALL: usize = 12;

/// It is never pivoted, so it must be definite or quasi-definite.
pub(crate) struct SparseLdl {
    /// Of the upper triangle, with the whole diagonal.
    pattern: SymbolicSparseColMat<usize>,
    values: Vec<f64>,
    symbolic: SymbolicCholesky<usize>,
    factor: Vec<f64>,
    solve_space: MemBuffer,
    /// Of a small matrix: the rows of L, each ending with its entry of D.
    dense: Vec<f64>,
}

impl SparseLdl {
    /// Has room for the diagonal, each of `pairs`, and every pair within each of the sorted `cliques`.
    pub(crate) fn new(
        order: usize,
        pairs: &[(usize, usize)],
        cliques: &[Vec<usize>],
    ) -> Result<Self> {
        let triangle = |side: usize| 0.5 * side as f64 * side as f64;
        let in_cliques = cliques.iter().map(|clique| triangle(clique.len())).sum::<f64>();
        limits::require_memory(ENTRY_BYTES * in_cliques.min(triangle(order)), JOB)?;

        let pattern = upper_pattern(order, pairs, cliques);
        let symbolic = factorize_symbolic_cholesky(
            pattern.as_ref(),
            Side::Upper,
            SymmetricOrdering::Amd,
            Default::default(),
        )
        .map_err(|cause| Error::failure(format!("{JOB} cannot be factorised: {cause}")))?;
        limits::require_memory(8.0 * symbolic.len_val() as f64, JOB)?;
        Ok(Self {
            values: vec![0.0; pattern.row_idx().len()],
            factor: vec![0.0; symbolic.len_val()],
            solve_space: MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq)),
            pattern,
            symbolic,
            dense: vec![0.0; if order <= SMALL { packed::len(order) } else { 0 }],
        })
    }

    pub(crate) fn order(&self) -> usize {
        self.pattern.ncols()
    }

    /// Entries in the factor.
    pub(crate) fn fill(&self) -> usize {
        self.factor.len()
    }

    pub(crate) fn clear(&mut self) {
        self.values.fill(0.0);
    }

    pub(crate) fn diagonal(&mut self, index: usize) -> &mut f64 {
        &mut self.values[self.pattern.col_ptr()[index + 1] - 1]
    }

    /// For `row` ≤ `column`, at a place that the pattern has.
    pub(crate) fn add(&mut self, row: usize, column: usize, value: f64) {
        let span = self.pattern.col_range(column);
        self.values
            [span.start + self.pattern.row_idx()[span].partition_point(|&other| other < row)] +=
            value;
    }

    /// Adds `factor · values` at the sorted `rows` of one column, the last of which is its diagonal.
    pub(crate) fn add_to_column(&mut self, rows: &[usize], factor: f64, values: &[f64]) {
        let Some(&column) = rows.last() else { return };
        let span = self.pattern.col_range(column);
        if span.len() == rows.len() {
            return add_scaled(&mut self.values[span], factor, values);
        }
        rows.iter().zip(values).for_each(|(&row, value)| self.add(row, column, factor * value));
    }

    /// Absent if a pivot is zero or not finite.
    pub(crate) fn factorize(&mut self) -> Option<()> {
        if !self.dense.is_empty() {
            return self.factorize_dense();
        }
        let Self { pattern, values, symbolic, factor, .. } = self;
        let mut space = MemBuffer::new(
            symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default()),
        );
        let (matrix, stack) =
            (SparseColMatRef::new(pattern.as_ref(), values), MemStack::new(&mut space));
        let (exactly, params) = Default::default();
        symbolic
            .factorize_numeric_ldlt(factor, matrix, Side::Upper, exactly, Par::Seq, stack, params)
            .ok()
            .map(drop)
    }

    /// By a Cholesky factorisation, which leaves nothing to solve with.
    pub(crate) fn is_definite(&mut self) -> bool {
        let Self { pattern, values, symbolic, factor, .. } = self;
        let mut space = MemBuffer::new(
            symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()),
        );
        let (matrix, stack) =
            (SparseColMatRef::new(pattern.as_ref(), values), MemStack::new(&mut space));
        let (exactly, params) = Default::default();
        symbolic
            .factorize_numeric_llt(factor, matrix, Side::Upper, exactly, Par::Seq, stack, params)
            .is_ok()
    }

    /// The columns by approximate minimum degree, the first to be eliminated first.
    pub(crate) fn elimination_order(&self) -> Vec<usize> {
        self.symbolic
            .perm()
            .map_or_else(|| (0..self.order()).collect(), |it| it.arrays().0.to_vec())
    }

    pub(crate) fn solve(&mut self, vector: &mut [f64]) {
        if !self.dense.is_empty() {
            return self.solve_dense(vector);
        }
        let column = MatMut::from_column_major_slice_mut(vector, self.order(), 1);
        let stack = MemStack::new(&mut self.solve_space);
        LdltRef::new(&self.symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            column,
            Par::Seq,
            stack,
        );
    }

    pub(crate) fn prefetch(&self) {
        prefetch(&self.dense);
    }

    fn factorize_dense(&mut self) -> Option<()> {
        for i in 0..self.order() {
            let (done, row) = self.dense[..packed::len(i + 1)].split_at_mut(packed::len(i));
            row.fill(0.0);
            self.pattern
                .col_range(i)
                .for_each(|at| row[self.pattern.row_idx()[at]] = self.values[at]);
            for j in 0..i {
                row[j] -= (0..j).map(|k| row[k] * done[packed::len(j) + k]).sum::<f64>();
            }
            for j in 0..i {
                let entry = row[j] / done[packed::len(j) + j];
                row[i] -= entry * std::mem::replace(&mut row[j], entry);
            }
            row[i].is_normal().then_some(())?;
        }
        Some(())
    }

    fn solve_dense(&self, vector: &mut [f64]) {
        let (row, order) = (|i: usize| &self.dense[packed::len(i)..], vector.len());
        for i in 0..order {
            vector[i] -= row(i).iter().zip(&vector[..i]).map(|(l, v)| l * v).sum::<f64>();
        }
        (0..order).for_each(|i| vector[i] /= row(i)[i]);
        for i in (0..order).rev() {
            let (earlier, known) = vector.split_at_mut(i);
            add_scaled(earlier, -known[0], &row(i)[..i]);
        }
    }
}

fn upper_pattern(
    order: usize,
    pairs: &[(usize, usize)],
    cliques: &[Vec<usize>],
) -> SymbolicSparseColMat<usize> {
    let mut lists: Vec<Vec<&[usize]>> = vec![Vec::new(); order];
    for (row, column) in pairs.iter().filter(|(row, column)| row < column) {
        lists[*column].push(std::slice::from_ref(row));
    }
    for clique in cliques {
        clique.iter().enumerate().for_each(|(at, &column)| lists[column].push(&clique[..at]));
    }
    let (mut starts, mut rows) = (vec![0], Vec::new());
    let mut last_seen_in = vec![usize::MAX; order];
    for (column, lists) in lists.into_iter().enumerate() {
        let above = lists.into_iter().flatten().copied();
        rows.extend(
            above.filter(|&row| std::mem::replace(&mut last_seen_in[row], column) != column),
        );
        rows[starts[column]..].sort_unstable();
        rows.push(column);
        starts.push(rows.len());
    }
    SymbolicSparseColMat::new_checked(order, order, starts, None, rows)
}
