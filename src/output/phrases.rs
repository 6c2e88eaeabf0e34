//! Numbers and the user's own text, made fit to show.

use std::ops::Range;

pub(crate) const UNKNOWN: &str = "–";

/// Without the characters that XML forbids even when escaped.
pub(crate) fn printable(text: &str) -> String {
    let forbidden = |c: char| {
        c.is_control() && !matches!(c, '\n' | '\t') || matches!(c, '\u{fffe}' | '\u{ffff}')
    };
    text.chars()
        .filter(|&c| c != '\r')
        .map(|c| if forbidden(c) { char::REPLACEMENT_CHARACTER } else { c })
        .collect()
}

/// Safe as the content of an HTML or XML element, or of a quoted attribute.
pub(crate) fn escaped(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(printable(text), |text, (special, entity)| text.replace(*special, entity))
}

/// At most `most` characters. The cut is in the middle, since names tend to differ at their ends.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    let length = text.chars().count();
    if length <= most {
        return text.to_owned();
    }
    let head = most / 2;
    let tail = most.saturating_sub(head + 1);
    text.chars().take(head).chain(['…']).chain(text.chars().skip(length - tail)).collect()
}

/// A whole number with its thousands set apart.
pub(crate) fn count(number: impl itoa::Integer) -> String {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number);
    let mut text = String::new();
    for (position, digit) in digits.char_indices() {
        if position > 0 && (digits.len() - position).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

pub(crate) fn counted(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

/// A mean or spread of counts.
pub(crate) fn rounded(number: f64) -> String {
    if number < 100.0 { significant(number, 3) } else { count(number.round() as u64) }
}

/// So many significant digits, with an exponent unless the size is in the `plain` range.
fn decimal(number: f64, digits: usize, plain: Range<f64>) -> String {
    let rounded: f64 = format!("{number:.*e}", digits - 1).parse().unwrap_or(number);
    if rounded == 0.0 || plain.contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// For a page, with a true minus sign.
pub(crate) fn significant(number: f64, digits: usize) -> String {
    decimal(number, digits, 1e-2..1e6).replace('-', "−")
}

/// For the terminal, from which it may be copied.
pub(crate) fn precise(number: f64) -> String {
    decimal(number, 7, 1e-4..1e7)
}

/// For the terminal: one cost over another, which is mostly near 1.
pub(crate) fn ratio(number: f64) -> String {
    if number.abs() < 10.0 { format!("{number:.4}") } else { decimal(number, 3, 1.0..1e6) }
}

/// For the terminal: an error, which is mostly small.
pub(crate) fn scientific(figure: Option<f64>) -> String {
    match figure {
        None => "-".into(),
        Some(0.0) => "0".into(),
        Some(figure) => format!("{figure:.2e}"),
    }
}

pub(crate) fn optional(number: Option<f64>, digits: usize) -> String {
    number.map_or(UNKNOWN.to_owned(), |number| significant(number, digits))
}

/// Rows of cells as aligned columns, those from `numbers_from` on flush right.
pub(crate) fn columns(rows: &[Vec<String>], numbers_from: usize) -> String {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            let (cell, padding) =
                (cell.replace(char::is_control, " "), " ".repeat(width - cell.chars().count()));
            if column < numbers_from { cell + &padding } else { padding + &cell }
        });
        format!("{}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_and_control_characters_become_text() {
        assert_eq!(escaped("<a b='\"'>&]]>\0"), "&lt;a b=&#39;&quot;&#39;&gt;&amp;]]&gt;\u{fffd}");
    }

    #[test]
    fn numbers_read_well() {
        assert_eq!([count(0), count(999), count(1_234_567)], ["0", "999", "1,234,567"]);
        assert_eq!(
            [-0.0, 0.123_45, -1e-4, 2.5e9].map(|x| significant(x, 3)),
            ["0", "0.123", "−1e−4", "2.5e9"]
        );
    }

    #[test]
    fn long_names_keep_both_ends() {
        assert_eq!(shortened("αβγδεζηθ", 5), "αβ…ηθ");
    }
}
