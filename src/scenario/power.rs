//! The problem kind `power_flow`. It is read before the network, whose agents are its areas.

use std::collections::HashMap;

use super::document::{Section, Value};
use crate::formats::file::DataFile;
use crate::formats::{matpower, table};
use crate::keys::{Keys, pick};
use crate::problem::power::{Bus, Form, Grid, PowerFlow, partition};
use crate::{Error, Result};

pub(super) const KIND: &str = "power_flow";
pub(super) const KEYS: [&str; 3] = ["file", "form", "areas"];

const FORMS: &[(&str, Form)] =
    &[("dc", Form::Dc), ("dc_matpower", Form::DcMatpower), ("soc", Form::Soc), ("sdp", Form::Sdp)];

/// Absent for a problem of another kind.
pub(super) fn read(keys: &mut Section) -> Result<Option<PowerFlow>> {
    if !keys.peek_text("kind").is_some_and(|kind| kind.trim().eq_ignore_ascii_case(KIND)) {
        return Ok(None);
    }
    let form = pick(keys, "form", Some("dc"), FORMS)?.1;
    let grid = keys.file("file", |file| {
        matpower::parse(file, form).inspect(|grid| warn_of_references(file, grid, form))
    })?;
    let buses = grid.buses.len();
    let areas = match keys.node("areas").map(|node| &node.value) {
        Some(Value::Table(_) | Value::Memory(_)) => {
            keys.within("areas", |keys| keys.file("file", |file| read_areas(file, &grid)))?
        }
        Some(Value::Integer(_) | Value::Float(_)) => {
            partition(&grid.graph(buses, |bus| bus), keys.count("areas", None, 1..=buses)?)
        }
        _ => {
            let choice =
                keys.choice("areas", Some("buses"), &["buses", "file"]).map_err(|error| {
                    error.remedy(
                        "write \"buses\", \"file\", a number of areas, or { file = \"areas.csv\" }",
                    )
                })?;
            numbered(
                grid.buses
                    .iter()
                    .enumerate()
                    .map(|(at, bus)| [at as f64, bus.area][choice])
                    .collect(),
            )
        }
    };
    if buses > 1 && areas.iter().all(|&area| area == 0) {
        keys.note("the grid is one area, so one agent holds all of it; set problem.areas to a number or \"buses\"".into());
    }
    PowerFlow::new(grid, form, areas)
        .map(Some)
        .map_err(|error| keys.origin_of("form").locate(error))
}

/// Only `dc_matpower` holds the angles between reference buses as the file has them.
fn warn_of_references(file: &DataFile, grid: &Grid, form: Form) {
    let is_lost = |[one, other]: &[&Bus; 2]| {
        form.is_relaxation() || (form == Form::Dc && one.reference != other.reference)
    };
    if let Some([one, other]) = grid.joined_references().into_iter().find(is_lost) {
        file.warn(format_args!(
            "buses {} and {} are both reference buses, and this form {} the angle between them; \
             `dc_matpower` holds it as in the file",
            one.number,
            other.number,
            if form == Form::Dc { "gives 0 to" } else { "leaves free" },
        ));
    }
}

fn read_areas(file: &DataFile, grid: &Grid) -> Result<Vec<usize>> {
    let remedy = "give it the columns `bus` and `area`, with one row for each bus";
    let refuse = |fault: String| -> Error { file.error(fault).remedy(remedy) };
    let mut columns: HashMap<_, _> = table::named::parse(file)?
        .into_iter()
        .map(|(name, it)| (name.to_lowercase(), it))
        .collect();
    let mut column = |name: &str| {
        columns.remove(name).ok_or_else(|| refuse(format!("there is no column `{name}`")))?
    };
    let mut areas = HashMap::new();
    for (bus, area) in column("bus")?.into_iter().zip(column("area")?) {
        if areas.insert(bus.to_bits(), area).is_some_and(|other| other != area) {
            return Err(refuse(format!("bus {bus} has two areas")));
        }
    }
    let area = |number: u64| {
        areas
            .get(&(number as f64).to_bits())
            .copied()
            .ok_or_else(|| refuse(format!("bus {number} has no area")))
    };
    grid.buses.iter().map(|bus| area(bus.number)).collect::<Result<_>>().map(numbered)
}

/// The agents are the areas in rising order.
fn numbered(areas: Vec<f64>) -> Vec<usize> {
    let mut distinct = areas.clone();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup();
    areas.iter().map(|area| distinct.partition_point(|other| other < area)).collect()
}
