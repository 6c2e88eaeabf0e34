//! A grid from a MATPOWER case of version 2.

mod fields;

use std::collections::HashMap;

use super::file::DataFile;
use super::source::Source;
use crate::problem::power::{Branch, Bus, Cost, Generator, Grid};
use crate::{Error, Result, limits};
use fields::{SAVECASE, not_a_case};

/// Fields that would change the answer.
const NOT_MODELLED: [(&str, &str); 7] = [
    ("dcline", "DC lines"),
    ("A", "constraints of its own"),
    ("N", "costs of its own"),
    ("if.map", "limits on interfaces"),
    ("reserves.req", "reserves"),
    ("storage", "storage"),
    ("switch", "switches"),
];
/// A slope of a piecewise linear cost may fall by this share, as it does when points are rounded.
const ROUNDING: f64 = 1e-4;

/// One row of a table.
struct Record<'a> {
    source: &'a Source<'a>,
    line: usize,
    cells: &'a [f64],
}

impl Record<'_> {
    fn error(&self, fault: impl Into<String>, remedy: &str) -> Error {
        self.source.error_at(self.line, fault).remedy(remedy)
    }

    /// Columns count from 1, as in MATPOWER's manual. Those past the end are zero.
    fn get<const N: usize>(&self, columns: [usize; N]) -> Result<[f64; N]> {
        let values = columns.map(|column| self.cells.get(column - 1).copied().unwrap_or(0.0));
        let odd = columns.iter().zip(values).find(|it| !it.1.is_finite());
        odd.map_or(Ok(values), |(column, value)| {
            Err(self.error(format!("column {column} is {value}"), "write a finite number"))
        })
    }

    /// Either may be infinite.
    fn limits(&self, [least, most]: [usize; 2], unit: f64) -> Result<[f64; 2]> {
        let (low, high) = (self.cells[least - 1], self.cells[most - 1]);
        if high - low >= 0.0 {
            return Ok([low / unit, high / unit]);
        }
        Err(self.error(
            format!("the limits {low} and {high} in columns {least} and {most} leave no room"),
            "correct them",
        ))
    }

    /// The index of the bus that a column names; absent if that is isolated.
    fn bus(&self, column: usize, places: &HashMap<u64, Option<usize>>) -> Result<Option<usize>> {
        let number = self.cells[column - 1];
        let place = places.get(&(number as u64)).filter(|_| number.fract() == 0.0);
        place.copied().ok_or_else(|| {
            self.error(
                format!("there is no bus {number} in mpc.bus"),
                "correct the number, or add the bus",
            )
        })
    }
}

/// `has_reactive` says whether the form will use reactive power.
pub(crate) fn parse(file: &DataFile, has_reactive: bool) -> Result<Grid> {
    if file.bytes.len() > limits::GRID_FILE_BYTES {
        let limit = limits::describe_bytes(limits::GRID_FILE_BYTES as f64);
        return Err(file
            .error(format!("the case is larger than the limit of {limit}"))
            .remedy("use a smaller grid"));
    } else if file.bytes.starts_with(b"MATLAB ") {
        return Err(file
            .error("this is a binary `.mat` file, and not a `.m` file")
            .remedy(SAVECASE));
    }
    let source = &Source::decode(file)?;
    let fields = fields::parse(source)?;
    if let Some(version) = fields
        .get("version")
        .filter(|it| it.text != "2")
        .or(fields.get("baseMVA").filter(|it| it.rows.len() != 1))
    {
        return Err(not_a_case(source, version.line));
    }
    for (name, what) in NOT_MODELLED {
        let is_on = |row: &&(usize, Vec<f64>)| name != "dcline" || row.1.get(2) != Some(&0.0);
        if let Some((line, _)) = fields.get(name).and_then(|field| field.rows.iter().find(is_on)) {
            let error = source.error_at(
                *line,
                format!("the case has {what} (mpc.{name}), which is not modelled"),
            );
            return Err(error.remedy("remove the field to solve the case without it"));
        }
    }
    let table = |name: &str, least: usize| {
        let missing = || not_a_case(source, 1).context(format_args!("mpc.{name} is missing"));
        let rows = &fields.get(name).ok_or_else(missing)?.rows;
        let records: Vec<_> =
            rows.iter().map(|(line, cells)| Record { source, line: *line, cells }).collect();
        let width = |record: &Record| {
            if name == "gencost" { record.cells.len() } else { records[0].cells.len() }.max(least)
        };
        match records.iter().find(|record| record.cells.len() != width(record)) {
            Some(odd) => Err(odd.error(
                format!(
                    "this row of mpc.{name} has {} numbers, and needs {}",
                    odd.cells.len(),
                    width(odd)
                ),
                "fill in every column",
            )),
            None => Ok(records),
        }
    };
    let stated = table("baseMVA", 1)?.remove(0);
    let [base] = stated.get([1])?;
    if base <= 0.0 {
        return Err(stated.error("mpc.baseMVA is not positive", "write it in MVA, such as 100"));
    }
    let (mut grid, mut places) = (
        Grid { base, buses: Vec::new(), generators: Vec::new(), branches: Vec::new() },
        HashMap::new(),
    );

    let mut lines = Vec::new();
    for record in table("bus", 13)? {
        let [number, kind, p, q, g, b, area, _, least] =
            record.get([1, 2, 3, 4, 5, 6, 7, 12, 13])?;
        let place = (kind != 4.0).then_some(grid.buses.len());
        if number < 0.0 || number.fract() != 0.0 || places.insert(number as u64, place).is_some() {
            return Err(record.error(
                format!("{number} cannot be the number of this bus"),
                "give each bus a whole number of its own",
            ));
        } else if place.is_some() {
            let voltage = if has_reactive {
                [least.max(0.0), record.limits([13, 12], 1.0)?[1]]
            } else {
                [1.0; 2]
            };
            let (load, shunt) = ([p / base, q / base], [g / base, -b / base]);
            grid.buses.push(Bus {
                number: number as u64,
                is_reference: kind == 3.0,
                load,
                shunt,
                area,
                voltage,
            });
            lines.push(record);
        }
    }
    let (generators, costs) = (table("gen", 10)?, table("gencost", 4)?);
    if let Some(extra) = costs
        .iter()
        .skip(generators.len())
        .find(|it| has_reactive && it.cells[4..].iter().any(|&it| it != 0.0))
    {
        return Err(extra.error(
            "the case has costs of reactive power, which are not modelled",
            "keep one row of mpc.gencost for each generator",
        ));
    } else if ![1, 2].map(|times| times * generators.len()).contains(&costs.len()) {
        let fault =
            format!("mpc.gencost has {} rows for {} generators", costs.len(), generators.len());
        return Err(source
            .error_at(fields["gencost"].line, fault)
            .remedy("give each generator one row"));
    }
    for (number, (record, cost)) in (1..).zip(generators.iter().zip(&costs)) {
        let [status, low, high] = record.get([8, 11, 12])?;
        let Some(bus) = record.bus(1, &places)?.filter(|_| status > 0.0) else { continue };
        if has_reactive && low != high {
            return Err(record.error(
                "this generator has a capability curve, which is not modelled",
                "set columns 11 to 16 to 0",
            ));
        }
        let limits = [
            record.limits([10, 9], base)?,
            if has_reactive { record.limits([5, 4], base)? } else { [0.0; 2] },
        ];
        grid.generators.push(Generator { number, bus, limits, cost: read_cost(cost, base)? });
    }
    for (number, record) in (1..).zip(table("branch", 11)?) {
        let ends = (record.bus(1, &places)?.zip(record.bus(2, &places)?))
            .filter(|_| record.cells[10] > 0.0);
        grid.branches
            .extend(ends.map(|ends| read_branch(&record, number, ends.into(), base)).transpose()?);
    }

    let mut is_served = vec![false; grid.buses.len()];
    grid.branches
        .iter()
        .flat_map(|it| it.ends)
        .chain(grid.generators.iter().map(|it| it.bus))
        .for_each(|bus| is_served[bus] = true);
    if grid.generators.is_empty() {
        return Err(source
            .error_at(fields["gen"].line, "no generator is in service")
            .remedy("set a status in column 8 to 1"));
    }
    match (0..lines.len()).find(|&bus| !is_served[bus] && grid.buses[bus].load != [0.0; 2]) {
        Some(bus) => Err(lines[bus].error(
            "this bus has a load, but no branch or generator in service",
            "connect it, or give it type 4 to leave it out",
        )),
        None => Ok(grid),
    }
}

fn read_branch(record: &Record, number: u64, ends: [usize; 2], base: f64) -> Result<Branch> {
    let [resistance, reactance, charging, tap, shift, least, most] =
        record.get([3, 4, 5, 9, 10, 12, 13])?;
    if ends[0] == ends[1] || !(resistance * resistance + reactance * reactance).is_normal() {
        return Err(record.error(
            "this branch has no impedance, or joins a bus to itself",
            "correct it, or merge its buses",
        ));
    }
    let is_limited = -90.0 < least && least < most && most < 90.0;
    if !is_limited && [least, most].iter().any(|angle| *angle != 0.0 && angle.abs() < 90.0) {
        let fault =
            "this branch limits its angle on one side only, or to nothing, which is not modelled";
        return Err(
            record.error(fault, "write two limits between -90 and 90, or -360 and 360 for none")
        );
    }
    Ok(Branch {
        number,
        ends,
        resistance,
        reactance,
        charging,
        rating: Some(record.cells[5] / base).filter(|rating| *rating > 0.0 && rating.is_finite()),
        tap: if tap == 0.0 { 1.0 } else { tap },
        shift: shift.to_radians(),
        angles: is_limited.then(|| [least.to_radians(), most.to_radians()]),
    })
}

fn read_cost(record: &Record, base: f64) -> Result<Cost> {
    let [model, count] = record.get([1, 4])?;
    let numbers = record.cells[4..].get(..(count * (3.0 - model)) as usize);
    let is_sound = |it: &&[f64]| {
        it.iter().all(|it| it.is_finite())
            && count.fract() == 0.0
            && (model == 2.0 || (model == 1.0 && count >= 2.0))
    };
    let Some(numbers) = numbers.filter(is_sound) else {
        return Err(record.error(
            "this is not a cost",
            "write model 1 with n points or model 2 with n coefficients, where n is in column 4",
        ));
    };
    let not_convex = || record.error("this cost is not convex", "give it a slope that never falls");
    if model == 2.0 {
        let mut rising = numbers.iter().rev().copied();
        let terms = [1.0, base, base * base].map(|unit| unit * rising.next().unwrap_or(0.0));
        if rising.any(|it| it != 0.0) {
            return Err(record.error(
                "this cost has a degree above 2, which is not modelled",
                "write it as a quadratic, or piecewise linear",
            ));
        }
        return if terms[2] < 0.0 { Err(not_convex()) } else { Ok(Cost::Quadratic(terms)) };
    }
    let piece = |pair: &[[f64; 2]]| {
        let slope = (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0]);
        (pair[0][0] < pair[1][0]).then_some([pair[0][1] - slope * pair[0][0], slope * base])
    };
    let pieces: Vec<_> = (numbers.as_chunks().0.windows(2).map(piece).collect::<Option<_>>())
        .ok_or_else(|| {
            record.error("the powers of this cost's points do not rise", "put the points in order")
        })?;
    let falls = pieces.windows(2).any(|pair| pair[1][1] < pair[0][1] - ROUNDING * pair[0][1].abs());
    if falls { Err(not_convex()) } else { Ok(Cost::Pieces(pieces)) }
}
