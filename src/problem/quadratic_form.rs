//! A convex ½xᵀQx + cᵀx, which serves as an objective and as a constraint.

use super::affine::{Affine, Substitution, renumber};
use crate::keys::Keys;
use crate::linalg::vector::{add_scaled, dot};
use crate::linalg::{Matrix, symmetric_eigen};
use crate::precision::Precision;
use crate::{Result, limits};

/// How far rounding to six significant digits moves a number, relative to its size.
const SIX_DIGITS: f64 = 5e-6;
/// With a unit diagonal, an eigenvalue below minus this is never put down to rounding.
const LARGEST_ROUNDING: f64 = 1e-2;
/// With a unit diagonal, an eigenvalue this small is the error of the arithmetic alone.
const NEGLIGIBLE: f64 = 1e-10;
/// The same for each row, where nothing can cancel. (a + b)(a + 1.00001 b) has −1e-11.
const NEGLIGIBLE_IN_A_PRODUCT: f64 = 1e-14;

pub(crate) struct QuadraticForm {
    /// Qx + c
    pub gradient: Affine,
    /// R with RᵀR = Q
    pub root: Matrix,
}

impl QuadraticForm {
    pub(crate) fn read(keys: &mut dyn Keys, dimension: usize) -> Result<Self> {
        let given = keys.matrix("Q", Some(dimension))?;
        if given.rows() != dimension {
            let fault = format!("has {} rows, but the dimension is {dimension}", given.rows());
            return Err(keys.reject("Q", &fault).remedy("give a square matrix"));
        }
        let refuse = |flaw| {
            match flaw {
            Flaw::NotConvex(flaw) => {
                keys.reject("Q", &format!("has {flaw}, so the quadratic is not convex")).remedy(
                    "give a positive semidefinite matrix, with six digits or more if it is singular",
                )
            }
            Flaw::TooLarge => {
                let rows = limits::MATRIX_ORDER;
                keys.reject("Q", "is too large to be checked for convexity")
                    .remedy(format!("rescale it, and keep it to {rows} rows unless it is diagonal"))
            }
        }
        };
        let factored = factor(&given, Rounding::OfDigits).map_err(refuse)?;
        factored.note().inspect(|note| keys.explain("Q", note));
        let Factored { matrix, root, .. } = factored;
        Ok(Self { gradient: Affine::new(matrix, keys.vector("c", dimension, Some(0.0))?), root })
    }

    pub(crate) fn with_maps(&self, substitute: Substitution) -> Self {
        let Affine { matrix, offset } = &self.gradient;
        let is_used = |&row: &usize| offset[row] != 0.0 || matrix.row(row).next().is_some();
        let used: Vec<usize> = (0..offset.len()).filter(is_used).collect();
        let (places, dimension) = renumber(&used, substitute);
        let place = |variable| used.binary_search(&variable).ok().map(|at| places[at]);
        let entries = matrix.entries().filter_map(|(i, j, it)| Some((place(i)?, place(j)?, it)));
        let mut gradient =
            Affine::linear(Matrix::from_entries(dimension, dimension, entries.collect()));
        used.iter().zip(&places).for_each(|(&from, &to)| gradient.offset[to] = offset[from]);
        let root = self.root.entries().filter_map(|(i, j, it)| Some((i, place(j)?, it)));
        Self { gradient, root: Matrix::from_entries(self.root.rows(), dimension, root.collect()) }
    }

    pub(crate) fn value(&self, x: &[f64], scratch: &mut Vec<f64>) -> f64 {
        0.5 * (dot(self.gradient.apply(x, scratch), x) + dot(&self.gradient.offset, x))
    }

    pub(crate) fn add_gradient(
        &self,
        x: &[f64],
        factor: f64,
        scratch: &mut Vec<f64>,
        out: &mut [f64],
    ) {
        add_scaled(out, factor, self.gradient.apply(x, scratch));
    }
}

/// Why a matrix has no root.
pub(crate) enum Flaw {
    /// What it has, which a positive semidefinite matrix does not.
    NotConvex(String),
    TooLarge,
}

pub(crate) struct Factored {
    /// Q without the negative curvature that rounding gave it.
    matrix: Matrix,
    /// R with RᵀR = Q
    pub root: Matrix,
    /// Of that curvature, if there was any.
    least_eigenvalue: Option<f64>,
}

impl Factored {
    /// Continues a sentence about Q, if Q was changed.
    pub(crate) fn note(&self) -> Option<String> {
        let least = self.least_eigenvalue?;
        Some(format!(
            "is positive semidefinite only up to the rounding of its digits; \
             its negative eigenvalues (down to {least:.1e} with a unit diagonal) are set to 0"
        ))
    }
}

/// What may have given a semidefinite matrix a negative eigenvalue.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rounding {
    /// Its entries may have been saved with six digits, if they show so many.
    OfDigits,
    /// Each entry has been computed here, as a sum of so many products.
    OfSums(usize),
}

/// Q is judged with its diagonal scaled to 1, so that the units of the variables do not matter.
pub(crate) fn factor(given: &Matrix, rounding: Rounding) -> std::result::Result<Factored, Flaw> {
    // Only the symmetric part of Q enters xᵀQx.
    let halves =
        given.entries().flat_map(|(i, j, value)| [(i, j, value / 2.0), (j, i, value / 2.0)]);
    let order = given.rows();
    let mut matrix = Matrix::from_entries(order, order, halves.collect());
    let precision = Precision::of(given.entries().map(|entry| entry.2));
    // Six decimals leave a small entry fewer than six digits.
    let has_six_decimals = precision.decimals >= 6 && precision.significant >= 3;
    let last_decimal = if has_six_decimals { 0.5 * precision.unit(0.0) } else { 0.0 };
    let scales: Vec<f64> = (0..order).map(|i| matrix.get(i, i).max(last_decimal).sqrt()).collect();
    let is_flawed =
        |i, j, value| if i == j { value < 0.0 } else { value != 0.0 && scales[i] == 0.0 };
    if let Some((i, j, value)) = matrix.entries().find(|&(i, j, value)| is_flawed(i, j, value)) {
        let place = if i == j { "on its diagonal" } else { "beside a zero on its diagonal" };
        return Err(Flaw::NotConvex(format!("{value:e} {place}, in row {i}")));
    }

    let pairs = eigenpairs(&matrix, |i| scales[i]).ok_or(Flaw::TooLarge)?;
    let negligible = match rounding {
        Rounding::OfSums(1) => NEGLIGIBLE.min(NEGLIGIBLE_IN_A_PRODUCT * order as f64),
        _ => NEGLIGIBLE,
    };
    let negative: Vec<&Eigenpair> = pairs.iter().filter(|pair| pair.value < -negligible).collect();
    // Entries such as 1.004 are exact, also after a factor of 0.1 has spoilt their last place.
    let is_short = |value: f64| {
        format!("{value:.4e}")
            .parse()
            .is_ok_and(|short: f64| (short - value).abs() <= 1e-14 * value.abs())
    };
    let is_exact = || {
        rounding != Rounding::OfDigits
            || (given.entries().all(|it| is_short(it.2))
                && !(has_six_decimals && precision.decimals <= 12))
    };
    let most = if negative.is_empty() || is_exact() { 0.0 } else { LARGEST_ROUNDING };
    for Eigenpair { value, vector } in &negative {
        // The most that the errors of all entries together can take off vᵀQv.
        let spread = |power: i32| {
            vector
                .iter()
                .map(|&(i, entry)| entry.abs() / scales[i].powi(power))
                .sum::<f64>()
                .powi(2)
        };
        if -value > (SIX_DIGITS * spread(1) + last_decimal * spread(2)).min(most) {
            return Err(Flaw::NotConvex(format!(
                "the negative eigenvalue {value:.3e} once its diagonal is scaled to 1"
            )));
        }
    }
    let least_eigenvalue = negative.iter().map(|pair| pair.value).reduce(f64::min);
    if least_eigenvalue.is_some() {
        matrix = without(&matrix, &negative);
    }

    Ok(Factored { root: cholesky(&matrix), matrix, least_eigenvalue })
}

/// R with RᵀR = Q for a semidefinite Q, by pivots that keep it sparse. Eigenvectors would be dense,
/// with rounding errors for zeros, and under local copies each entry ties a variable to its row.
fn cholesky(matrix: &Matrix) -> Matrix {
    let order = matrix.rows();
    let is_coupled = |&i: &usize| matrix.row(i).any(|(j, value)| j != i && value != 0.0);
    let used = (0..order).filter(|&i| matrix.get(i, i) > 0.0);
    let (coupled, lone): (Vec<usize>, Vec<usize>) = used.partition(is_coupled);
    let scale = |i: usize| matrix.get(i, i).sqrt();
    let mut entries: Vec<_> = lone.iter().enumerate().map(|(row, &i)| (row, i, scale(i))).collect();

    // What is left to factorise, with a unit diagonal at first, and each row's nonzeros.
    let scales: Vec<f64> = coupled.iter().map(|&i| scale(i)).collect();
    let row_of = |(&i, own): (&usize, &f64)| -> Vec<f64> {
        coupled.iter().zip(&scales).map(|(&j, other)| matrix.get(i, j) / (own * other)).collect()
    };
    let mut rest: Vec<_> = coupled.iter().zip(&scales).map(row_of).collect();
    let count = |row: &Vec<f64>| row.iter().filter(|&&it| it != 0.0).count();
    let mut counts: Vec<usize> = rest.iter().map(count).collect();
    let (mut rank, rounding) = (lone.len(), 4.0 * f64::EPSILON * coupled.len() as f64);
    loop {
        let largest = (0..rest.len()).map(|i| rest[i][i]).fold(0.0, f64::max);
        let stable = (0..rest.len()).filter(|&i| rest[i][i] > rounding.max(0.1 * largest));
        let Some(pivot) = stable.min_by_key(|&i| counts[i]) else { break };
        let root = rest[pivot][pivot].sqrt();
        let row: Vec<f64> = rest[pivot]
            .iter()
            .map(|&it| if it.abs() > rounding { it / root } else { 0.0 })
            .collect();
        for (i, &entry) in row.iter().enumerate().filter(|it| *it.1 != 0.0) {
            entries.push((rank, coupled[i], entry * scales[i]));
            add_scaled(&mut rest[i], -entry, &row);
            rest[i][pivot] = 0.0;
            counts[i] = count(&rest[i]);
        }
        rank += 1;
    }
    Matrix::from_entries(rank, order, entries)
}

/// One term of Q = Σ value · vector vectorᵀ.
struct Eigenpair {
    value: f64,
    /// As (coordinate, entry).
    vector: Vec<(usize, f64)>,
}

/// The eigenpairs of S⁻¹QS⁻¹ for a diagonal S, with each vector multiplied by S. Only the rows
/// that have entries off the diagonal are decomposed, so a large diagonal Q is cheap.
fn eigenpairs(matrix: &Matrix, scale: impl Fn(usize) -> f64) -> Option<Vec<Eigenpair>> {
    let is_coupled =
        |&row: &usize| matrix.row(row).any(|(column, value)| column != row && value != 0.0);
    let coupled: Vec<usize> = (0..matrix.rows()).filter(is_coupled).collect();
    let order = coupled.len();
    if order > limits::MATRIX_ORDER {
        return None;
    }
    let mut pairs = Vec::new();
    let mut dense = vec![0.0; order * order];
    for (row, column, value) in matrix.entries().filter(|entry| entry.2 != 0.0) {
        match (coupled.binary_search(&row), coupled.binary_search(&column)) {
            (Ok(i), Ok(j)) => dense[i * order + j] = value / (scale(row) * scale(column)),
            _ => pairs.push(Eigenpair { value, vector: vec![(row, 1.0)] }),
        }
    }
    if order > 0 {
        let (values, vectors) = symmetric_eigen(order, &dense)?;
        for (value, vector) in values.into_iter().zip(vectors.chunks_exact(order)) {
            let vector = coupled.iter().zip(vector).map(|(&i, entry)| (i, entry * scale(i)));
            pairs.push(Eigenpair { value, vector: vector.collect() });
        }
    }
    Some(pairs)
}

/// The matrix less some of its terms, which all have the same coordinates.
fn without(matrix: &Matrix, terms: &[&Eigenpair]) -> Matrix {
    let mut entries: Vec<_> = matrix.entries().collect();
    for (a, &(row, _)) in terms[0].vector.iter().enumerate() {
        for (b, &(column, _)) in terms[0].vector.iter().enumerate() {
            let parts = terms.iter().map(|term| term.value * (term.vector[a].1 * term.vector[b].1));
            entries.push((row, column, -parts.sum::<f64>()));
        }
    }
    Matrix::from_entries(matrix.rows(), matrix.columns(), entries)
}
