//! A scenario as it was run: as text to run again, and as an identity to resume against.

use std::collections::BTreeMap;

use crc32fast::Hasher;
use serde::{Deserialize, Serialize};

use super::node::{Node, Value};

/// Keys that may change between a run and its resumption.
const FREE_KEYS: [&str; 4] =
    ["name", "stop.max_iterations", "time.instants", "output.checkpoint_seconds"];

/// A checksum for each key of each section, with data files counted by their contents.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Identity(BTreeMap<String, u32>);

impl Identity {
    /// A key whose value differs.
    pub(crate) fn difference<'s>(&'s self, other: &'s Self) -> Option<&'s str> {
        self.0
            .keys()
            .chain(other.0.keys())
            .find(|key| self.0.get(*key) != other.0.get(*key))
            .map(String::as_str)
    }
}

impl Node {
    pub(in crate::scenario) fn identity(&self) -> Identity {
        let mut checksums = BTreeMap::new();
        let mut record = |key: String, node: &Node| {
            let mut hasher = Hasher::new();
            node.hash(&mut hasher);
            checksums.insert(key, hasher.finalize());
        };
        for (name, section) in self.entries() {
            match &section.value {
                Value::Table(table) => {
                    table.iter().for_each(|(key, node)| record(format!("{name}.{key}"), node))
                }
                _ => record(name.clone(), section),
            }
        }
        // The order of a model's variables is that of x.
        if let Some(variables) = self.get("problem").and_then(|problem| problem.get("variables")) {
            let name = |entry: &(String, Self)| self.origin.holding(Value::Text(entry.0.clone()));
            let names = Value::List(variables.entries().iter().map(name).collect());
            record("problem.variables (their order)".into(), &self.origin.holding(names));
        }
        checksums.retain(|key, _| !FREE_KEYS.contains(&key.as_str()));
        Identity(checksums)
    }

    pub(in crate::scenario) fn entries(&self) -> &[(String, Self)] {
        if let Value::Table(table) = &self.value { table } else { &[] }
    }

    /// Blind to the order of keys, and to whether a number is written 5 or 5.0.
    fn hash(&self, hasher: &mut Hasher) {
        match &self.value {
            Value::Integer(whole) if *whole != *whole as f64 as i64 => {
                hasher.update(&whole.to_le_bytes())
            }
            Value::Integer(whole) => hasher.update(&(*whole as f64).to_le_bytes()),
            Value::Float(number) => hasher.update(&number.to_le_bytes()),
            Value::Flag(flag) => hasher.update(&[u8::from(*flag)]),
            Value::Text(text) => hasher.update(text.as_bytes()),
            Value::File(_, checksum) => hasher.update(&checksum.to_le_bytes()),
            Value::Memory(file) => hasher.update(&crc32fast::hash(&file.bytes).to_le_bytes()),
            Value::List(items) => items.iter().for_each(|item| item.hash(hasher)),
            Value::Table(table) => {
                for (key, node) in
                    table.iter().map(|(key, node)| (key, node)).collect::<BTreeMap<_, _>>()
                {
                    hasher.update(key.as_bytes());
                    node.hash(hasher);
                }
            }
        }
        hasher.update(b";");
    }

    pub(in crate::scenario) fn to_toml(&self) -> toml::Value {
        match &self.value {
            Value::Integer(whole) => (*whole).into(),
            Value::Float(number) => (*number).into(),
            Value::Flag(flag) => (*flag).into(),
            Value::Text(text) => text.as_str().into(),
            Value::File(path, _) => path.to_string_lossy().as_ref().into(),
            Value::Memory(file) => file.path.as_str().into(),
            Value::List(items) => toml::Value::Array(items.iter().map(Self::to_toml).collect()),
            Value::Table(table) => toml::Value::Table(
                table.iter().map(|(key, node)| (key.clone(), node.to_toml())).collect(),
            ),
        }
    }
}
