//! Pajek's networks: `*Vertices` and their number, then sections of links between numbers from 1.

use super::contents::GraphFile;
use crate::error::{Error, Result};
use crate::formats::number::{real, whole_in};
use crate::formats::source::{Source, shown};
use crate::limits;

#[derive(Clone, Copy)]
enum Section {
    Vertices,
    /// A link a line, followed by its weight and looks.
    Pairs {
        directed: bool,
    },
    /// A vertex a line, followed by all its neighbours.
    Lists {
        directed: bool,
    },
    /// With the number of entries read so far.
    Matrix {
        entries: usize,
    },
}

fn lines<'a>(source: &'a Source) -> impl Iterator<Item = (usize, &'a str)> {
    source.lines().filter(|(_, text)| !text.starts_with(['%', '#']) && !text.starts_with("/*"))
}

/// The name of the section that a line starts, in lower case.
fn heading(text: &str) -> Option<String> {
    Some(text.strip_prefix('*')?.split_whitespace().next()?.to_lowercase())
}

pub(super) fn matches(source: &Source) -> bool {
    let first = lines(source).next().and_then(|(_, text)| heading(text));
    matches!(first.as_deref(), Some("vertices" | "network"))
}

pub(super) fn parse(source: &Source) -> Result<GraphFile> {
    let is_vertices = |text: &str| heading(text).as_deref() == Some("vertices");
    let mut lines = lines(source).skip_while(|(_, text)| !is_vertices(text));
    let (line, text) =
        lines.next().ok_or_else(|| source.file.error("there is no *Vertices line"))?;
    let count = text.split_whitespace().nth(1).unwrap_or_default();
    let mut graph = whole_in(count, 1..=limits::AGENTS, "the number of vertices")
        .and_then(|count| GraphFile::numbered(1, count))
        .map_err(|error| source.locate(line, error))?;

    let (mut section, mut section_line) = (Section::Vertices, line);
    let finish = |section, line, order: usize| match section {
        Section::Matrix { entries } if entries != order * order => {
            let message = format!("this matrix has {entries} entries, not {order} × {order}");
            Err(source.error_at(line, message).remedy("save the links as *Edges or *Arcs"))
        }
        _ => Ok(()),
    };
    let mut is_matrix = false;
    for (line, text) in lines {
        let Some(name) = heading(text) else {
            read_line(&mut graph, &mut section, text)
                .map_err(|error| source.locate(line, error))?;
            continue;
        };
        finish(section, section_line, graph.labels.len())?;
        section_line = line;
        section = match &*name {
            "edges" | "arcs" => Section::Pairs { directed: name == "arcs" },
            "edgeslist" | "arcslist" => Section::Lists { directed: name == "arcslist" },
            "matrix" => Section::Matrix { entries: 0 },
            // A project file goes on with data about the vertices.
            "partition" | "vector" | "permutation" | "cluster" | "hierarchy" => break,
            _ => {
                let message = format!("expected a section of links, not {}", shown(text));
                return Err(source.error_at(line, message).remedy("save one network a file"));
            }
        };
        is_matrix |= name == "matrix";
    }
    finish(section, section_line, graph.labels.len())?;
    if is_matrix {
        graph.directed = graph.has_one_way_link();
    }
    Ok(graph.in_numerical_order())
}

fn read_line(graph: &mut GraphFile, section: &mut Section, text: &str) -> Result<()> {
    let order = graph.labels.len();
    let vertex = |word: Option<&str>| -> Result<usize> {
        Ok(whole_in(word.unwrap_or_default(), 1..=order, "a vertex")? - 1)
    };
    let mut words = text.split_whitespace();
    match section {
        Section::Vertices => {
            let (index, bare) = (vertex(words.next())?, words.next().unwrap_or_default());
            let label = if bare.starts_with('"') { text.split('"').nth(1) } else { Some(bare) };
            if let Some(label) = label.filter(|label| !label.is_empty()) {
                graph.labels[index] = label.into();
            }
        }
        Section::Pairs { directed } => {
            graph.connect(vertex(words.next())?, vertex(words.next())?, *directed);
        }
        Section::Lists { directed } => {
            let from = vertex(words.next())?;
            for word in words {
                graph.connect(from, vertex(Some(word))?, *directed);
            }
        }
        Section::Matrix { entries } => {
            for word in words {
                if *entries == order * order {
                    return Err(Error::input(format!(
                        "the matrix is larger than {order} × {order}"
                    )));
                }
                if real(word)? != 0.0 {
                    graph.connect(*entries / order, *entries % order, true);
                }
                *entries += 1;
            }
        }
    }
    Ok(())
}
