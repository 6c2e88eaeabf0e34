//! The tree, and its parsing from TOML.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::formats::{file, text};
use crate::{Error, Result, limits};

pub(super) struct Source {
    /// A file's name, or the argument as typed.
    name: String,
    text: String,
    is_file: bool,
    /// What its paths are relative to.
    folder: PathBuf,
}

#[derive(Clone)]
pub(in crate::scenario) struct Origin {
    pub(super) source: Arc<Source>,
    offset: usize,
}

#[derive(Clone)]
pub(in crate::scenario) struct Node {
    pub value: Value,
    pub origin: Origin,
}

#[derive(Clone)]
pub(in crate::scenario) enum Value {
    Integer(i64),
    Float(f64),
    Flag(bool),
    Text(String),
    List(Vec<Node>),
    Table(Table),
    /// A path that has been read, with the checksum of what was there.
    File(Box<Path>, u32),
    Memory(Arc<MemoryFile>),
}

/// Data that a program has handed over in place of a file.
#[derive(Debug)]
pub(crate) struct MemoryFile {
    /// Where a run's folder keeps a copy.
    pub path: String,
    pub bytes: Vec<u8>,
}

/// In the order written.
pub(in crate::scenario) type Table = Vec<(String, Node)>;

impl Origin {
    /// For a value from the command line or from a program, which errors call `name`.
    pub(super) fn outside_files(name: String, text: String) -> Self {
        let source = Source { name, text, is_file: false, folder: PathBuf::new() };
        Self { source: Arc::new(source), offset: 0 }
    }

    pub(in crate::scenario) fn locate(&self, error: Error) -> Error {
        let Source { name, text, is_file, .. } = &*self.source;
        if !is_file {
            return error.within(name);
        }
        let line = text.bytes().take(self.offset).filter(|&byte| byte == b'\n').count();
        error.at(name, line + 1).quoting(text.lines().nth(line).unwrap_or_default())
    }

    /// Points at some bytes of the `value` of the string that starts here.
    pub(super) fn locate_within(&self, error: Error, value: &str, span: Range<usize>) -> Error {
        let Source { name, text, is_file, .. } = &*self.source;
        if !is_file {
            return error.within(name).marking(value, span);
        }
        // Quotes, escapes and line ends make the file differ from the value, but both have the
        // same visible characters.
        let visible = |end: usize| value[..end].chars().filter(|c| !c.is_whitespace()).count();
        let (first, end) = (visible(span.start), visible(span.end));
        let written = || visible_characters(text, self.offset);
        let start = written().nth(first).map_or(self.offset, |it| it.start);
        let end = written().take(end).last().map_or(start, |it| it.end.max(start));
        let line = text[..start].split('\n').count();
        let column = text[..start].chars().rev().take_while(|&c| c != '\n').count() + 1;
        error.within(format_args!("{name}:{line}:{column}")).marking(text, start..end)
    }

    pub(in crate::scenario) fn error(&self, message: impl Into<String>) -> Error {
        self.locate(Error::input(message))
    }

    pub(in crate::scenario) fn folder(&self) -> &Path {
        &self.source.folder
    }

    pub(in crate::scenario) fn holding(&self, value: Value) -> Node {
        Node { value, origin: self.clone() }
    }
}

impl Node {
    pub(in crate::scenario) fn load(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let text = text::decode(&file::read_bytes(path, limits::SCENARIO_FILE_BYTES)?, &name)?;
        Self::parse(text, name, path.parent().unwrap_or(Path::new("")))
    }

    pub(in crate::scenario) fn parse(text: String, name: String, folder: &Path) -> Result<Self> {
        let source = Arc::new(Source { name, text, is_file: true, folder: folder.into() });
        let table = DeTable::parse(&source.text).map_err(|cause| {
            let offset = cause.span().map_or(0, |span| span.start);
            let origin = Origin { source: Arc::clone(&source), offset };
            origin
                .error(format!("this is not valid TOML: {}", cause.message().trim()))
                .remedy(syntax_remedy(&source.text, offset))
        })?;
        convert(Spanned::new(0..0, DeValue::Table(table.into_inner())), &source, 0)
    }

    pub(in crate::scenario) fn get(&self, key: &str) -> Option<&Self> {
        let Value::Table(table) = &self.value else { return None };
        table.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
    }

    /// The items of a list. Any other value is a list of one.
    pub(in crate::scenario) fn items(&self) -> &[Self] {
        if let Value::List(items) = &self.value { items } else { std::slice::from_ref(self) }
    }

    /// Where the value at a dotted path was written, or else the nearest table around it.
    pub(in crate::scenario) fn origin_at(&self, path: &str) -> &Origin {
        &path
            .split('.')
            .try_fold(self, |node, key| node.get(key).ok_or(node))
            .unwrap_or_else(|outer| outer)
            .origin
    }

    pub(in crate::scenario) fn as_number(&self) -> Option<f64> {
        match self.value {
            Value::Integer(whole) => Some(whole as f64),
            Value::Float(number) => Some(number),
            _ => None,
        }
    }

    /// Also a float such as 1e6.
    pub(in crate::scenario) fn as_count(&self) -> Option<usize> {
        match self.value {
            Value::Integer(whole) => usize::try_from(whole).ok(),
            Value::Float(number) if number >= 0.0 && number.fract() == 0.0 => Some(number as usize),
            _ => None,
        }
    }

    /// The value, as an error message names it.
    pub(in crate::scenario) fn describe(&self) -> String {
        match &self.value {
            Value::Integer(whole) => whole.to_string(),
            Value::Float(number) => format!("{number:?}"),
            Value::Flag(flag) => flag.to_string(),
            Value::Text(text) => {
                format!("the text {:?}", text.chars().take(40).collect::<String>())
            }
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
            Value::File(..) => "a file".into(),
            Value::Memory(_) => "an array".into(),
        }
    }
}

pub(super) fn convert(
    parsed: Spanned<DeValue>,
    source: &Arc<Source>,
    depth: usize,
) -> Result<Node> {
    let origin = Origin { source: Arc::clone(source), offset: parsed.span().start };
    if depth > limits::NESTING {
        return Err(origin
            .error(format!("values are nested more than {} deep", limits::NESTING))
            .remedy("check the brackets"));
    }
    let too_large =
        || origin.error("this number is too large").remedy("keep whole numbers below 2^63");
    let value = match parsed.into_inner() {
        DeValue::String(text) => Value::Text(text.into_owned()),
        DeValue::Integer(whole) => Value::Integer(
            i64::from_str_radix(whole.as_str(), whole.radix()).map_err(|_| too_large())?,
        ),
        DeValue::Float(number) => Value::Float(number.as_str().parse().map_err(|_| too_large())?),
        DeValue::Boolean(flag) => Value::Flag(flag),
        DeValue::Datetime(moment) => Value::Text(moment.to_string()),
        DeValue::Array(items) => Value::List(
            items
                .into_iter()
                .map(|item| convert(item, source, depth + 1))
                .collect::<Result<_>>()?,
        ),
        DeValue::Table(table) => {
            let entries = table.into_iter().map(|(key, item)| {
                Ok((key.into_inner().into_owned(), convert(item, source, depth + 1)?))
            });
            Value::Table(entries.collect::<Result<_>>()?)
        }
    };
    Ok(Node { value, origin })
}

/// Where each character other than white space is written, from the TOML string at `offset` on.
fn visible_characters(text: &str, offset: usize) -> impl Iterator<Item = Range<usize>> {
    let quotes = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|it| text[offset..].starts_with(it));
    let has_escapes = quotes.is_some_and(|quotes| quotes.starts_with('"'));
    let mut at = offset + quotes.map_or(0, str::len);
    let next = move || {
        let mut characters = text.get(at..)?.chars();
        let (character, length) = match (characters.next()?, characters.next()) {
            ('\\', Some(letter @ ('x' | 'u' | 'U'))) if has_escapes => {
                let length = if letter == 'U' { 10 } else { 4 + 2 * usize::from(letter == 'u') };
                let code = u32::from_str_radix(text.get(at + 2..at + length)?, 16).ok()?;
                (char::from_u32(code)?, length)
            }
            ('\\', Some('n' | 't' | 'r' | 'f')) if has_escapes => (' ', 2),
            ('\\', Some(other)) if has_escapes => (other, 1 + other.len_utf8()),
            (character, _) => (character, character.len_utf8()),
        };
        at += length;
        Some((character, at - length..at))
    };
    std::iter::from_fn(next).filter(|it| !it.0.is_whitespace()).map(|it| it.1)
}

/// Names the slips of word processors, locales and MATLAB habits.
fn syntax_remedy(text: &str, offset: usize) -> &'static str {
    let start =
        text.as_bytes().iter().take(offset).rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    let decimal_comma = line
        .as_bytes()
        .windows(3)
        .any(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit());
    if text.contains("function mpc") {
        "a MATPOWER case is the `file` of a scenario, and `dap new power_flow` writes one"
    } else if line.contains(['“', '”', '‘', '’', '„']) {
        "replace the typographic quotes by straight ones"
    } else if line.contains(['\u{a0}', '−', '–', '\u{200b}']) {
        "replace the non-breaking space or typographic minus sign by a plain one"
    } else if line.contains('\\') {
        "write paths with forward slashes, or in single quotes"
    } else if line.contains(';') {
        "separate items by commas, not semicolons, and write a matrix as [[1, 2], [3, 4]]"
    } else if decimal_comma {
        "write numbers with a decimal point and no comma, as in 0.5 or 100000"
    } else {
        "write each key once as key = value, with text in quotes, true and false in lower case, numbers like 0.5, and comments after #"
    }
}
