//! From the text of an expression to its tree. Nothing here knows what a name stands for.

mod parser;
mod tokens;
mod tree;

pub(super) use parser::{parse_comparison, parse_expression};
pub(crate) use tokens::is_name;
pub(super) use tokens::names;
pub(super) use tree::{Call, Comparison, Expr, Kind, Operator, Relation, Subscript};
