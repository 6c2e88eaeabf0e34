//! Expressions as they were written. Long sums and products are lists, so that only brackets make
//! a tree deep.

use crate::model::fault::Span;

pub(crate) struct Expr {
    pub(in crate::model) kind: Kind,
    pub(in crate::model) span: Span,
}

pub(in crate::model) enum Kind {
    Number(f64),
    Name(String),
    /// A word in quotes, such as "fro".
    Word(String),
    Negation(Box<Expr>),
    /// A term that is subtracted is a negation.
    Sum(Vec<Expr>),
    Product(Box<Expr>, Vec<(Operator, Expr)>),
    Power {
        base: Box<Expr>,
        exponent: Box<Expr>,
        entrywise: bool,
    },
    Transpose(Box<Expr>),
    Index(Box<Expr>, Vec<Subscript>),
    /// By rows.
    Blocks(Vec<Vec<Expr>>),
    Call(Call),
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::model) enum Operator {
    Times,
    EntrywiseTimes,
    Over,
    EntrywiseOver,
}

pub(in crate::model) enum Subscript {
    At(Expr),
    /// start:stop:step
    Slice(Box<[Option<Expr>; 3]>),
}

pub(in crate::model) struct Call {
    pub name: String,
    pub name_span: Span,
    /// Each with its keyword, if it has one.
    pub arguments: Vec<(Option<String>, Expr)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::model) enum Relation {
    AtMost,
    AtLeast,
    Equal,
    /// ⪯
    Precedes,
    /// ⪰
    Succeeds,
}

/// A constraint: two or more sides, with a relation between each and the next.
pub(crate) struct Comparison {
    pub(in crate::model) sides: Vec<Expr>,
    pub(in crate::model) relations: Vec<(Relation, Span)>,
}
