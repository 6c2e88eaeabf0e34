//! Convex functions of the variables, and the rule by which they compose. Each value of one is a
//! new symbol, so that sums, products with data and subscripts treat it as they treat a variable.
//! An entry is then convex if no such symbol has a negative weight in it.

use std::cell::OnceCell;
use std::collections::HashSet;

use super::edges::Edges;
use super::value::{Operand, Quoted};
use crate::model::fault::{Checked, Fault, Span, require_size};
use crate::model::matrix::{AffineMatrix, Coefficient, ONE, Shape};
use crate::problem::function::{AnyConvex, Domain, Interval, Monotonicity};
use crate::problem::penalty::{L1, L2, Squares};

pub(in crate::model) struct Atom {
    pub function: AnyConvex,
    /// A row for each value.
    pub argument: AffineMatrix,
    /// Whether the argument holds other atoms.
    pub is_nested: bool,
    pub span: Span,
    /// What the user wrote is this times the function: −1 if that is concave.
    sign: f64,
    first_symbol: u32,
    ranges: OnceCell<Vec<Interval>>,
}

/// The atoms of one objective or constraint.
pub(in crate::model) struct Atoms<'a> {
    text: &'a str,
    list: Vec<Atom>,
    first_symbol: u32,
    next_symbol: u32,
    /// The values that a subscript has left out. They are no part of the expression.
    unselected: Vec<u32>,
    /// Present in `show`, where a function outside its domain is undefined and not refused.
    pub edges: Option<Edges>,
    /// What was let pass, but depends on the values, such as a quadratic that is convex only up to
    /// the rounding of its data.
    pub warning: Option<Fault>,
}

impl Atom {
    fn has_domain(&self) -> bool {
        self.function.properties().domain != Domain::All
    }
}

/// Of a function such as `max`, which has no value on an empty selection.
pub(super) fn no_entries() -> Fault {
    Fault::new(
        "this function has no value here, since its argument has no entries",
        "select at least one entry, or leave this part out",
    )
}

impl<'a> Atoms<'a> {
    pub(super) fn new(text: &'a str, dimension: usize) -> Self {
        let first_symbol = dimension as u32 + 1;
        let (list, unselected, edges, warning) = Default::default();
        Self { text, list, first_symbol, next_symbol: first_symbol, unselected, edges, warning }
    }

    /// The atom that a symbol is a value of, and the row of its argument.
    pub(in crate::model) fn find(&self, symbol: u32) -> Option<(&Atom, usize)> {
        let atom = self.list[..self.list.partition_point(|it| it.first_symbol <= symbol)].last()?;
        Some((atom, (symbol - atom.first_symbol) as usize))
    }

    /// The first atom in a matrix.
    pub(in crate::model) fn within(&self, matrix: &AffineMatrix) -> Option<&Atom> {
        matrix.iter().find_map(|it| Some(self.find(it.symbol)?.0))
    }

    /// The atom as it is written, and its curvature.
    pub(in crate::model) fn describe(&self, atom: &Atom) -> String {
        let curvature = if atom.sign > 0.0 { "convex" } else { "concave" };
        format!("{} is {curvature}", Quoted(&self.text[atom.span.start..atom.span.end]))
    }

    /// Notes which values of `whole` are missing from the entries `picked` out of it.
    pub(super) fn select(&mut self, whole: &AffineMatrix, picked: &AffineMatrix) {
        if self.list.iter().any(Atom::has_domain) {
            let kept: HashSet<u32> = picked.iter().map(|it| it.symbol).collect();
            self.unselected
                .extend(whole.iter().map(|it| it.symbol).filter(|it| !kept.contains(it)));
        }
    }

    /// The values of functions with a domain that none of the `used` symbols depends on, as where a
    /// weight is zero. Inner ones come first.
    pub(in crate::model) fn vanished(&self, used: impl Iterator<Item = u32>) -> Vec<u32> {
        if !self.list.iter().any(Atom::has_domain) {
            return Vec::new();
        }
        let mut pending: Vec<u32> = used.chain(self.unselected.iter().copied()).collect();
        // A factor of x'*Q*x is evaluated twice, so a value is known by where it is written.
        let (mut reached, mut written) = (HashSet::new(), HashSet::new());
        while let Some(symbol) = pending.pop() {
            if let Some((atom, row)) = self.find(symbol).filter(|_| reached.insert(symbol)) {
                written.insert((atom.span, row));
                pending.extend(atom.argument.row(row).iter().map(|it| it.symbol));
            }
        }
        let has_vanished = |&symbol: &u32| {
            self.find(symbol)
                .is_some_and(|it| it.0.has_domain() && written.insert((it.0.span, it.1)))
        };
        (self.first_symbol..self.next_symbol).filter(has_vanished).collect()
    }

    /// Whether data at this distance outside a domain counts as inside.
    pub(super) fn admit(&mut self, distance: f64) -> bool {
        self.edges.as_mut().map_or(distance <= 0.0, |edges| edges.admit(distance))
    }

    /// The base of a power, or zero where a fractional power admits a negative one.
    pub(super) fn base(&mut self, base: f64, exponent: f64) -> f64 {
        let is_on_edge = exponent.fract() != 0.0 && self.admit(-base) && base < 0.0;
        if is_on_edge { 0.0 } else { base }
    }

    /// Refuses a matrix that is not symmetric. In `show` it need be so only at the answer.
    pub(super) fn symmetric(&mut self, operand: &Operand, remedy: &str) -> Checked<AffineMatrix> {
        let matrix = operand.square()?;
        let (is_symmetric, mirror) = (matrix.asymmetry().is_none(), matrix.transposed());
        if !is_symmetric && self.edges.is_none() {
            return Err(operand.fault("is not symmetric", remedy));
        } else if !is_symmetric {
            let fault = "is not always symmetric, and this has a value only if it is at the answer";
            self.warning = Some(operand.fault(fault, remedy));
        }
        let skew =
            || matrix.minus(&mirror).map(|it| it.iter().fold(0.0, |most, it| it.value.max(most)));
        if !self.admit(if is_symmetric { 0.0 } else { skew()? }) {
            return AffineMatrix::number(f64::NAN).spread(matrix.shape);
        }
        Ok(AffineMatrix::sum(&[matrix, &mirror])?.map(|it| 0.5 * it))
    }

    /// Refuses data outside a domain, except in `show`, where the result is undefined.
    pub(super) fn undefined(&self, shape: Shape, refusal: Fault) -> Checked<AffineMatrix> {
        self.edges.as_ref().map_or(Err(refusal), |_| AffineMatrix::number(f64::NAN).spread(shape))
    }

    /// `sign` times the function of each row, as a column. Data outside its domain gives NaN.
    pub(super) fn of_rows(
        &mut self,
        (sign, function): (f64, AnyConvex),
        argument: AffineMatrix,
        span: Span,
    ) -> Checked<AffineMatrix> {
        let (shape, first_symbol) = (Shape::new(argument.shape.rows, 1), self.next_symbol);
        if argument.shape.columns == 0 {
            return Err(no_entries());
        } else if argument.is_data() {
            let (values, domain) = (argument.to_dense()?, function.properties().domain);
            let value = |row: &[f64]| {
                let is_inside = domain == Domain::All || self.admit(domain.violation(row));
                if is_inside { sign * function.value(row) } else { f64::NAN }
            };
            return Ok(AffineMatrix::dense(
                shape,
                values.chunks(argument.shape.columns).map(value),
            ));
        }
        require_size(
            f64::from(first_symbol - self.first_symbol) + argument.shape.entries() as f64,
        )?;
        let value = |row| Coefficient::new(row, 0, first_symbol + row as u32, sign);
        let values = argument.with(shape, (0..shape.rows).map(value));
        let (is_nested, ranges) = (self.within(&argument).is_some(), OnceCell::new());
        let atom = Atom { function, argument, is_nested, span, sign, first_symbol, ranges };
        if is_nested {
            atom.argument.entries().try_for_each(|entry| self.require_convex(&atom, entry))?;
        }
        self.next_symbol += shape.rows as u32;
        self.list.push(atom);
        Ok(values)
    }

    /// The rule of composition: a convex function stays convex if each entry of its argument is
    /// affine, or convex where it increases, or concave where it decreases.
    fn require_convex(&self, outer: &Atom, entry: &[Coefficient]) -> Checked<()> {
        let monotonicity = outer.function.properties().monotonicity(entry[0].place().1);
        let direction = match monotonicity {
            Monotonicity::Increasing => 1.0,
            Monotonicity::Decreasing => -1.0,
            Monotonicity::WithMagnitude if self.range(entry).low >= 0.0 => 1.0,
            Monotonicity::WithMagnitude if self.range(entry).high <= 0.0 => -1.0,
            Monotonicity::WithMagnitude | Monotonicity::Neither => 0.0,
        };
        let mut against = entry.iter().filter(|it| direction * it.value <= 0.0);
        let Some((inner, _)) = against.find_map(|it| self.find(it.symbol)) else { return Ok(()) };
        let (reason, curvature) =
            (self.describe(inner), if outer.sign > 0.0 { "convex" } else { "concave" });
        let whole = Quoted(&self.text[outer.span.start..outer.span.end]);
        let message = format!(
            "the rules cannot show that {whole} is {curvature}: {reason}, and the function around it {}",
            if direction == 0.0 { "both rises and falls" } else { "curves the other way" }
        );
        let names = [outer, inner].map(|atom| atom.function.properties().name);
        Err(Fault::new(message, rewriting(names, direction)).at(outer.span))
    }

    /// Bounds on an entry, which give its sign.
    pub(super) fn range(&self, entry: &[Coefficient]) -> Interval {
        let of_symbol = |symbol| match self.find(symbol) {
            Some((atom, row)) => atom.ranges.get_or_init(|| self.ranges(atom))[row],
            None if symbol == ONE => Interval::point(1.0),
            None => Interval::ALL,
        };
        entry.iter().fold(Interval::point(0.0), |sum, it| sum.plus(it.value, of_symbol(it.symbol)))
    }

    fn ranges(&self, Atom { function, argument, .. }: &Atom) -> Vec<Interval> {
        let entries =
            |row| (0..argument.shape.columns).map(move |at| self.range(argument.entry(row, at)));
        (0..argument.shape.rows).map(|row| function.range(&Vec::from_iter(entries(row)))).collect()
    }

    pub(super) fn of_entries(
        &mut self,
        function: (f64, AnyConvex),
        argument: &AffineMatrix,
        span: Span,
    ) -> Checked<AffineMatrix> {
        let values = self.of_rows(function, argument.flattened()?, span)?;
        Ok(values.reshaped(argument.shape).listing(argument.is_list))
    }

    /// The square of each entry. That of a norm is the sum of the squares under it.
    pub(super) fn squares(&mut self, base: &AffineMatrix, span: Span) -> Checked<AffineMatrix> {
        let (mut roots, mut factors) = (base.with(Shape::new(0, 1), []), Vec::new());
        let is_norm = |it: &(&Atom, usize)| it.0.function.is::<L2>() || it.0.function.is::<L1>();
        for entry in base.entries() {
            let ([only], Some((atom, row))) = (entry, self.find(entry[0].symbol).filter(is_norm))
            else {
                factors.clear();
                break;
            };
            for root in atom.argument.row(row).chunk_by(|a, b| a.column == b.column) {
                roots.push(root.iter().copied());
                factors.push(only.times(only.value));
            }
            require_size(roots.coefficients().len() as f64)?;
        }
        let whole = if factors.is_empty() { base } else { &roots };
        let halves = self.of_entries((1.0, Squares.into()), whole, span)?;
        if factors.is_empty() {
            return Ok(halves.map(|half| 2.0 * half));
        }
        let terms = halves
            .iter()
            .zip(factors)
            .map(|(it, factor)| Coefficient { symbol: it.symbol, ..factor.times(2.0) });
        Ok(base.with(base.shape, terms))
    }
}

/// What is usually meant by an outer function around an inner one.
fn rewriting(names: [&str; 2], direction: f64) -> &'static str {
    match names {
        ["power", "least_squares"] if direction < 0.0 => {
            "write a root of squares as a norm: `norm([1; x])` for `sqrt(1 + sum_squares(x))`"
        }
        ["log", "exp"] => {
            "write `log_sum_exp(x)` for `log(sum(exp(x)))`, and `logistic(x)` for `log(1 + exp(x))`"
        }
        _ if direction == 0.0 => {
            "give it an affine argument, or one whose sign is known, as in `square(pos(norm(x) - 1))`"
        }
        _ => {
            "a convex function takes a convex argument where it increases and a concave one where it \
              decreases; a concave function takes the opposite"
        }
    }
}
