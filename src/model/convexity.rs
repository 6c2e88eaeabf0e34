//! Decides whether an objective or a constraint is convex, and takes it apart. What is one plain
//! term or cone becomes that, and the rest stays a function of functions.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::algebra::{Atom, Atoms, Operand, Scalars, conform};
use super::composed::Composed;
use super::domains;
use super::fault::{Checked, Fault, Span, require_order, require_size};
use super::matrix::{AffineMatrix, Coefficient, ONE, Shape};
use super::syntax::Relation;
use super::variables::Variables;
use crate::problem::function::AnyConvex;
use crate::problem::penalty::{Hinge, L1, L2, LambdaMax, Max, Penalty, Squares};

/// An entry without variables may miss its bound by this much, for rounding.
const SLACK: f64 = 1e-9;

/// A penalty, a column, and a weight for each of its entries.
type WeightedSum = (Arc<dyn Penalty>, AffineMatrix, Vec<f64>);

/// An affine part plus convex functions of affine maps. Each map is a column.
pub(super) struct Cost {
    pub affine: Vec<Coefficient>,
    /// The entrywise functions, by where each is written and its parameter.
    pub sums: BTreeMap<(Span, u64), WeightedSum>,
    /// Norms and maxima, each with its weight.
    pub others: Vec<(Arc<dyn Penalty>, AffineMatrix, f64)>,
    pub composed: Vec<Composed>,
}

/// What one constraint asks. Each map is a column.
pub(super) struct Conditions {
    pub zero: AffineMatrix,
    pub nonpositive: AffineMatrix,
    /// ‖first‖ ≤ second
    pub second_order: Vec<(AffineMatrix, AffineMatrix)>,
    /// Square matrices, of which the lower triangle counts.
    pub negative_semidefinite: Vec<AffineMatrix>,
    /// Each is at most zero.
    pub composed: Vec<Composed>,
    /// How many coefficients and rows have been made.
    size: usize,
}

fn column() -> AffineMatrix {
    AffineMatrix::zeros(Shape::new(0, 1))
}

fn scaled(entry: &[Coefficient], factor: f64) -> impl Iterator<Item = Coefficient> {
    entry.iter().map(move |it| it.times(factor))
}

fn constant(value: f64) -> Coefficient {
    Coefficient::new(0, 0, ONE, value)
}

/// One row of an atom's argument, without its zeros, as a column.
fn row_of(atom: &Atom, row: usize, factor: f64) -> AffineMatrix {
    let mut entries = column();
    for entry in atom.argument.row(row).chunk_by(|a, b| a.column == b.column) {
        entries.push(scaled(entry, factor));
    }
    entries
}

/// An entry's affine part, and its atoms as (atom, row of its argument, weight).
type Parts<'a> = (&'a [Coefficient], Vec<(&'a Atom, usize, f64)>);

/// Refuses an entry that is not convex.
fn split<'a>(entry: &'a [Coefficient], atoms: &'a Atoms) -> Checked<Parts<'a>> {
    let (affine, curved) =
        entry.split_at(entry.partition_point(|it| atoms.find(it.symbol).is_none()));
    let weighted =
        |it: &Coefficient| atoms.find(it.symbol).map(|(atom, row)| (atom, row, it.value));
    let curved: Vec<_> = curved.iter().filter_map(weighted).collect();
    match curved.iter().find(|it| it.2 < 0.0) {
        None => Ok((affine, curved)),
        Some((atom, ..)) => Err(Fault::new(
            format!(
                "{}, so on this side, or with this sign, the problem is not convex",
                atoms.describe(atom)
            ),
            "a convex function such as `norm` can be minimised or bounded from above, with a \
             weight of 0 or more; a concave one such as `log` can be maximised or bounded from \
             below",
        )
        .at(atom.span)),
    }
}

impl Cost {
    pub(super) fn new() -> Self {
        Self { affine: Vec::new(), sums: BTreeMap::new(), others: Vec::new(), composed: Vec::new() }
    }

    /// Adds `sign` times an objective.
    pub(super) fn add(&mut self, objective: &Operand, sign: f64, atoms: &Atoms) -> Checked<()> {
        let remedy = "reduce it to one number, as with `sum`, `trace`, `norm` or `max`";
        let scalar = objective.shaped(Shape::is_scalar, "a scalar", remedy)?.map(|it| sign * it);
        require_finite(&scalar)?;
        let (affine, curved) = split(scalar.coefficients(), atoms)?;
        self.affine.extend(affine);
        let mut rest = Vec::new();
        for (&value, (atom, row, weight)) in
            scalar.coefficients()[affine.len()..].iter().zip(curved)
        {
            let (function, properties) = (&atom.function, atom.function.properties());
            let AnyConvex::Penalty(penalty) = function else {
                rest.push(value);
                continue;
            };
            let map = if function.is::<Max>() {
                pieces_of_maximum(atom, row, atoms)?
            } else if properties.is_separable && !atom.is_nested {
                let sum = self.sums.entry((atom.span, properties.parameter.to_bits()));
                let (_, map, weights) =
                    sum.or_insert_with(|| (penalty.clone(), column(), Vec::new()));
                map.push(scaled(finite(atom.argument.row(row))?, 1.0));
                weights.push(weight);
                continue;
            } else {
                (function.is::<L2>() && !atom.is_nested).then(|| row_of(atom, row, 1.0))
            };
            match map {
                Some(map) => {
                    self.others.push((penalty.clone(), require_finite(&map).map(|_| map)?, weight))
                }
                None => rest.push(value),
            }
        }
        // Values of one call stay together, and different calls are different terms.
        let span = |it: &Coefficient| atoms.find(it.symbol).map(|(atom, _)| atom.span);
        for term in rest.chunk_by(|a, b| span(a) == span(b)) {
            self.composed.push(compose(term, atoms)?);
        }
        Ok(())
    }
}

/// The affine functions whose maximum a value of the atom is, if it is such a maximum.
fn pieces_of_maximum(atom: &Atom, row: usize, atoms: &Atoms) -> Checked<Option<AffineMatrix>> {
    let mut pieces = Conditions::new();
    pieces.bound_pieces(&[], (atom, row, 1.0), atoms)?;
    let curved =
        pieces.second_order.len() + pieces.negative_semidefinite.len() + pieces.composed.len();
    Ok((curved == 0).then_some(pieces.nonpositive))
}

fn compose(entry: &[Coefficient], atoms: &Atoms) -> Checked<Composed> {
    let composed = Composed::of(finite(entry)?, atoms)?;
    require_finite(&composed.rows).map(|_| composed)
}

fn finite(coefficients: &[Coefficient]) -> Checked<&[Coefficient]> {
    if coefficients.iter().all(|it| it.value.is_finite()) {
        return Ok(coefficients);
    }
    Err(Fault::new(
        "a coefficient here is not finite",
        "rescale the data; `inf` may only be a bound that is absent, as in `x <= inf`",
    ))
}

fn require_finite(matrix: &AffineMatrix) -> Checked<()> {
    finite(matrix.coefficients()).map(drop)
}

impl Conditions {
    fn new() -> Self {
        let (zero, nonpositive) = (column(), column());
        Self {
            zero,
            nonpositive,
            second_order: Vec::new(),
            negative_semidefinite: Vec::new(),
            composed: Vec::new(),
            size: 0,
        }
    }

    /// Of a chain of relations, each of which stands between two of the `sides`.
    pub(super) fn of(
        sides: &[Operand],
        relations: &[(Relation, Span)],
        atoms: &Atoms,
        variables: &Variables,
    ) -> Checked<Self> {
        let (mut all, mut used) = (Self::new(), Vec::new());
        for (pair, &(relation, span)) in sides.windows(2).zip(relations) {
            let is_matrix_order = matches!(relation, Relation::Precedes | Relation::Succeeds);
            let scalars = if is_matrix_order { Scalars::Ambiguous } else { Scalars::InEveryEntry };
            let matrices = conform(pair, scalars)?;
            let lower = usize::from(matches!(relation, Relation::AtLeast | Relation::Succeeds));
            let excess = matrices[lower].minus(&matrices[1 - lower])?;
            if relation == Relation::Equal {
                all.equate(&excess, atoms)?;
            } else if is_matrix_order && !excess.shape.is_scalar() {
                require_affine_and_square(&excess, atoms).map_err(|fault| fault.at(span))?;
                require_symmetric(&excess, if lower == 0 { 1.0 } else { -1.0 }, variables)?;
                all.negative_semidefinite.push(excess);
            } else {
                // A function such as `abs` leaves no doubt that entries are meant.
                let sides = if atoms.within(&excess).is_none() { pair } else { &[] };
                let mut suspects =
                    sides.iter().flat_map(Operand::matrix).map(|it| &**it).chain([&excess]);
                if suspects.any(|it| !it.is_data() && it.is_symmetric_matrix()) {
                    return Err(either_reading(relation).at(span));
                }
                excess.entries().try_for_each(|entry| all.bound(entry, atoms))?;
                used.extend(
                    excess.entries().filter(|it| !is_void(it)).flatten().map(|it| it.symbol),
                );
            }
        }
        all.with_domains(used.into_iter(), atoms, variables)
    }

    /// What an objective asks, which is only that the functions with no weight in it are defined.
    pub(super) fn of_objective(
        objective: &AffineMatrix,
        atoms: &Atoms,
        variables: &Variables,
    ) -> Checked<Self> {
        Self::new().with_domains(objective.iter().map(|it| it.symbol), atoms, variables)
    }

    /// Adds the domains that the `used` symbols do not bring along, and checks the whole.
    fn with_domains(
        mut self,
        used: impl Iterator<Item = u32>,
        atoms: &Atoms,
        variables: &Variables,
    ) -> Checked<Self> {
        for argument in domains::of_vanished(used, atoms, variables)? {
            match argument.negated() {
                excess if excess.shape.columns > 1 => self.negative_semidefinite.push(excess),
                excess => excess.entries().try_for_each(|entry| self.bound(entry, atoms))?,
            }
        }
        self.zero = without_idle_entries(&self.zero, f64::abs, variables)?;
        self.nonpositive = without_idle_entries(&self.nonpositive, |excess| excess, variables)?;
        let cones = self.second_order.iter().flat_map(|(inner, bound)| [inner, bound]);
        cones.chain(&self.negative_semidefinite).try_for_each(require_finite)?;
        Ok(self)
    }

    fn equate(&mut self, difference: &AffineMatrix, atoms: &Atoms) -> Checked<()> {
        if let Some(atom) = atoms.within(difference) {
            let message = format!("{}, so an equation with it is not convex", atoms.describe(atom));
            return Err(Fault::new(
                message,
                "bound a convex function from above with `<=`, and a concave one from below",
            )
            .at(atom.span));
        }
        // Mirror entries would give each equation twice.
        let is_symmetric = difference.is_symmetric_matrix();
        for entry in difference.entries().filter(|it| !is_symmetric || it[0].column <= it[0].row) {
            self.zero.push(entry.iter().copied());
        }
        Ok(())
    }

    fn count(&mut self, coefficients: usize) -> Checked<()> {
        self.size += 1 + coefficients;
        require_size(self.size as f64)
    }

    /// entry ≤ 0
    fn bound(&mut self, entry: &[Coefficient], atoms: &Atoms) -> Checked<()> {
        self.count(entry.len())?;
        let (affine, curved) = split(entry, atoms)?;
        match curved[..] {
            _ if is_void(affine) => {}
            [] => self.nonpositive.push(affine.iter().copied()),
            _ if curved.iter().all(|it| it.0.function.is::<Squares>() && !it.0.is_nested) => {
                let mut roots = column();
                for (atom, row, weight) in curved {
                    roots.push(scaled(atom.argument.row(row), (0.5 * weight).sqrt()));
                }
                self.count(roots.coefficients().len())?;
                self.bound_squares(roots, affine);
            }
            [(atom, row, weight)] if atom.function.is::<L2>() && !atom.is_nested => {
                self.count(atom.argument.row(row).len())?;
                self.bound_norm(row_of(atom, row, weight), scaled(affine, -1.0));
            }
            [(atom, _, weight)] if atom.function.is::<LambdaMax>() => {
                self.bound_eigenvalues(&atom.argument.map(|it| weight * it), affine)?
            }
            [only] if is_maximum(only.0) => self.bound_pieces(affine, only, atoms)?,
            _ => {
                let composed = compose(entry, atoms)?;
                self.count(composed.rows.shape.rows + composed.rows.coefficients().len())?;
                self.composed.push(composed);
            }
        }
        Ok(())
    }

    /// affine + weight · a maximum ≤ 0, which asks the same of each of its pieces.
    fn bound_pieces(
        &mut self,
        affine: &[Coefficient],
        (atom, row, weight): (&Atom, usize, f64),
        atoms: &Atoms,
    ) -> Checked<()> {
        let signs: &[f64] = match &atom.function {
            it if it.is::<L1>() => &[1.0, -1.0],
            it if it.is::<Hinge>() => &[1.0, 0.0],
            _ => &[1.0],
        };
        for at in 0..atom.argument.shape.columns {
            for sign in signs {
                let mut piece = column();
                piece.push(
                    scaled(atom.argument.entry(row, at), sign * weight).chain(scaled(affine, 1.0)),
                );
                self.bound(piece.coefficients(), atoms)?;
            }
        }
        Ok(())
    }

    fn bound_norm(&mut self, inner: AffineMatrix, bound: impl IntoIterator<Item = Coefficient>) {
        let mut head = column();
        head.push(bound);
        if inner.shape.rows == 0 {
            self.nonpositive.push(scaled(head.coefficients(), -1.0));
        } else {
            self.second_order.push((inner, head));
        }
    }

    /// ‖r‖² + affine ≤ 0. With u = −affine and any s > 0, that is ‖(r, u/2s − s/2)‖ ≤ u/2s + s/2.
    fn bound_squares(&mut self, mut roots: AffineMatrix, affine: &[Coefficient]) {
        let limit = affine.first().filter(|it| it.symbol == ONE).map_or(0.0, |it| -it.value);
        if limit >= 0.0 && affine.iter().all(|it| it.symbol == ONE) {
            return self.bound_norm(roots, [constant(limit.sqrt())]);
        }
        // This s keeps the cone's entries of one size.
        let s = if limit == 0.0 { 1.0 } else { limit.abs().sqrt() };
        let side = |shift: f64| scaled(affine, -0.5 / s).chain([constant(shift)]);
        roots.push(side(-s / 2.0));
        self.bound_norm(roots, side(s / 2.0));
    }

    /// λ_max(X) + affine ≤ 0 is X + affine·I ⪯ 0. X comes as one row.
    fn bound_eigenvalues(&mut self, row: &AffineMatrix, affine: &[Coefficient]) -> Checked<()> {
        let order = row.shape.columns.isqrt();
        self.count(row.coefficients().len() / 2 + order * affine.len())?;
        let diagonal = (0..order).flat_map(|i| affine.iter().map(move |it| it.moved(i, i)));
        let entries = row.iter().map(|it| it.moved(it.place().1 / order, it.place().1 % order));
        self.negative_semidefinite
            .push(row.with(Shape::new(order, order), diagonal.chain(entries)));
        Ok(())
    }
}

/// Whether entry ≤ 0 has an infinite bound.
fn is_void(entry: &[Coefficient]) -> bool {
    entry.first().is_some_and(|it| it.symbol == ONE && it.value == f64::NEG_INFINITY)
}

/// Whether it is a maximum of convex pieces.
fn is_maximum(Atom { function, is_nested, .. }: &Atom) -> bool {
    function.is::<Max>() || function.is::<Hinge>() || (function.is::<L1>() && !is_nested)
}

/// Drops the entries that no variable enters, and refuses one whose `violation` is positive.
fn without_idle_entries(
    entries: &AffineMatrix,
    violation: fn(f64) -> f64,
    variables: &Variables,
) -> Checked<AffineMatrix> {
    let mut kept = column();
    for entry in entries.entries() {
        match entry {
            [only] if only.symbol == ONE && violation(only.value) > SLACK => {
                if let Some(never_holds) = &variables.never_holds {
                    never_holds.store(true, Relaxed);
                    continue;
                }
                return Err(Fault::new(
                    format!(
                        "this can never hold: an entry without variables is off by {}",
                        only.value.abs()
                    ),
                    "check the data, since the problem is infeasible as it stands",
                ));
            }
            [only] if only.symbol == ONE => {}
            _ => kept.push(finite(entry)?.iter().copied()),
        }
    }
    Ok(kept)
}

fn either_reading(relation: Relation) -> Fault {
    let (sign, order) = if relation == Relation::AtMost { ("<=", "<<") } else { (">=", ">>") };
    Fault::new(
        format!("tools differ on what `{sign}` means for a symmetric matrix"),
        format!("write `{order}` for the semidefinite order, or `vec(…) {sign} …` entry by entry"),
    )
}

fn require_affine_and_square(excess: &AffineMatrix, atoms: &Atoms) -> Checked<()> {
    if let Some(atom) = atoms.within(excess) {
        let message = format!("{}, and a matrix inequality must be affine", atoms.describe(atom));
        let remedy = "declare a new variable for it: for gamma^2, write `g` here, minimise `g`, and add \
                      show = { gamma = \"sqrt(g)\" }; for `norm(x)`, write `t` and add `norm(x) <= t`";
        return Err(Fault::new(message, remedy).at(atom.span));
    } else if !excess.shape.is_square() {
        let message = format!(
            "a matrix inequality must be square and symmetric, and this one is {}",
            excess.shape
        );
        return Err(Fault::new(message, "write `<=` or `>=` to compare entry by entry"));
    }
    require_order(excess.shape.rows)
}

/// `sign` times the `excess` is the left side less the right.
fn require_symmetric(excess: &AffineMatrix, sign: f64, variables: &Variables) -> Checked<()> {
    let Some((odd, mirror)) = excess.asymmetry() else { return Ok(()) };
    let (row, column) = odd.place();
    let part = variables
        .name_of(odd.symbol)
        .map_or("the constant".into(), |name| format!("the coefficient of {name}"));
    Err(Fault::new(
        format!(
            "this matrix inequality is not symmetric: {part} is {} in entry [{row}, {column}], \
             but {} in [{column}, {row}]",
            sign * odd.value,
            sign * mirror + 0.0,
        ),
        "check the transposes, as in `A'*P + P*A` and `[A, B; B', C]`, and declare P as \
         `symmetric(n)`",
    ))
}
