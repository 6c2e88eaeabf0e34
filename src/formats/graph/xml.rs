//! GraphML, and Gephi's GEXF, which has the same elements for nodes and edges.

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::contents::{Declared, Edge, GraphFile, Node};
use crate::error::{Error, Result};
use crate::formats::source::{Source, shown};

pub(super) fn matches(source: &Source) -> bool {
    // Labels such as `<a>` may start an edge list too.
    let Some(text) = source.text.trim().strip_prefix('<') else { return false };
    let tag = text.split(|c: char| c == '>' || c.is_whitespace()).next().unwrap_or_default();
    ["?xml", "!", "html"].iter().any(|start| tag.starts_with(start))
        || matches!(tag.rsplit(':').next(), Some("graphml" | "gexf"))
        || text.contains(&format!("</{tag}>"))
}

pub(super) fn parse(source: &Source) -> Result<GraphFile> {
    let mut reader = Reader::from_str(&source.text);
    reader.config_mut().expand_empty_elements = true;
    let mut document = Document::default();
    let (mut line, mut counted) = (1, 0);
    loop {
        let position = reader.buffer_position() as usize;
        let passed = source.text.as_bytes().get(counted..position).unwrap_or_default();
        (line, counted) = (line + memchr::memchr_iter(b'\n', passed).count(), position);
        let at_fault = |error| source.locate(line, error);
        match reader.read_event().map_err(|cause| at_fault(damaged(cause)))? {
            Event::Start(tag) => document.open(&tag, line).map_err(at_fault)?,
            Event::End(_) => document.close(),
            Event::Text(text) => document.text(&text.xml10_content()),
            Event::CData(text) => document.text(&text.xml10_content()),
            Event::GeneralRef(name) => {
                let reference = format!("&{};", name.xml10_content());
                document.text(&unescape(&reference).unwrap_or_default());
            }
            Event::Eof if document.path.is_empty() => return document.graph.resolve(source),
            Event::Eof => return Err(at_fault(damaged("the file ends inside an element"))),
            _ => {}
        }
    }
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the XML is damaged: {cause}")).remedy("save the graph again")
}

#[derive(Clone, Copy)]
enum Element {
    /// With its place among the nodes.
    Node(usize),
    /// The name of the node at that place.
    Label(usize),
    /// The user's own data, whose elements mean nothing here. It may be a node's.
    Data(Option<usize>),
    Other,
}

#[derive(Default)]
struct Document {
    graph: Declared,
    /// The elements that are open, each with whether its graph is directed. One of no interest
    /// counts as the element around it.
    path: Vec<(Element, bool)>,
    /// The ids of the `data` elements that name a node.
    label_keys: Vec<String>,
    has_graph: bool,
}

impl Document {
    fn open(&mut self, tag: &BytesStart, line: usize) -> Result<()> {
        let attribute = |name: &str| -> Result<Option<String>> {
            let found = tag.try_get_attribute(name).map_err(damaged)?;
            let value = found.map(|found| found.normalized_value(XmlVersion::Implicit1_0));
            Ok(value.transpose().map_err(damaged)?.map(String::from))
        };
        let (nodes, name) = (&mut self.graph.nodes, tag.local_name());
        let (mut element, mut directed) =
            self.path.last().copied().unwrap_or((Element::Other, false));
        // NetworkX writes the user's own attribute `type` where GEXF has the direction.
        let direction = |names: [&str; 2]| -> Result<bool> {
            Ok(match attribute(names[0])?.or(attribute(names[1])?).as_deref() {
                Some("true" | "1" | "directed") => true,
                Some("false" | "0" | "undirected" | "mutual") => false,
                _ => directed,
            })
        };
        match (name.as_ref(), element) {
            ("graphml" | "gexf", _) => {}
            (root, _) if self.path.is_empty() => {
                let message = format!("this XML holds {}, not a graph", shown(root));
                return Err(Error::input(message).remedy("save the graph as GraphML"));
            }
            // yEd draws the name as a `NodeLabel`.
            ("NodeLabel", Element::Data(Some(node))) if nodes[node].label.is_none() => {
                element = Element::Label(node);
            }
            (_, Element::Data(_)) => {}
            ("key", _) => {
                let name = attribute("attr.name")?.unwrap_or_default().to_lowercase();
                self.label_keys
                    .extend(attribute("id")?.filter(|_| name == "name" || name == "label"));
            }
            ("nodes", Element::Node(group)) => nodes[group].is_group = true,
            ("graph", _) => {
                if let Element::Node(group) = element {
                    nodes[group].is_group = true;
                } else if std::mem::replace(&mut self.has_graph, true) {
                    let error = Error::input("a second graph starts here");
                    return Err(error.remedy("save one graph in each GraphML or GEXF file"));
                }
                directed = direction(["edgedefault", "defaultedgetype"])?;
            }
            ("node", _) => {
                element = Element::Node(nodes.len());
                let (id, label) = (attribute("id")?, attribute("label")?);
                nodes.push(Node { line, id, label, is_group: false });
            }
            ("edge", _) => {
                element = Element::Other;
                let ends = [attribute("source")?, attribute("target")?];
                let directed = Some(direction(["directed", "type"])?);
                self.graph.edges.push(Edge { line, ends, directed });
            }
            ("hyperedge", _) => {
                let error = Error::input("a hyperedge is no link between two agents");
                return Err(error.remedy("replace it with edges"));
            }
            ("data", Element::Node(node)) if nodes[node].label.is_none() => {
                let is_name = attribute("key")?.is_some_and(|key| self.label_keys.contains(&key));
                element = if is_name { Element::Label(node) } else { Element::Data(Some(node)) };
            }
            ("data", _) => element = Element::Data(None),
            _ => {}
        }
        self.path.push((element, directed));
        Ok(())
    }

    fn close(&mut self) {
        if let Some((Element::Label(node), _)) = self.path.pop()
            && let Some(label) = &mut self.graph.nodes[node].label
        {
            *label = label.trim().into();
        }
    }

    fn text(&mut self, text: &str) {
        if let Some(&(Element::Label(node), _)) = self.path.last() {
            self.graph.nodes[node].label.get_or_insert_default().push_str(text);
        }
    }
}
