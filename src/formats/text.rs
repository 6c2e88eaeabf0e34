//! From bytes to text with Unix line ends.

use std::borrow::Cow;
use std::collections::HashMap;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Result};

const SAVE_AS_UTF8: &str = "save the file as UTF-8 text (in Excel: \"CSV UTF-8\")";
const UNPACK: &str = "unpack it first";

/// Files that are mistaken for text: how they start, what they are, and the remedy.
const SIGNATURES: [(&[u8], &str, &str); 11] = [
    (b"PK\x03\x04", "a zip archive (such as .xlsx, .ods or .npz)", "save it as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook (.xls)", SAVE_AS_UTF8),
    (b"\x1f\x8b", "compressed with gzip twice", UNPACK),
    (b"BZh91AY", "compressed with bzip2", UNPACK),
    (b"\xfd7zXZ", "compressed with xz", UNPACK),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", UNPACK),
    (b"\x93NUMPY", "a NumPy array (.npy)", "write it as text with numpy.savetxt"),
    (b"MATLAB 5.0 MAT", "a MATLAB file (.mat)", "write it as CSV with writematrix"),
    (b"%PDF-", "a PDF document", SAVE_AS_UTF8),
    (b"\xff\xfe\0\0", "in UTF-32", SAVE_AS_UTF8),
    (b"\0\0\xfe\xff", "in UTF-32", SAVE_AS_UTF8),
];

/// The text of a file, without a byte-order mark and with `\n` for every line end.
pub(crate) fn decode(bytes: &[u8], name: &str) -> Result<String> {
    let is_tar = bytes.get(257..263).is_some_and(|mark| mark == b"ustar\0" || mark == b"ustar ");
    let signature = SIGNATURES.iter().find(|known| bytes.starts_with(known.0));
    let binary = signature.map(|known| (known.1, known.2));
    if let Some((kind, remedy)) = binary.or(is_tar.then_some(("a tar archive", UNPACK))) {
        let message = format!("the file is {kind}, which cannot be read here");
        return Err(Error::input(message).within(name).remedy(remedy));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    let body = &bytes[mark..];
    let refusal = |message: String, before: &str| {
        let line = unix_lines(before).matches('\n').count() + 1;
        Error::input(message).at(name, line).remedy(SAVE_AS_UTF8)
    };
    let text = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => text,
        None if encoding == UTF_8 && mark == 0 && is_western(body) => {
            WINDOWS_1252.decode_without_bom_handling(body).0
        }
        None => {
            let message = format!("this line is not {} text", encoding.name());
            return Err(refusal(message, &valid_start(encoding, body)));
        }
    };
    if let Some((before, _)) = text.split_once('\0') {
        return Err(refusal("this line has a NUL byte, as binary files do".into(), before));
    }
    let trimmed = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    Ok(unix_lines(trimmed).into_owned())
}

/// A name without the differences that people overlook: letter case, `_` for a space, and the
/// several Unicode spellings of one letter.
pub(super) fn folded(name: &str) -> String {
    let lower = name.nfkc().collect::<String>().to_lowercase().replace('_', " ");
    lower.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Two names that differ only in letter case, character width or a closing full stop.
pub(super) fn look_alikes(names: &[String]) -> Option<[&str; 2]> {
    let mut seen = HashMap::new();
    let mut words =
        names.iter().map(String::as_str).filter(|name| !name.bytes().all(|b| b.is_ascii_digit()));
    words.find_map(|name| Some([seen.insert(folded(name.trim_end_matches('.')), name)?, name]))
}

/// UTF-16 gives itself away by the zero half of each ASCII character.
fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let pairs = bytes.chunks_exact(2).take(1024);
    let mostly_zero = |half: usize| {
        2 * pairs.clone().filter(|pair| pair[half] == 0 && pair[1 - half] != 0).count()
            > pairs.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (true, _) => UTF_16BE,
        (_, true) => UTF_16LE,
        _ => UTF_8,
    }
}

/// Whether Windows-1252 is a safe reading. It gives each byte its own character, so labels stay
/// apart, as long as no byte turns into padding or a minus sign. UTF-8 elsewhere in the file, or
/// a long run of high bytes, points to another encoding.
fn is_western(bytes: &[u8]) -> bool {
    let digit_at = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let harmless = |(at, byte): (usize, &u8)| match byte {
        0xa0 => digit_at(at.wrapping_sub(1)) && digit_at(at + 1),
        0x96 => bytes.get(at + 1) == Some(&b' '),
        _ => true,
    };
    bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii())
        && bytes.split(u8::is_ascii).all(|run| run.len() <= 2)
        && bytes.iter().enumerate().all(harmless)
}

/// The text before the first malformed byte.
fn valid_start(encoding: &'static Encoding, bytes: &[u8]) -> String {
    let mut text = String::with_capacity(2 * bytes.len() + 8);
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let _: (DecoderResult, _) =
        decoder.decode_to_string_without_replacement(bytes, &mut text, true);
    text
}

fn unix_lines(text: &str) -> Cow<'_, str> {
    if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}
