//! The values that a program gives to a scenario's keys.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use ndarray::{ArrayBase, Data, Dimension};

use super::node::{self, MemoryFile, Node, Origin};
use crate::{Result, limits};

/// The value of a key: a number, a flag, a text, a list, a table, or data.
///
/// An `ndarray` array stands wherever a scenario takes a file: for a vector, a matrix, a stack of
/// matrices, an adjacency matrix, or a table without a header.
#[derive(Clone, Debug)]
pub struct Value(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Integer(i64),
    Float(f64),
    Flag(bool),
    Text(String),
    List(Vec<Value>),
    Table(Vec<(String, Value)>),
    File(Arc<MemoryFile>),
}

impl Value {
    /// A table with these keys and values.
    pub fn table<K: Into<String>>(entries: impl IntoIterator<Item = (K, Self)>) -> Self {
        Self(Kind::Table(entries.into_iter().map(|(key, value)| (key.into(), value)).collect()))
    }

    /// The contents of a data file, in any format that `dap` reads. A run into a folder keeps a copy
    /// there, whose name has this `extension`.
    pub fn file(extension: &str, bytes: Vec<u8>) -> Self {
        let mut hasher = DefaultHasher::new();
        bytes.hash(&mut hasher);
        let extension: String = extension.chars().filter(char::is_ascii_alphanumeric).collect();
        let path = format!("inputs/{:016x}.{extension}", hasher.finish());
        Self(Kind::File(Arc::new(MemoryFile { path, bytes })))
    }

    /// Errors name a value by its `path` of keys, having no line to point to.
    pub(super) fn into_node(self, path: &str, origin: &Origin, depth: usize) -> Result<Node> {
        if depth > limits::NESTING {
            return Err(
                origin.error(format!("values are nested more than {} deep", limits::NESTING))
            );
        }
        Ok(origin.holding(match self.0 {
            Kind::Integer(whole) => node::Value::Integer(whole),
            Kind::Float(number) => node::Value::Float(number),
            Kind::Flag(flag) => node::Value::Flag(flag),
            Kind::Text(text) => node::Value::Text(text),
            Kind::File(file) => node::Value::Memory(file),
            Kind::List(items) => {
                let item = |(at, item): (usize, Self)| match item.0 {
                    Kind::Table(_) | Kind::File(_) => item.at(&format!("{path}[{at}]"), depth + 1),
                    _ => item.into_node(path, origin, depth + 1),
                };
                node::Value::List(items.into_iter().enumerate().map(item).collect::<Result<_>>()?)
            }
            Kind::Table(entries) => {
                let entry = |(key, value): (String, Self)| {
                    let node = value.at(&format!("{path}.{key}"), depth + 1)?;
                    Ok((key, node))
                };
                node::Value::Table(entries.into_iter().map(entry).collect::<Result<_>>()?)
            }
        }))
    }

    pub(in crate::scenario) fn at(self, path: &str, depth: usize) -> Result<Node> {
        self.into_node(path, &Origin::outside_files(path.into(), String::new()), depth)
    }
}

macro_rules! from {
    ($($source:ty => $make:expr),* $(,)?) => {
        $(impl From<$source> for Value {
            fn from(value: $source) -> Self {
                Self($make(value))
            }
        })*
    };
}

from! {
    bool => Kind::Flag,
    i32 => |whole| Kind::Integer(i64::from(whole)),
    i64 => Kind::Integer,
    usize => |count| i64::try_from(count).map_or(Kind::Float(count as f64), Kind::Integer),
    f64 => Kind::Float,
    String => Kind::Text,
    &str => |text| Kind::Text(String::from(text)),
}

impl<T: Into<Self>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self(Kind::List(items.into_iter().map(Into::into).collect()))
    }
}

/// As a `.npy` file, so that the readers, the checks and the recorded scenario are those of a file.
impl<S: Data<Elem = f64>, D: Dimension> From<ArrayBase<S, D>> for Value {
    fn from(array: ArrayBase<S, D>) -> Self {
        const PREAMBLE: &[u8] = b"\x93NUMPY\x01\x00";
        if let (0, Some(&number)) = (array.ndim(), array.first()) {
            return number.into();
        }
        let shape: String = array.shape().iter().map(|size| format!("{size},")).collect();
        let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({shape})}}");
        // The numbers start at a multiple of 64, after the header's length and a closing newline.
        let length =
            (PREAMBLE.len() + 2 + header.len() + 1).next_multiple_of(64) - PREAMBLE.len() - 2;
        let padded = format!("{header:<0$}\n", length - 1);
        let mut bytes = [PREAMBLE, &(length as u16).to_le_bytes(), padded.as_bytes()].concat();
        bytes.extend(array.iter().flat_map(|number| number.to_le_bytes()));
        Self::file("npy", bytes)
    }
}
