//! Splits an expression into numbers, names and signs.

use super::tree::{Operator, Relation};
use crate::model::fault::{Checked, Fault, Span};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Name,
    Word,
    Operator(Operator),
    Power {
        entrywise: bool,
    },
    Relation(Relation),
    Transpose,
    /// One of `+-()[],;:=`
    Sign(char),
    End,
}

/// A sign comes before any shorter one that it starts with.
const SIGNS: &[(&[&str], Token)] = &[
    (&[".^", "**"], Token::Power { entrywise: true }),
    (&["^"], Token::Power { entrywise: false }),
    (&[".*"], Token::Operator(Operator::EntrywiseTimes)),
    (&["./"], Token::Operator(Operator::EntrywiseOver)),
    (&["*", "@", "·", "×"], Token::Operator(Operator::Times)),
    (&["/"], Token::Operator(Operator::Over)),
    (&["<<", "⪯", "≼"], Token::Relation(Relation::Precedes)),
    (&[">>", "⪰", "≽"], Token::Relation(Relation::Succeeds)),
    (&["<=", "≤"], Token::Relation(Relation::AtMost)),
    (&[">=", "≥"], Token::Relation(Relation::AtLeast)),
    (&["=="], Token::Relation(Relation::Equal)),
    (&["'", ".'", "’", "′", "ᵀ"], Token::Transpose),
    (&["−", "–"], Token::Sign('-')),
];

/// Signs of other languages, each with what is wrong and what to write.
const FOREIGN_SIGNS: &[(&[&str], &str, &str)] = &[
    (
        &["<", ">", "≺", "≻"],
        "a strict inequality has no optimum",
        "write a margin, as in `P >> 1e-6*I` for a matrix or `x >= 1e-6` entry by entry",
    ),
    (&["=<", "=>"], "this is not a relation", "write `<=` or `>=`"),
    (&["!=", "~=", "≠"], "a set with a point taken out is not convex", "write `<=` or `>=`"),
    (&["\\"], "there is no left division", "write `inv(A) * b`"),
    (&["%"], "`%` is not an operator", "write `mod(i, n)` for a remainder, and `#` for a comment"),
    (&["|", "‖"], "bars are not operators", "write `abs(x)` or `norm(x)`"),
    (&["&"], "constraints cannot be joined", "give each as a text of its own in `subject_to`"),
    (&["²"], "a superscript is not an operator", "write `^2`"),
    (
        &["."],
        "a name has no attributes other than `.T`",
        "call functions by their bare names, as in `sum(x)` for `cp.sum(x)` or `x.sum()`",
    ),
];

fn is_in_name(letter: char) -> bool {
    (letter.is_alphabetic() && letter != 'ᵀ') || letter.is_ascii_digit() || letter == '_'
}

/// Whether an expression can refer to something that is called so.
pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit()) && text.chars().all(is_in_name)
}

/// The last token is `End`.
pub(super) fn split(text: &str) -> Checked<Vec<(Token, Span)>> {
    let (mut tokens, mut rest) = (Vec::<(Token, Span)>::new(), skip_space(text));
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let starts_argument = matches!(tokens.last(), Some((Token::Sign(',' | '=' | '('), _)));
        let (token, length) = first_token(rest, starts_argument)
            .map_err(|(fault, length)| fault.at(Span { start, end: start + length }))?;
        tokens.push((token, Span { start, end: start + length }));
        rest = skip_space(&rest[length..]);
    }
    let end = tokens.last().map_or(0, |last| last.1.end);
    tokens.push((Token::End, Span { start: end, end }));
    Ok(tokens)
}

/// Every name in an expression that has been parsed.
pub(in crate::model) fn names(text: &str) -> impl Iterator<Item = &str> {
    let names = split(text).into_iter().flatten().filter(|token| token.0 == Token::Name);
    names.map(|(_, span)| &text[span.start..span.end])
}

/// Skips comments too, and the dots with which MATLAB continues a line.
fn skip_space(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        text = match text.strip_prefix("...") {
            Some(rest) => rest,
            None if text.starts_with('#') => text.split_once('\n').map_or("", |line| line.1),
            None => return text,
        };
    }
}

/// The token or the fault at the start of `text`, with its length.
fn first_token(text: &str, starts_argument: bool) -> Result<(Token, usize), (Fault, usize)> {
    let name_length = |text: &str| text.find(|c| !is_in_name(c)).unwrap_or(text.len());
    let starting = |signs: &[&'static str]| signs.iter().copied().find(|s| text.starts_with(s));
    let first = text.chars().next().unwrap_or_default();

    if let Some(length) = number_length(text) {
        return match text[..length].parse() {
            Ok(number) if f64::is_finite(number) => Ok((Token::Number(number), length)),
            _ => Err((Fault::new("this number is too large", "keep it below 1e308"), length)),
        };
    }
    if is_in_name(first) {
        return Ok((Token::Name, name_length(text)));
    }
    if (first == '"' || (first == '\'' && starts_argument))
        && let Some(length) = text[1..].find(first)
    {
        return Ok((Token::Word, length + 2));
    }
    if text.starts_with(".T") && name_length(&text[1..]) == 1 {
        return Ok((Token::Transpose, 2));
    }
    if let Some(found) = SIGNS.iter().find_map(|&(signs, it)| Some((it, starting(signs)?.len()))) {
        return Ok(found);
    }
    for &(signs, message, remedy) in FOREIGN_SIGNS {
        if let Some(sign) = starting(signs) {
            return Err((Fault::new(message, remedy), sign.len()));
        }
    }
    if "+-()[],;:=".contains(first) {
        return Ok((Token::Sign(first), 1));
    }
    let message = format!("{first:?} has no meaning in an expression");
    Err((Fault::new(message, "the operators are + - * @ .* / ^ ' and brackets"), first.len_utf8()))
}

fn number_length(text: &str) -> Option<usize> {
    let digits_from = |at: usize| at + text[at..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits_from(0);
    // The dot of `2.*x` belongs to the operator.
    if text[end..].starts_with('.') && !text[end + 1..].starts_with(['*', '/', '^', '.']) {
        end = digits_from(end + 1);
    }
    if matches!(&text[..end], "" | ".") {
        return None;
    }
    if text[end..].starts_with(['e', 'E']) {
        let digits = end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']));
        if digits_from(digits) > digits {
            end = digits_from(digits);
        }
    }
    Some(end)
}
