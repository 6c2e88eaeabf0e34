//! `buses.csv` and `branches.csv`, as far as a picture needs them.

use std::collections::HashMap;
use std::path::Path;

use super::parse::for_each_row;
use crate::output::files;
use crate::{Error, Result};

#[derive(Default)]
pub(crate) struct GridTables {
    /// Number, agent and price, which may be NaN.
    pub buses: Vec<[f64; 3]>,
    /// The indices of their buses.
    pub lines: Vec<(usize, usize)>,
    /// Of each line: its number and its loading, which may be NaN.
    pub loadings: Vec<[f64; 2]>,
}

impl GridTables {
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        let (mut grid, mut places) = (Self::default(), HashMap::new());
        for_each_row(&folder.join(files::BUSES), ["bus", "agent", "price"], 3, |bus| {
            places.insert(bus[0].to_bits(), grid.buses.len());
            grid.buses.push(bus);
            Ok(true)
        })?;
        let place = |bus: f64| {
            places
                .get(&bus.to_bits())
                .copied()
                .ok_or_else(|| Error::input(format!("there is no bus {bus}")))
        };
        for_each_row(
            &folder.join(files::BRANCHES),
            ["branch", "from", "to", "loading"],
            4,
            |[number, from, to, loading]| {
                grid.lines.push((place(from)?, place(to)?));
                grid.loadings.push([number, loading]);
                Ok(true)
            },
        )?;
        Ok(grid)
    }

    /// The lines that are at their ratings, by index.
    pub(crate) fn congested(&self) -> impl Iterator<Item = usize> {
        (0..self.lines.len()).filter(|&at| self.loadings[at][1] >= 0.999)
    }
}
