//! Reads one table of a document. It writes each default that it uses back into the tree, and at
//! the end refuses any key that nobody asked for.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::sync::Arc;

use super::node::{MemoryFile, Node, Origin, Table, Value};
use super::spelling::{spelling_distance, suggest};
use crate::formats::file::{DataFile, read_bytes};
use crate::keys::Keys;
use crate::scenario::remark::{Remark, Remarks};
use crate::{Error, Result, limits};

/// What all tables of one document share.
#[derive(Default)]
pub(in crate::scenario) struct Reading {
    folder: PathBuf,
    pub remarks: Remarks,
    pub inputs: RefCell<Vec<PathBuf>>,
    pub memory_files: RefCell<Vec<Arc<MemoryFile>>>,
    bytes_held: Cell<f64>,
}

pub(in crate::scenario) struct Section<'a> {
    table: &'a mut Table,
    origin: Origin,
    path: String,
    asked: Vec<&'static str>,
    exhaustive: bool,
    pub(super) reading: &'a Reading,
}

impl Reading {
    pub(in crate::scenario) fn new(root: &Node) -> Self {
        Self { folder: root.origin.folder().into(), ..Self::default() }
    }

    /// Reads `node`, which errors call `path`, as a table.
    pub(in crate::scenario) fn table<T>(
        &self,
        node: &mut Node,
        path: String,
        read: impl FnOnce(&mut Section) -> Result<T>,
    ) -> Result<T> {
        if matches!(node.value, Value::Memory(_)) {
            node.value = Value::Table(vec![("file".into(), node.clone())]);
        }
        let Value::Table(table) = &mut node.value else {
            let error =
                node.origin.error(format!("`{path}` must be a table, not {}", node.describe()));
            return Err(error.remedy(format!(
                "write its keys under [{path}], or in braces as {{ key = value }}"
            )));
        };
        let mut section = Section {
            table,
            origin: node.origin.clone(),
            path,
            asked: Vec::new(),
            exhaustive: true,
            reading: self,
        };
        let result = read(&mut section);
        // After an error most keys are unread, but one that is a slip for a missing key is the cause.
        match section
            .unasked()
            .find(|key| section.exhaustive && (result.is_ok() || section.is_slip(key)))
        {
            Some(key) => Err(section.unknown(key)),
            None => result,
        }
    }

    /// Counts numbers that are about to be allocated, so that a short file cannot exhaust memory.
    pub(in crate::scenario) fn reserve(&self, numbers: f64) -> Result<()> {
        self.bytes_held.set(self.bytes_held.get() + 8.0 * numbers);
        limits::require_memory(self.bytes_held.get(), "the problem's data")
    }
}

impl Section<'_> {
    pub(in crate::scenario) fn node(&mut self, key: &'static str) -> Option<&mut Node> {
        if !self.asked.contains(&key) {
            self.asked.push(key);
        }
        self.table.iter_mut().find(|entry| entry.0 == key).map(|entry| &mut entry.1)
    }

    /// The key's value, which `default` becomes if there is none.
    pub(in crate::scenario) fn node_or(
        &mut self,
        key: &'static str,
        default: Option<Value>,
    ) -> Result<&mut Node> {
        if !self.has(key) {
            let default = default
                .ok_or_else(|| self.reject(key, "is missing").remedy(format!("add `{key} = …`")))?;
            self.table.push((key.into(), self.origin.holding(default)));
        }
        let at = self.table.iter().take_while(|entry| entry.0 != key).count();
        Ok(&mut self.table[at].1)
    }

    /// Reads a table within this one; an absent one is empty.
    pub(in crate::scenario) fn within<T>(
        &mut self,
        key: &'static str,
        read: impl FnOnce(&mut Section) -> Result<T>,
    ) -> Result<T> {
        let (reading, path) = (self.reading, self.path_of(key));
        reading.table(self.node_or(key, Some(Value::Table(Vec::new())))?, path, read)
    }

    /// Looks ahead into a table that `within` reads, and checks for unknown keys, later.
    pub(in crate::scenario) fn within_partly<T>(
        &mut self,
        key: &'static str,
        read: impl FnOnce(&mut Section) -> Result<T>,
    ) -> Result<T> {
        self.within(key, |section| {
            section.exhaustive = false;
            read(section)
        })
    }

    /// As `within`, for a table with a `kind`, for which the kind's name alone may stand.
    pub(in crate::scenario) fn within_kind<T>(
        &mut self,
        key: &'static str,
        read: impl FnOnce(&mut Section) -> Result<T>,
    ) -> Result<T> {
        if let Some(node) = self.node(key).filter(|node| matches!(node.value, Value::Text(_))) {
            node.value = Value::Table(vec![("kind".into(), node.clone())]);
        }
        self.within(key, read)
    }

    /// Reads each table of a list. An absent list is empty, and a lone table is a list of one.
    pub(in crate::scenario) fn each<T>(
        &mut self,
        key: &'static str,
        mut read: impl FnMut(&mut Section) -> Result<T>,
    ) -> Result<Vec<T>> {
        let (reading, path) = (self.reading, self.path_of(key));
        match self.node(key) {
            None => Ok(Vec::new()),
            Some(Node { value: Value::List(items), .. }) => items
                .iter_mut()
                .enumerate()
                .map(|(at, item)| reading.table(item, format!("{path}[{at}]"), &mut read))
                .collect(),
            Some(lone) => Ok(vec![reading.table(lone, path, read)?]),
        }
    }

    pub(in crate::scenario) fn text(
        &mut self,
        key: &'static str,
        default: Option<&str>,
    ) -> Result<String> {
        let node = self.node_or(key, default.map(|text| Value::Text(text.into())))?;
        match &node.value {
            Value::Text(text) => Ok(text.clone()),
            Value::Integer(whole) => Ok(whole.to_string()),
            _ => Err(self.mismatch(key, "text in quotes")),
        }
    }

    /// Where the key's path leads: from the scenario's folder or, for an override that finds
    /// nothing there, from the place where the override was written.
    pub(in crate::scenario) fn path(&mut self, key: &'static str) -> Result<PathBuf> {
        let written = self.text(key, None)?;
        let own_folder = self.node_or(key, None)?.origin.folder().to_owned();
        let candidates = [&self.reading.folder, &own_folder]
            .map(|folder| [folder.join(&written), folder.join(written.replace('\\', "/"))]);
        Ok(candidates
            .as_flattened()
            .iter()
            .find(|path| path.exists())
            .unwrap_or(&candidates[0][0])
            .clone())
    }

    /// Reads the data file that the key names, and parses its bytes.
    pub(in crate::scenario) fn file<T>(
        &mut self,
        key: &'static str,
        parse: impl FnOnce(&DataFile) -> Result<T>,
    ) -> Result<T> {
        if let Some(Node { value: Value::Memory(memory), .. }) = self.node(key) {
            let memory = Arc::clone(memory);
            self.reading.memory_files.borrow_mut().push(Arc::clone(&memory));
            let path = self.path_of(key);
            let name = format!("the data of `{}`", path.strip_suffix(".file").unwrap_or(&path));
            return self.parse(&memory.bytes, &name, parse);
        }
        let path = self.path(key)?;
        let node = self.node_or(key, None)?;
        let bytes = read_bytes(&path, limits::DATA_FILE_BYTES)
            .map_err(|error| node.origin.locate(error))?;
        let absolute = path.canonicalize().unwrap_or_else(|_| path.clone());
        node.value = Value::File(absolute.as_path().into(), crc32fast::hash(&bytes));
        self.reading.inputs.borrow_mut().push(absolute);
        self.parse(&bytes, &path.display().to_string(), parse)
    }

    fn parse<T>(
        &self,
        bytes: &[u8],
        name: &str,
        parse: impl FnOnce(&DataFile) -> Result<T>,
    ) -> Result<T> {
        let file = DataFile::new(bytes, name);
        let parsed = parse(&file)?;
        let notes = file.notes.take().into_iter().map(Remark::Note);
        let warnings = file.warnings.take().into_iter().map(Remark::Warning);
        notes.chain(warnings).for_each(|remark| self.remark(remark));
        Ok(parsed)
    }

    /// Accepts keys that this scenario has no use for, with a note.
    pub(in crate::scenario) fn ignore(
        &mut self,
        keys: impl IntoIterator<Item = &'static str>,
        user: &str,
    ) {
        for key in keys {
            if !self.asked.contains(&key) && self.has(key) {
                self.note(format!("`{}` is ignored: {user} does not use it", self.path_of(key)));
            }
        }
    }

    pub(in crate::scenario) fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// Whether a key is there, without accepting it.
    pub(in crate::scenario) fn peek(&self, key: &str) -> bool {
        self.find(key).is_some()
    }

    /// A key's text, without accepting the key.
    pub(in crate::scenario) fn peek_text(&self, key: &str) -> Option<&str> {
        if let Value::Text(text) = &self.find(key)?.value { Some(text) } else { None }
    }

    pub(in crate::scenario) fn note(&self, note: String) {
        self.remark(Remark::Note(note));
    }

    pub(in crate::scenario) fn remark(&self, remark: Remark) {
        self.reading.remarks.push(remark);
    }

    pub(in crate::scenario) fn reserve(&self, numbers: f64) -> Result<()> {
        self.reading.reserve(numbers).map_err(|error| self.origin.locate(error))
    }

    pub(in crate::scenario) fn origin_of(&self, key: &str) -> &Origin {
        self.find(key).map_or(&self.origin, |node| &node.origin)
    }

    pub(super) fn path_of(&self, key: &str) -> String {
        if self.path.is_empty() { key.into() } else { format!("{}.{key}", self.path) }
    }

    pub(in crate::scenario) fn mismatch(&self, key: &str, wanted: &str) -> Error {
        let found = self.find(key).map(Node::describe).unwrap_or_default();
        self.reject(key, &format!("cannot be {found}")).remedy(format!("write {wanted}"))
    }

    fn find(&self, key: &str) -> Option<&Node> {
        self.table.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
    }

    fn unasked(&self) -> impl Iterator<Item = &str> {
        self.table.iter().map(|entry| entry.0.as_str()).filter(|key| !self.asked.contains(key))
    }

    fn is_slip(&self, key: &str) -> bool {
        let mut absent = self.asked.iter().filter(|asked| self.find(asked).is_none());
        absent.any(|asked| 3 * spelling_distance(key, asked) <= asked.len())
    }

    fn unknown(&self, key: &str) -> Error {
        let error = self.origin_of(key).error(format!("unknown key `{}`", self.path_of(key)));
        error.remedy(suggest(key, &self.asked))
    }
}
