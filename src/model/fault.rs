//! A refusal, with the part of the expression that it is about.

use crate::{Error, limits};

/// Bytes of an expression's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Span {
    pub start: usize,
    pub end: usize,
}

#[derive(Debug)]
pub(super) struct Fault {
    pub span: Option<Span>,
    pub error: Error,
}

pub(super) type Checked<T> = Result<T, Fault>;

impl Span {
    /// From the start of this span to the end of a later one.
    pub(super) fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub(super) fn covers(self, part: Self) -> bool {
        self.start <= part.start && part.end <= self.end
    }
}

impl Fault {
    pub(super) fn new(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { span: None, error: Error::input(message).remedy(remedy) }
    }

    /// Names the place, unless a more exact one is already known.
    pub(super) fn at(mut self, span: Span) -> Self {
        self.span.get_or_insert(span);
        self
    }
}

/// Refuses a matrix of this many coefficients before it is built.
pub(super) fn require_size(coefficients: f64) -> Checked<()> {
    require_at_most(coefficients, limits::COEFFICIENTS)
}

/// Likewise for copies of an operand of `given` coefficients. The limit is lower, so that a few
/// characters cannot build something large on the way to something that is refused.
pub(super) fn require_copies(coefficients: f64, given: usize) -> Checked<()> {
    require_at_most(coefficients, given.max(limits::COEFFICIENTS / 10))
}

fn require_at_most(coefficients: f64, limit: usize) -> Checked<()> {
    const REMEDY: &str = "use smaller matrices, or split the expression over a family";
    if coefficients > limit as f64 {
        let message = format!(
            "this expression is too large: it has {coefficients:.1e} coefficients, and the \
             limit is {limit:.1e}"
        );
        return Err(Fault::new(message, REMEDY));
    }
    // An operand, the result and a copy for sorting are held at once.
    limits::require_memory(72.0 * coefficients, "this expression")
        .map_err(|error| Fault { span: None, error: error.remedy(REMEDY) })
}

/// Refuses arithmetic that would take minutes.
pub(super) fn require_work(operations: f64) -> Checked<()> {
    if operations <= 200.0 * limits::COEFFICIENTS as f64 {
        return Ok(());
    }
    Err(Fault::new(
        format!("this expression is too large: its {operations:.1e} operations are past the limit"),
        "use smaller matrices, or compute the result beforehand and give it as data",
    ))
}

/// Refuses a matrix whose eigenvalues would take too long.
pub(super) fn require_order(order: usize) -> Checked<()> {
    if order <= limits::MATRIX_ORDER {
        return Ok(());
    }
    let limit = limits::MATRIX_ORDER;
    let message =
        format!("this matrix is too large: its order is {order}, and the limit is {limit}");
    Err(Fault::new(message, "give independent diagonal blocks as separate constraints or terms"))
}
