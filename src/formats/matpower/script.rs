//! Runs the statements of a MATPOWER case: those that give a field its table, and those by which a
//! feeder converts its units. Any other is refused, since the tables would be wrong without it.

use std::collections::{BTreeMap, HashMap};
use std::iter::Peekable;

use super::arithmetic::{Place, Value};
use super::tokens::{self, Token};
use crate::formats::source::{Source, shown};
use crate::{Error, Result};

pub(super) const SAVECASE: &str =
    "load the case in MATPOWER, and write it out again with `savecase`";
/// So many cells may be computed for each byte of the file. A feeder needs about one.
const WORK: usize = 100;

/// What each of MATPOWER's functions returns, in order. The numbers count up from 1, except where
/// a name is given another.
const INDICES: [(&str, &str); 4] = [
    (
        "idx_bus",
        "PQ PV REF NONE BUS_I=1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN \
                 LAM_P LAM_Q MU_VMAX MU_VMIN",
    ),
    (
        "idx_brch",
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF=14 QF PT QT \
                  MU_SF MU_ST ANGMIN=12 ANGMAX MU_ANGMIN=20 MU_ANGMAX",
    ),
    (
        "idx_gen",
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX=22 MU_PMIN MU_QMAX \
                 MU_QMIN PC1=11 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    ),
    ("idx_cost", "PW_LINEAR POLYNOMIAL MODEL=1 STARTUP SHUTDOWN NCOST COST"),
];

/// A number is one row of one cell. A text has no rows, and a list in braces only its numbers.
#[derive(Default)]
pub(super) struct Field<'a> {
    pub line: usize,
    pub text: &'a str,
    pub rows: Vec<Row>,
}

pub(super) struct Row {
    pub line: usize,
    pub cells: Vec<f64>,
}

/// By their names, without that of the structure.
pub(super) type Fields<'a> = BTreeMap<&'a str, Field<'a>>;

pub(super) struct Script<'a> {
    source: &'a Source<'a>,
    tokens: Peekable<Box<dyn Iterator<Item = Token<'a>> + 'a>>,
    /// Of the last token that was taken.
    line: usize,
    structure: &'a str,
    fields: Fields<'a>,
    pub names: HashMap<&'a str, f64>,
    /// How many brackets are open.
    pub depth: usize,
    work_left: usize,
}

pub(super) fn run<'a>(source: &'a Source) -> Result<Fields<'a>> {
    let mut script = Script {
        source,
        tokens: (Box::new(tokens::split(source)) as Box<dyn Iterator<Item = _>>).peekable(),
        line: 1,
        structure: "mpc",
        fields: Fields::new(),
        names: [("pi", std::f64::consts::PI)].into(),
        depth: 0,
        work_left: WORK * source.file.bytes.len(),
    };
    while let Some(first) = script.next_if(|_| true) {
        match first.text {
            ";" | "," | "end" | "endfunction" => continue,
            "function" if script.fields.is_empty() => script.head()?,
            // What follows is not run.
            "function" | "return" => break,
            _ => match script.field_name(first) {
                Some(name) => script.assign_field(name)?,
                None => script.assign_names(first).map_err(|error| {
                    if script.fields.is_empty() { not_a_case(source, first.line) } else { error }
                })?,
            },
        }
        if script.tokens.peek().is_some_and(|next| ![";", ","].contains(&next.text)) {
            return Err(script.unknown_statement());
        }
    }
    Ok(script.fields)
}

impl<'a> Script<'a> {
    fn head(&mut self) -> Result<()> {
        let head = std::iter::from_fn(|| self.next_if(|it| it.text != ";"));
        self.structure = match Vec::from_iter(head.map(|it| it.text))[..] {
            [name, "=", ..] | ["[", name, "]", ..] => name,
            _ => {
                return Err(self
                    .refusal("only cases of version 2, which return one structure, can be read"));
            }
        };
        Ok(())
    }

    /// `Vbase = …`, `[PQ, PV, …] = idx_bus`, or `define_constants`.
    fn assign_names(&mut self, first: Token<'a>) -> Result<()> {
        let structure = self.structure;
        let is_plain = |it: &Token| it.is_name() && !it.text.contains('.') && it.text != structure;
        if first.text == "define_constants" {
            self.names.extend(INDICES.iter().flat_map(|it| indices(it.1)));
        } else if first.text == "[" {
            let names = std::iter::from_fn(|| {
                self.next_if(|it| is_plain(it) || matches!(it.text, "," | "~"))
            });
            let names: Vec<_> = names.map(|it| it.text).filter(|&it| it != ",").collect();
            self.expect("]").and_then(|()| self.expect("="))?;
            let function = self.next()?.text;
            let values = INDICES.iter().find(|it| it.0 == function).map(|it| indices(it.1));
            let values = values
                .filter(|it| names.len() <= it.len())
                .ok_or_else(|| self.unknown_statement())?;
            self.names.extend(names.into_iter().zip(values).map(|(name, it)| (name, it.1)));
            if self.accept("(") {
                self.expect(")")?;
            }
        } else if is_plain(&first) && self.accept("=") {
            let number = self.number(Place::Alone)?;
            self.names.insert(first.text, number);
        } else {
            return Err(self.unknown_statement());
        }
        Ok(())
    }

    fn assign_field(&mut self, name: &'a str) -> Result<()> {
        if self.accept("(") {
            return self.assign_columns(name);
        }
        let mut field = Field { line: self.line, ..Field::default() };
        self.expect("=")?;
        if self.accept("[") {
            field.rows = self.table()?;
        } else if self.accept("{") {
            let words = std::iter::from_fn(|| self.next_if(|it| it.text != "}"));
            let cells: Vec<f64> = words.filter_map(|it| it.text.parse().ok()).collect();
            field.rows.extend((!cells.is_empty()).then_some(Row { line: field.line, cells }));
            self.expect("}").map_err(|_| self.unclosed(field.line))?;
        } else if let Some(text) = self.next_if(Token::is_text) {
            field.text = text.text.trim_matches(['\'', '"']);
            // A quote within a text is written twice.
            while self.next_if(|it| it.is_text() && !it.has_space_before).is_some() {}
        } else {
            field.rows = vec![Row { line: field.line, cells: vec![self.number(Place::Alone)?] }];
        }
        // A table that is given twice may be a slip, so only a number may be replaced.
        match self.fields.insert(name, field).map(|old| old.rows).as_deref() {
            None => Ok(()),
            Some([only]) if only.cells.len() == 1 => Ok(()),
            _ => Err(self.refusal(&format!("the field {} is given twice", shown(name)))),
        }
    }

    fn assign_columns(&mut self, name: &str) -> Result<()> {
        let (None, columns) = self.subscripts(name)? else { return Err(self.unknown_statement()) };
        self.expect("=")?;
        let count = self.rows(name)?.len() * columns.len();
        let cells = match self.expression(Place::Alone)? {
            Value::Number(number) => vec![number; count],
            Value::Columns(cells, width) if (cells.len(), width) == (count, columns.len()) => cells,
            _ => return Err(self.refusal("the two sides of this assignment differ in size")),
        };
        let rows = self.fields.get_mut(name).into_iter().flat_map(|field| &mut field.rows);
        for (row, cells) in rows.zip(cells.chunks(columns.len())) {
            columns.iter().zip(cells).for_each(|(&column, &cell)| row.cells[column] = cell);
        }
        Ok(())
    }

    /// After its opening bracket.
    pub(super) fn table(&mut self) -> Result<Vec<Row>> {
        let (start, mut rows, mut cells, mut commas) = (self.line, Vec::new(), Vec::new(), 0);
        let mut is_after_cell = false;
        while let Some(&Token { line, text, has_space_before, .. }) = self.tokens.peek() {
            if self.accept(",") {
                commas += 1;
            } else if self.accept(";") || self.accept("]") {
                if commas > 0 && commas + 1 < cells.len() {
                    let error =
                        self.refusal("this row has commas between some of its numbers only");
                    return Err(
                        error.remedy("write decimals with a point, and separate all numbers alike")
                    );
                }
                rows.extend(
                    (!cells.is_empty()).then(|| Row { line, cells: std::mem::take(&mut cells) }),
                );
                commas = 0;
                if text == "]" {
                    return Ok(rows);
                }
            } else {
                let cell = match is_after_cell && !has_space_before {
                    true => Err(self.refusal(&format!("{} cannot follow a number", shown(text)))),
                    false => self.number(Place::InTable),
                };
                cells.push(cell.map_err(|error| {
                    let remedy =
                        format!("write a number and close the table with `];`, or {SAVECASE}");
                    error.context(format_args!("in the table of line {start}")).remedy(remedy)
                })?);
            }
            is_after_cell = !matches!(text, "," | ";");
        }
        Err(self.unclosed(start))
    }

    pub(super) fn field_name(&self, token: Token<'a>) -> Option<&'a str> {
        token.text.strip_prefix(self.structure)?.strip_prefix('.')
    }

    pub(super) fn rows(&self, name: &str) -> Result<&[Row]> {
        let missing = || self.refusal(&format!("the field {} has no value yet", shown(name)));
        Ok(&self.fields.get(name).ok_or_else(missing)?.rows)
    }

    pub(super) fn spend(&mut self, cells: usize) -> Result<()> {
        let left = self.work_left.checked_sub(cells);
        self.work_left = left.ok_or_else(|| self.refusal("the statements compute too much"))?;
        Ok(())
    }

    pub(super) fn next_if(&mut self, fits: impl FnOnce(&Token<'a>) -> bool) -> Option<Token<'a>> {
        self.tokens.next_if(fits).inspect(|token| self.line = token.line)
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>> {
        self.next_if(|_| true).ok_or_else(|| self.unknown_statement())
    }

    pub(super) fn accept(&mut self, text: &str) -> bool {
        self.next_if(|it| it.text == text).is_some()
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.accept(text) { Ok(()) } else { Err(self.unknown_statement()) }
    }

    pub(super) fn refusal(&self, fault: &str) -> Error {
        self.source.error_at(self.line, fault).remedy(SAVECASE)
    }

    fn unknown_statement(&self) -> Error {
        self.refusal("this statement cannot be run here, and the tables would be wrong without it")
    }

    fn unclosed(&self, line: usize) -> Error {
        let error = self.source.error_at(line, "this table is never closed");
        error.remedy("the file may be cut short: copy it again")
    }
}

/// From a list of [`INDICES`].
fn indices(list: &str) -> Vec<(&str, f64)> {
    let mut number = 0.0;
    let numbered = list.split_whitespace().map(|word| {
        let (name, given) = word.split_once('=').unwrap_or((word, ""));
        number = given.parse().unwrap_or(number + 1.0);
        (name, number)
    });
    numbered.collect()
}

pub(super) fn not_a_case(source: &Source, line: usize) -> Error {
    let error = source.error_at(line, "this is not a MATPOWER case of version 2");
    error.remedy("give a `.m` file with mpc.baseMVA, mpc.bus, mpc.gen, mpc.branch and mpc.gencost, as MATPOWER's `savecase` writes it")
}
