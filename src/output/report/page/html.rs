//! The page under construction. All text enters through here and is escaped here.

use crate::Verdict;
use crate::output::files::{Artifact, MARK, PAGE};
use crate::output::phrases::{UNKNOWN, escaped, shortened};

/// Names and reasons come from the user, and may be of any length.
const LONGEST_TEXT: usize = 1000;
const LONGEST_NAME: usize = 200;

/// A cell's class in the style sheet, and its HTML.
pub(super) struct Cell(String, String);

pub(super) struct Page {
    html: String,
    pub figures: Vec<Artifact>,
}

fn safe(text: &str) -> String {
    escaped(&shortened(text, LONGEST_TEXT))
}

/// The class that gives a verdict its colour.
fn tone(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Converged => "good",
        Verdict::Completed => "plain",
        Verdict::Diverged | Verdict::Unbounded | Verdict::Infeasible => "bad",
        _ => "warn",
    }
}

impl Cell {
    pub(super) fn number(text: impl Into<Option<String>>) -> Self {
        Self("number".into(), safe(text.into().as_deref().unwrap_or(UNKNOWN)))
    }

    pub(super) fn prose(text: &str) -> Self {
        Self("prose".into(), safe(text))
    }

    /// Words in the colour of a verdict.
    pub(super) fn badge(verdict: Verdict, text: &str) -> Self {
        Self(format!("badge {}", tone(verdict)), safe(text))
    }

    /// A run's name, which links to its report if that is in a folder beside this page.
    pub(super) fn name(name: &str, folder: Option<&str>) -> Self {
        let name = safe(&shortened(name, LONGEST_NAME));
        let encoded = |byte: u8| match byte.is_ascii_alphanumeric() || b"-_.".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        let folder = folder.map(|folder| folder.bytes().map(encoded).collect::<String>());
        let link = folder.map(|folder| format!("<a href=\"{folder}/{PAGE}\">{name}</a>"));
        Self("prose".into(), link.unwrap_or(name))
    }
}

impl Page {
    pub(super) fn new(title: &str, subtitle: &[String]) -> Self {
        let title = safe(&shortened(title, LONGEST_NAME));
        let html = format!(
            "<!doctype html>\n{MARK}\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>{title}</title>\n<style>\n{}</style>\n</head>\n<body>\n<main>\n<h1>{title}</h1>\n<p>{}</p>\n",
            include_str!("style.css"),
            safe(&subtitle.join(" · "))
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

    pub(super) fn verdict(&mut self, verdict: Verdict, headline: &str, paragraphs: &[String]) {
        let (class, headline) = (tone(verdict), safe(headline));
        self.html += &format!("<div class=\"verdict {class}\"><strong>{headline}</strong>");
        paragraphs.iter().for_each(|text| self.paragraph(text));
        self.html += "</div>\n";
    }

    /// Each with its name, its value and a note.
    pub(super) fn facts(&mut self, facts: &[(&'static str, String, String)]) {
        self.html += "<dl class=\"facts\">\n";
        for (name, value, note) in facts {
            let (value, note) = (safe(value), safe(note));
            self.html += &format!("<div><dt>{name}</dt><dd>{value}</dd><dd>{note}</dd></div>\n");
        }
        self.html += "</dl>\n";
    }

    /// Each cell comes with the heading of its column.
    pub(super) fn table(&mut self, rows: impl Iterator<Item = Vec<(&'static str, Cell)>>) {
        self.html += "<div class=\"table\" tabindex=\"0\"><table>\n";
        for (index, row) in rows.enumerate() {
            let (mut headings, mut cells) = (String::new(), String::new());
            for (heading, Cell(class, html)) in row {
                headings += &format!("<th class=\"{class}\">{heading}</th>");
                cells += &format!("<td class=\"{class}\">{html}</td>");
            }
            self.html.extend((index == 0).then(|| format!("<tr>{headings}</tr>\n")));
            self.html += &format!("<tr>{cells}</tr>\n");
        }
        self.html += "</table></div>\n";
    }

    /// Sets what `fill` adds in two columns, or in one on a narrow screen.
    pub(super) fn side_by_side(&mut self, fill: impl FnOnce(&mut Self)) {
        self.html += "<div class=\"figures\">\n";
        fill(self);
        self.html += "</div>\n";
    }

    /// Keeps a figure as the file `<stem>.svg`, and shows it if it has a caption.
    pub(super) fn figure(&mut self, stem: &str, svg: String, caption: Option<&str>) {
        let name = format!("{stem}.svg");
        if let Some(caption) = caption.map(safe) {
            let link = format!("<a href=\"{name}\">{name}</a>");
            self.html +=
                &format!("<figure>{svg}<figcaption>{caption} {link}</figcaption></figure>\n");
        }
        self.figures.push(Artifact { name, text: svg });
    }

    pub(super) fn finish(self) -> Vec<Artifact> {
        let text = self.html + "</main>\n</body>\n</html>\n";
        [Artifact { name: PAGE.into(), text }].into_iter().chain(self.figures).collect()
    }
}
