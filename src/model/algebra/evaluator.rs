//! Walks the tree of an expression.

use super::atoms::Atoms;
use super::functions::{self, Arguments};
use super::indices::{Selector, select};
use super::readings::Readings;
use super::value::{Operand, Scope, Value};
use super::{blocks, foreign, operators, quadratic};
use crate::model::fault::{Checked, Fault, Span};
use crate::model::matrix::{AffineMatrix, Shape};
use crate::model::syntax::{Call, Expr, Kind, Operator, Subscript};
use crate::random::Stream;

/// The names that have a value unless the user gives them another.
pub(crate) const CONSTANTS: [&str; 7] = ["I", "pi", "π", "inf", "Inf", "fro", "nuc"];

pub(in crate::model) struct Evaluator<'a> {
    text: &'a str,
    scope: &'a Scope,
    pub atoms: Atoms<'a>,
    /// Whether a result may be undefined, as that of a `show` may at some points.
    pub allows_undefined: bool,
    /// For `randn`, which only `time.next` may call.
    pub draws: Option<Stream>,
    pub readings: Readings,
    /// In a trial of MATLAB's reading: the parts that it gives another shape.
    pub reshaped: Vec<(Span, Shape)>,
}

impl<'a> Evaluator<'a> {
    pub(in crate::model) fn new(text: &'a str, scope: &'a Scope, dimension: usize) -> Self {
        let (readings, reshaped) = Default::default();
        Self {
            text,
            scope,
            atoms: Atoms::new(text, dimension),
            allows_undefined: false,
            draws: None,
            readings,
            reshaped,
        }
    }

    pub(in crate::model) fn evaluate(&mut self, expression: &Expr) -> Checked<Operand<'a>> {
        let Expr { kind, span } = expression;
        let value = self.value_of(kind, *span).map_err(|fault| fault.at(*span))?;
        let operand = self.operand(value, *span)?;
        if matches!(kind, Kind::Sum(_) | Kind::Product(..) | Kind::Power { .. } | Kind::Call(_))
            && !self.allows_undefined
            && operand.factor()?.iter().any(|it| it.value.is_nan())
        {
            return Err(operand.fault(
                "has no finite value",
                "look for a division by zero, the inverse of a singular matrix, an overflow, or \
                 the root or logarithm of a number that has none",
            ));
        }
        Ok(operand)
    }

    pub(in crate::model) fn evaluate_all<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expr>,
    ) -> Checked<Vec<Operand<'a>>> {
        expressions.into_iter().map(|expression| self.evaluate(expression)).collect()
    }

    fn operand(&self, value: Value, span: Span) -> Checked<Operand<'a>> {
        let mut operand = Operand { value, span, text: &self.text[span.start..span.end] };
        if let Some(&(_, shape)) = self.reshaped.iter().find(|it| it.0 == span) {
            // The trace of an outer product is the inner one, and that of a constant column its entry.
            let trace = operand.factor()?.moved(Shape::SCALAR, |i, j| (i == j).then_some((0, 0)));
            operand.value = trace.spread(shape)?.into();
        }
        Ok(operand)
    }

    fn value_of(&mut self, kind: &Kind, span: Span) -> Checked<Value> {
        Ok(match kind {
            Kind::Number(number) => AffineMatrix::number(*number).into(),
            Kind::Word(word) => Value::Word(word.clone()),
            Kind::Name(name) => self.look_up(name)?,
            Kind::Negation(inner) => {
                let inner = self.evaluate(inner)?;
                inner.with_factor(inner.factor()?.negated())
            }
            Kind::Transpose(inner) => {
                let inner = self.evaluate(inner)?;
                if inner.literal().is_some() {
                    let remedy = "write `ones(n)'` for a row of ones, or `sum(x)`";
                    return Err(inner.fault("is a number, and has no transpose", remedy));
                }
                inner.with_factor(inner.factor()?.transposed())
            }
            Kind::Sum(terms) => {
                let unsigned = terms.iter().map(|term| match &term.kind {
                    Kind::Negation(inner) => (&**inner, true),
                    _ => (term, false),
                });
                let (terms, subtracted): (Vec<_>, Vec<_>) = unsigned.unzip();
                let terms = self.evaluate_all(terms)?;
                self.readings.side_by_side(&terms);
                operators::add(&terms, &subtracted)?
            }
            Kind::Product(first, factors) => self.product(first, factors)?,
            Kind::Power { base, exponent, entrywise } => {
                let operands = [self.evaluate(base)?, self.evaluate(exponent)?];
                operators::power(operands, *entrywise, &mut self.atoms)?
            }
            Kind::Index(operand, subscripts) => {
                let operand = self.evaluate(operand)?;
                let selectors = subscripts.iter().map(|subscript| self.selector(subscript));
                let picked = select(&operand, &selectors.collect::<Checked<Vec<_>>>()?)?;
                self.atoms.select(operand.matrix()?, &picked);
                picked.into()
            }
            Kind::Blocks(rows) => self.blocks(rows)?.into(),
            Kind::Call(call) => self.call(call, span)?.into(),
        })
    }

    fn product(&mut self, first: &Expr, factors: &[(Operator, Expr)]) -> Checked<Value> {
        let (mut product, mut last) = (self.evaluate(first)?, first);
        for (at, (operator, factor)) in factors.iter().enumerate() {
            let (right, span) = (self.evaluate(factor)?, first.span.to(factor.span));
            self.readings.product(*operator, [&product, &right], [last, factor]);
            last = factor;
            let (a, b) = (product.factor()?, right.factor()?);
            let is_inner = a.shape.rows == 1 && a.shape == b.shape.transposed();
            let value = match operator {
                _ if a.is_data() || b.is_data() => operators::apply(*operator, product, right)?,
                Operator::Times if is_inner => {
                    match self.quadratic_form(first, &factors[..at], &right)? {
                        Some(form) => form.into(),
                        None => quadratic::inner_product(&product, &right, &mut self.atoms)?.into(),
                    }
                }
                Operator::EntrywiseTimes if a.is_same(b) => self.atoms.squares(a, span)?.into(),
                _ => operators::apply(*operator, product, right)?,
            };
            product = self.operand(value, span)?;
        }
        Ok(product.value)
    }

    /// The product of these factors and e, if they are numbers, then e', and then data.
    fn quadratic_form(
        &mut self,
        first: &Expr,
        factors: &[(Operator, Expr)],
        e: &Operand,
    ) -> Checked<Option<AffineMatrix>> {
        let mut form = self.operand(Value::Identity(AffineMatrix::number(1.0).into()), e.span)?;
        let (transposed, mut is_past) = (e.matrix()?.transposed(), false);
        let factors = factors.iter().map(|(operator, factor)| (*operator, factor));
        for (operator, factor) in std::iter::once((Operator::Times, first)).chain(factors) {
            let factor = self.evaluate(factor)?;
            let (matrix, span) = (factor.factor()?, factor.span);
            if operator == Operator::Times && !is_past && matrix.is_same(&transposed) {
                is_past = true;
            } else if matrix.is_data()
                && (matrix.shape.is_scalar() || is_past && operator == Operator::Times)
            {
                form = self.operand(operators::apply(operator, form, factor)?, span)?;
            } else {
                return Ok(None);
            }
        }
        quadratic::quad_form(e, &form, &mut self.atoms, first.span.to(e.span)).map(Some)
    }

    fn look_up(&self, name: &str) -> Checked<Value> {
        Ok(match (self.scope.get(name), name) {
            (Some(value), _) => value.clone(),
            (_, "I") => Value::Identity(AffineMatrix::number(1.0).into()),
            (_, "pi" | "π") => AffineMatrix::number(std::f64::consts::PI).into(),
            (_, "inf" | "Inf") => AffineMatrix::number(f64::INFINITY).into(),
            (_, "fro" | "nuc") => Value::Word(name.into()),
            _ => {
                let remedy = match functions::find(name) {
                    Some(function) => format!("it is a function: write {}", function.usage),
                    None => foreign::suggest(name, &[self.scope.names(), vec!["I", "pi"]].concat()),
                };
                return Err(Fault::new(format!("unknown name `{name}`"), remedy));
            }
        })
    }

    fn selector(&mut self, subscript: &Subscript) -> Checked<Selector<'a>> {
        match subscript {
            Subscript::At(index) => self.evaluate(index).map(Selector::At),
            Subscript::Slice(parts) => {
                let [start, stop, step] = parts
                    .each_ref()
                    .map(|part| part.as_ref().map(|it| self.evaluate(it)).transpose());
                Ok(Selector::Slice([start?, stop?, step?]))
            }
        }
    }

    fn blocks(&mut self, rows: &[Vec<Expr>]) -> Checked<AffineMatrix> {
        let is_list = |block: &Expr| matches!(&block.kind, Kind::Blocks(rows) if rows.len() == 1);
        if matches!(rows, [only] if only.len() > 1 && only.iter().all(is_list)) {
            return Err(Fault::new(
                "lists in a list are rows to NumPy, and stand side by side to MATLAB",
                "write `[1, 2; 3, 4]` for two rows",
            ));
        }
        let blocks = rows.iter().map(|row| self.evaluate_all(row)).collect::<Checked<Vec<_>>>()?;
        self.readings.blocks(rows.iter().flatten().zip(blocks.iter().flatten()));
        blocks::assemble(&blocks)
    }

    fn call(&mut self, call: &Call, span: Span) -> Checked<AffineMatrix> {
        let Call { name, name_span, arguments } = call;
        if name == "dual" || name == "disagreement" {
            return self.observed(name, arguments);
        }
        let Some(function) = functions::find(name) else {
            return Err(self.not_a_function(name).at(*name_span));
        };
        let part: Option<fn(f64, f64) -> f64> = match &**name {
            "real" => Some(|real, _| real),
            "imag" => Some(|_, imaginary| imaginary),
            "abs" => Some(libm::hypot),
            _ => None,
        };
        // There are no complex values, so these take the eigenvalues apart at once.
        if let (Some(_), [(None, Expr { kind: Kind::Call(inner), .. })]) = (part, &arguments[..])
            && let ("eig", [(None, matrix)]) = (&*inner.name, &inner.arguments[..])
        {
            return functions::eig(&self.evaluate(matrix)?, part);
        }
        let usage = || format!("write {}", function.usage);
        let (mut operands, mut axis) = (Vec::new(), None);
        let has_axis = function.usage.contains("axis");
        for (keyword, argument) in arguments {
            let operand = self.evaluate(argument)?;
            match keyword.as_deref() {
                Some("axis") if has_axis => axis = Some(operand.whole(0..=1)? as usize),
                Some("ord") if name == "norm" && operands.len() == 1 => operands.push(operand),
                Some(keyword)
                    if operands.len() == 1 && function.usage.contains(&format!(", {keyword})")) =>
                {
                    operands.push(operand)
                }
                Some(keyword) => {
                    let message = format!("`{name}` has no argument called `{keyword}`");
                    return Err(Fault::new(message, usage()));
                }
                None if has_axis && operands.len() == *function.arguments.end() => {
                    return Err(operand.fault(
                        "is not named as an axis, and MATLAB counts axes from 1 but NumPy from 0",
                        "write `axis=0` for a result from each column, or `axis=1` for one from \
                         each row",
                    ));
                }
                None => operands.push(operand),
            }
        }
        if !function.arguments.contains(&operands.len()) {
            let message = format!("`{name}` is given the wrong number of arguments");
            return Err(Fault::new(message, usage()));
        }
        if name == "blkdiag" {
            self.readings.blocks(arguments.iter().map(|it| &it.1).zip(&operands));
        } else if axis.is_none() {
            self.readings.call(name, &operands, span);
        }
        let (atoms, draws) = (&mut self.atoms, self.draws.as_mut());
        (function.apply)(&mut Arguments { operands: &operands, axis, atoms, draws, span })
    }

    /// A multiplier or a disagreement. Only the scope of `show` has them.
    fn observed(
        &self,
        function: &str,
        arguments: &[(Option<String>, Expr)],
    ) -> Checked<AffineMatrix> {
        if let [(None, Expr { kind: Kind::Name(name), .. })] = arguments
            && let Some(Value::Matrix(matrix)) = self.scope.get(&format!("{function}({name})"))
        {
            return Ok(AffineMatrix::clone(matrix));
        } else if function == "disagreement" {
            return Err(Fault::new(
                "`disagreement` can stand only in `show`, and takes the name of a variable",
                "write show = { mismatch = \"disagreement(x)\" } in [problem]",
            ));
        }
        Err(Fault::new(
            "`dual` can stand only in `show`, and takes the name of a constraint",
            "write subject_to = { limit = \"…\" } and show = { price = \"dual(limit)\" } in [problem]",
        ))
    }

    fn not_a_function(&self, name: &str) -> Fault {
        if self.scope.get(name).is_some() || name == "I" {
            let remedy = format!(
                "write subscripts in square brackets and from 0, as in `{name}[0]`, and `*` for \
                 a product"
            );
            return Fault::new(format!("`{name}` is not a function"), remedy);
        }
        let names: Vec<_> = functions::all().map(|function| function.name()).collect();
        Fault::new(format!("unknown function `{name}`"), foreign::suggest(name, &names))
    }
}
