//! The page under construction. All text enters through here and is escaped here.

use crate::output::phrases::{escaped, shortened};
use crate::output::report::{Artifact, MARK};

/// Names and reasons come from the user, and may be of any length.
const LONGEST_TEXT: usize = 1000;
const LONGEST_NAME: usize = 200;

#[derive(Clone, Copy)]
pub(super) enum Tone {
    Good,
    Plain,
    Warn,
    Bad,
}

pub(super) enum Cell {
    Number(String),
    Prose(String),
    Badge(Tone, String),
    /// A name that links to the report in a folder beside this page.
    Link {
        name: String,
        folder: String,
    },
}

pub(super) struct Fact {
    pub name: &'static str,
    pub value: String,
    pub note: String,
}

pub(super) struct Page {
    html: String,
    figures: Vec<Artifact>,
}

fn safe(text: &str) -> String {
    escaped(&shortened(text, LONGEST_TEXT))
}

fn percent_encoded(name: &str) -> String {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
    name.bytes()
        .map(|byte| if is_plain(byte) { char::from(byte).into() } else { format!("%{byte:02X}") })
        .collect()
}

impl Tone {
    fn class(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Plain => "plain",
            Self::Warn => "warn",
            Self::Bad => "bad",
        }
    }
}

impl Cell {
    fn html(&self) -> String {
        match self {
            Self::Number(text) => format!("<td class=\"number\">{}</td>", safe(text)),
            Self::Prose(text) => format!("<td class=\"prose\">{}</td>", safe(text)),
            Self::Badge(tone, text) => {
                format!("<td class=\"badge {}\">{}</td>", tone.class(), safe(text))
            }
            Self::Link { name, folder } => format!(
                "<td class=\"prose\"><a href=\"{}/report.html\">{}</a></td>",
                percent_encoded(folder),
                safe(&shortened(name, LONGEST_NAME))
            ),
        }
    }
}

impl Page {
    pub(super) fn new(title: &str, subtitle: &str) -> Self {
        let title = safe(&shortened(title, LONGEST_NAME));
        let html = format!(
            "<!doctype html>\n{MARK}\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<main>\n<h1>{title}</h1>\n<p>{}</p>\n",
            include_str!("style.css"),
            safe(subtitle)
        );
        Self { html, figures: Vec::new() }
    }

    pub(super) fn heading(&mut self, text: &str) {
        self.html += &format!("<h2>{}</h2>\n", safe(text));
    }

    pub(super) fn paragraph(&mut self, text: &str) {
        self.html += &format!("<p>{}</p>\n", safe(text));
    }

    pub(super) fn listing(&mut self, text: &str) {
        self.html += &format!("<pre>{}</pre>\n", escaped(text));
    }

    pub(super) fn verdict(&mut self, tone: Tone, headline: &str, sentences: &[String]) {
        let (class, headline, body) = (tone.class(), safe(headline), safe(&sentences.join(" ")));
        self.html += &format!(
            "<div class=\"verdict {class}\"><strong>{headline}</strong><p>{body}</p></div>\n"
        );
    }

    pub(super) fn facts(&mut self, facts: &[Fact]) {
        self.html += "<dl class=\"facts\">\n";
        for Fact { name, value, note } in facts {
            self.html += &format!(
                "<div><dt>{name}</dt><dd>{}</dd><dd>{}</dd></div>\n",
                safe(value),
                safe(note)
            );
        }
        self.html += "</dl>\n";
    }

    /// Each cell comes with the heading of its column.
    pub(super) fn table(&mut self, rows: impl Iterator<Item = Vec<(&'static str, Cell)>>) {
        self.html += "<div class=\"table\" tabindex=\"0\"><table>\n";
        for (index, row) in rows.enumerate() {
            if index == 0 {
                let heading = |(heading, cell): &(&str, Cell)| {
                    let class = if let Cell::Number(_) = cell { " class=\"number\"" } else { "" };
                    format!("<th{class}>{heading}</th>")
                };
                self.html += &format!("<tr>{}</tr>\n", row.iter().map(heading).collect::<String>());
            }
            self.html += &format!(
                "<tr>{}</tr>\n",
                row.iter().map(|(_, cell)| cell.html()).collect::<String>()
            );
        }
        self.html += "</table></div>\n";
    }

    /// Sets what `fill` adds in two columns, or in one on a narrow screen.
    pub(super) fn side_by_side(&mut self, fill: impl FnOnce(&mut Self)) {
        self.html += "<div class=\"figures\">\n";
        fill(self);
        self.html += "</div>\n";
    }

    /// Shows the figure, and keeps it as the file `<stem>.svg`.
    pub(super) fn figure(&mut self, stem: &str, svg: String, caption: &str) {
        let name = format!("{stem}.svg");
        let caption = safe(caption);
        self.html += &format!(
            "<figure>{svg}<figcaption>{caption} <a href=\"{name}\">{name}</a></figcaption></figure>\n"
        );
        self.figures.push(Artifact { name, text: svg });
    }

    pub(super) fn finish(self) -> Vec<Artifact> {
        let page = Artifact {
            name: "report.html".into(),
            text: self.html + "</main>\n</body>\n</html>\n",
        };
        [page].into_iter().chain(self.figures).collect()
    }
}
