//! Optimal power flow: a grid, its areas, and a convex form that gives each area its terms and
//! constraints.

mod answer;
mod areas;
mod breakers;
mod dc;
mod flow;
mod grid;
mod relaxation;

pub(crate) use answer::{Exactness, GridAnswer};
pub(crate) use areas::partition;
pub(crate) use flow::{Form, PowerFlow};
pub(crate) use grid::{Branch, Bus, Cost, Generator, Grid};
