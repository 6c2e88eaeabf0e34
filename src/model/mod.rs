//! Problems as they are written on paper. An expression is parsed (`syntax`), given its shape and
//! its coefficients (`algebra`), found to be convex (`convexity`), and compiled to the terms and
//! constraints of `problem` (`compile`).

mod algebra;
mod answer;
mod compile;
mod composed;
mod convexity;
mod domains;
mod duals;
mod family;
mod fault;
mod formula;
mod matrix;
mod members;
mod outline;
mod plant;
mod statement;
mod syntax;
mod variables;

pub(crate) use algebra::CONSTANTS;
pub(crate) use answer::{Answer, Point};
pub(crate) use family::{Model, Tables};
pub(crate) use formula::{Datum, Formula, Text};
pub(crate) use members::{Items, Members};
pub(crate) use plant::{INSTANT, Plant, Series, Step};
pub(crate) use statement::{Objective, Statement};
pub(crate) use syntax::is_name;
