//! The words of a MATLAB script.

use crate::formats::source::Source;

/// A number, a name with its fields, a text with its quotes, or a mark.
#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub line: usize,
    pub text: &'a str,
    /// In a table, `1 -2` is two cells, and `1 - 2` and `1-2` are one.
    pub has_space_before: bool,
    pub has_space_after: bool,
}

impl Token<'_> {
    pub(super) fn is_name(&self) -> bool {
        self.text.starts_with(char::is_alphabetic)
    }

    pub(super) fn is_text(&self) -> bool {
        self.text.len() > 1 && self.text.starts_with(['\'', '"'])
    }
}

/// A line ends with `;` unless it is continued.
pub(super) fn split<'a>(source: &'a Source) -> impl Iterator<Item = Token<'a>> {
    let mut comments = 0_usize;
    let outside_comments = source.lines().filter(move |&(_, line)| {
        comments = (comments + usize::from(line == "%{")).saturating_sub(usize::from(line == "%}"));
        comments == 0
    });
    outside_comments.flat_map(|(line, whole)| {
        let mut rest = Some(whole);
        std::iter::from_fn(move || {
            let spaced = rest.take()?;
            let text = spaced.trim_start();
            let has_space_before = text.len() < spaced.len() || text.len() == whole.len();
            let (text, after) = match text.chars().next() {
                None | Some('%' | '#') => (";", None),
                _ if text.starts_with("...") => return None,
                Some(first) => {
                    let (text, after) = text.split_at(length(first, text));
                    (if matches!(text, "−" | "–") { "-" } else { text }, Some(after))
                }
            };
            rest = after;
            let has_space_after = after
                .is_some_and(|it| it.starts_with(char::is_whitespace) || it.starts_with("..."));
            Some(Token { line, text, has_space_before, has_space_after })
        })
    })
}

/// Of the token that a text starts with.
fn length(first: char, text: &str) -> usize {
    let is_operator = |rest: &str| [".*", "./", ".^"].iter().any(|it| rest.starts_with(it));
    if first == '\'' || first == '"' {
        return text[1..].find(first).map_or(1, |end| end + 2);
    } else if is_operator(text) {
        return 2;
    }
    let is_number = first == '.' || first.is_ascii_digit();
    let continues = |&(at, c): &(usize, char)| match c {
        '.' => !is_operator(&text[at..]) && !text[at..].starts_with("..."),
        '+' | '-' | '−' | '–' => is_number && text[..at].ends_with(['e', 'E', 'd', 'D']),
        _ => c == '_' || c.is_alphanumeric(),
    };
    text.char_indices()
        .find(|it| !continues(it))
        .map_or(text.len(), |it| it.0)
        .max(first.len_utf8())
}
