//! Rewrites a problem so that each agent holds only some variables, and a link carries those that
//! both its ends hold. All of it is done centrally, before a run.

mod chordal;
mod cliques;
mod coupling;
mod dealing;
mod flows;
mod placement;
mod routing;
mod row;
mod statements;
mod sums;

pub(crate) use chordal::SparseLmi;
pub(crate) use cliques::CliqueTree;
pub(crate) use coupling::{Coupling, CouplingUnits, Share};
pub(crate) use placement::Placement;
pub(crate) use routing::connected;
pub(crate) use row::linear_constraint;
pub(crate) use statements::{Common, LocalCopies, Statements};
