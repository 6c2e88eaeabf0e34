//! Numbers and the user's own text, made fit to show.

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

pub(crate) fn significant(number: f64, digits: usize) -> String {
    let scientific = format!("{number:.*e}", digits - 1);
    let rounded: f64 = scientific.parse().unwrap_or(number);
    let plain = rounded == 0.0 || (1e-2..1e6).contains(&rounded.abs());
    if plain { format!("{}", rounded + 0.0) } else { format!("{rounded:e}") }.replace('-', "−")
}

pub(crate) fn optional(number: Option<f64>, digits: usize) -> String {
    number.map_or(UNKNOWN.to_owned(), |number| significant(number, digits))
}

pub(crate) fn percent(fraction: f64) -> String {
    format!("{}%", significant(100.0 * fraction, 3))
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
