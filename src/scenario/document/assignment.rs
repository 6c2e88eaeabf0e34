//! Overrides: `--set key.path=value`, and the settings of a batch's cases.

use toml::de::DeValue;

use super::node::{Node, Origin, Value, convert};
use crate::{Result, limits};

/// The word that leaves a setting to `dap`.
pub(in crate::scenario) const AUTO: &str = "auto";

#[derive(Clone)]
pub(crate) struct Assignment {
    /// Keys, and positions in lists.
    pub(in crate::scenario) path: Vec<String>,
    pub(in crate::scenario) node: Node,
}

impl Assignment {
    /// From `key.path=value`, where the value is TOML or a bare word.
    pub(crate) fn parse(argument: &str) -> Result<Self> {
        let (path, text) =
            argument.split_once('=').map_or((argument, ""), |(path, text)| (path, text.trim()));
        let origin = Origin::outside_files(format!("--set {argument}"), text.into());
        if text.is_empty() {
            return Err(origin
                .error("there is no value to set")
                .remedy("write key.path=value, as in --set network.agents=4"));
        }
        let node = match DeValue::parse(text) {
            Ok(parsed) => convert(parsed, &origin.source, 0)?,
            Err(cause) if text.starts_with(['[', '{', '"', '\'']) => {
                let message = format!("the value is not valid TOML: {}", cause.message().trim());
                return Err(origin.error(message).remedy(
                    "quote the whole argument, so that the shell keeps its quotes and spaces",
                ));
            }
            Err(_) => origin.holding(Value::Text(text.into())),
        };
        Self::new(path, node)
    }

    pub(in crate::scenario) fn new(path: &str, node: Node) -> Result<Self> {
        let dotted = path.replace('[', ".").replace(']', "");
        let parts: Vec<String> = dotted.split('.').map(|part| part.trim().into()).collect();
        if parts.iter().any(String::is_empty) || parts.len() > limits::NESTING {
            let remedy = format!(
                "join up to {} keys by dots, as in algorithm.stepsize.scale",
                limits::NESTING
            );
            return Err(node.origin.error(format!("`{path}` is not a key path")).remedy(remedy));
        }
        Ok(Self { path: parts, node })
    }

    /// Replaces the value at the path, making any table on the way that is missing.
    pub(in crate::scenario) fn apply(&self, root: &mut Node) -> Result<()> {
        let origin = &self.node.origin;
        let mut place = root;
        for (depth, part) in self.path.iter().enumerate() {
            // To set a part of something that was automatic is to take it over.
            if matches!(&place.value, Value::Text(text) if text.eq_ignore_ascii_case(AUTO)) {
                *place = origin.holding(Value::Table(Vec::new()));
            }
            let (parent, held) = (self.path[..depth].join("."), place.describe());
            let no_such_part =
                || origin.error(format!("`{parent}` is {held}, which has no part `{part}`"));
            place = match &mut place.value {
                Value::Table(table) => {
                    let at = table.iter().position(|entry| entry.0 == *part).unwrap_or_else(|| {
                        table.push((part.clone(), origin.holding(Value::Table(Vec::new()))));
                        table.len() - 1
                    });
                    &mut table[at].1
                }
                Value::List(items) => {
                    let item =
                        part.parse().ok().and_then(|position: usize| items.get_mut(position));
                    item.ok_or_else(|| {
                        no_such_part().remedy("name an item by its position, counted from 0")
                    })?
                }
                _ => return Err(no_such_part().remedy(format!("set `{parent}` as a whole"))),
            };
        }
        *place = self.node.clone();
        Ok(())
    }
}
