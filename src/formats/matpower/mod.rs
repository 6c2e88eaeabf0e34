//! A grid from a MATPOWER case of version 2.

mod arithmetic;
mod script;
mod tokens;
mod unread;

use std::collections::HashMap;

use super::file::DataFile;
use super::source::Source;
use crate::problem::power::{Branch, Bus, Cost, Form, Generator, Grid};
use crate::{Error, Result, limits};
use script::{Field, Row, SAVECASE, not_a_case};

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

/// What the `form` has no use for is not checked.
pub(crate) fn parse(file: &DataFile, form: Form) -> Result<Grid> {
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
    let (fields, has_reactive) = (script::run(source)?, form.is_relaxation());
    let is_second =
        |it: &Field| it.text == "2" || it.rows.first().is_some_and(|row| row.cells == [2.0]);
    if let Some(version) = fields
        .get("version")
        .filter(|it| !is_second(it))
        .or(fields.get("baseMVA").filter(|it| it.rows.len() != 1))
    {
        return Err(not_a_case(source, version.line));
    }
    unread::report(&fields, source)?;
    let table = |name: &str, least: usize| {
        let missing = || not_a_case(source, 1).context(format_args!("mpc.{name} is missing"));
        let rows = &fields.get(name).ok_or_else(missing)?.rows;
        let records: Vec<_> =
            rows.iter().map(|Row { line, cells }| Record { source, line: *line, cells }).collect();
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
        let [number, kind, p, q, g, b, area] = record.get([1, 2, 3, 4, 5, 6, 7])?;
        let place = (kind != 4.0).then_some(grid.buses.len());
        if number < 0.0 || number.fract() != 0.0 || places.insert(number as u64, place).is_some() {
            return Err(record.error(
                format!("{number} cannot be the number of this bus"),
                "give each bus a whole number of its own",
            ));
        } else if place.is_some() {
            let voltage = if has_reactive {
                {
                    let [least, most] = record.limits([13, 12], 1.0)?;
                    [least.max(0.0), most]
                }
            } else {
                [1.0; 2]
            };
            let (load, shunt) = ([p / base, q / base], [g / base, -b / base]);
            grid.buses.push(Bus {
                number: number as u64,
                reference: (kind == 3.0)
                    .then(|| record.get([9]))
                    .transpose()?
                    .map(|[it]| it.to_radians()),
                load,
                shunt,
                area,
                voltage,
            });
            lines.push(record);
        }
    }
    if fields.contains_key("gen") && fields.get("gencost").is_none_or(|it| it.rows.is_empty()) {
        let fault = "the generators have no costs (mpc.gencost), so this case is for a plain power \
                     flow, and there is nothing to minimise";
        let remedy =
            "add mpc.gencost with a row for each generator; [2 0 0 2 1 0] is a cost of 1 a MWh";
        return Err(source.error_at(fields["gen"].line, fault).remedy(remedy));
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
        grid.generators.push(Generator {
            number,
            bus,
            limits,
            cost: read_cost(cost, base, limits[0])?,
        });
    }
    let mut resistive = Vec::new();
    for (number, record) in (1..).zip(table("branch", 11)?) {
        let ends = (record.bus(1, &places)?.zip(record.bus(2, &places)?))
            .filter(|_| record.cells[10] > 0.0);
        let Some(ends) = ends else { continue };
        let branch = read_branch(&record, number, ends.into(), base, form)?;
        resistive.extend((branch.reactance == 0.0 && !has_reactive).then_some((number, record)));
        grid.branches.push(branch);
    }
    if let [(number, record), others @ ..] = &resistive[..] {
        let remedy = "give it a reactance, or use the form `soc`";
        if form == Form::DcMatpower {
            let fault = format!("branch {number} has no reactance, which `dc_matpower` divides by");
            return Err(record.error(fault, remedy));
        }
        let others =
            if others.is_empty() { String::new() } else { format!(", like {} more", others.len()) };
        file.warn(format_args!(
            "branch {number} on line {} has no reactance{others}; in the form `dc` such a branch carries no power: {remedy}",
            record.line
        ));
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

fn read_branch(
    record: &Record,
    number: u64,
    ends: [usize; 2],
    base: f64,
    form: Form,
) -> Result<Branch> {
    let [resistance, reactance, charging, tap, shift] = record.get([3, 4, 5, 9, 10])?;
    if ends[0] == ends[1] || !(resistance * resistance + reactance * reactance).is_normal() {
        return Err(record.error(
            "this branch has no impedance, or joins a bus to itself",
            "correct it, or merge its buses",
        ));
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
        angles: read_angles(record, form)?.map(f64::to_radians),
    })
}

/// By MATPOWER's rule, two zeros are no limit, and neither are two full turns. One zero is a limit.
fn read_angles(record: &Record, form: Form) -> Result<[f64; 2]> {
    let [least, most] = [12, 13].map(|column| record.cells.get(column - 1).copied().unwrap_or(0.0));
    let refuse = |fault: &str, remedy| {
        Err(record.error(format!("the angle limits {least} and {most} {fault}"), remedy))
    };
    if [least, most] == [0.0; 2] || (least <= -360.0 && most >= 360.0) {
        return Ok([f64::NEG_INFINITY, f64::INFINITY]);
    } else if (most - least).is_nan() || most < least {
        return refuse("leave no room", "correct them, or write -360 and 360 for none");
    } else if form.is_relaxation() && (least >= 90.0 || most <= -90.0) {
        return refuse("ask for a right angle or more, which is not modelled", "use a DC form");
    }
    // The other forms take every angle to be below a right angle.
    let is_none =
        |outwards: f64| if form == Form::DcMatpower { outwards > 360.0 } else { outwards >= 90.0 };
    Ok([(least, -1.0), (most, 1.0)]
        .map(|(limit, side)| if is_none(side * limit) { side * f64::INFINITY } else { limit }))
}

/// `range` has the generator's limits.
fn read_cost(record: &Record, base: f64, range: [f64; 2]) -> Result<Cost> {
    let [model, count] = record.get([1, 4])?;
    let numbers = record.cells[4..].get(..(count * (3.0 - model)) as usize);
    let is_sound = |it: &&[f64]| {
        it.iter().all(|it| it.is_finite())
            && count.fract() == 0.0
            && (model == 2.0 || (model == 1.0 && count >= 1.0))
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
    let mut points: Vec<[f64; 2]> = numbers.as_chunks().0.into();
    points.dedup();
    if let [[power, cost]] = points[..] {
        if range == [power / base; 2] || (range[0] == range[1] && cost == 0.0) {
            return Ok(Cost::Quadratic([cost, 0.0, 0.0]));
        }
        let fault =
            format!("this cost has one point, at {power} MW, and its generator is not fixed there");
        return Err(record.error(fault, "give it points at the generator's two limits"));
    }
    let piece = |pair: &[[f64; 2]]| {
        let slope = (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0]);
        (pair[0][0] < pair[1][0]).then_some([pair[0][1] - slope * pair[0][0], slope * base])
    };
    let pieces: Vec<_> =
        (points.windows(2).map(piece).collect::<Option<_>>()).ok_or_else(|| {
            record.error("the powers of this cost's points do not rise", "put the points in order")
        })?;
    let falls = pieces.windows(2).any(|pair| pair[1][1] < pair[0][1] - ROUNDING * pair[0][1].abs());
    if falls { Err(not_convex()) } else { Ok(Cost::Pieces(pieces)) }
}
