//! The tokens of C expressions.

use num_bigint::BigInt;

use super::types::IntegerType;
use crate::frontend::Span;

const PAIRS: [&str; 9] = ["->", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||"];

/// A word, a number, a character constant or an operator. Any other character is a token of its own.
#[derive(Clone, Debug)]
pub(super) struct CToken {
    pub(super) text: String,
    pub(super) span: Span,
}

pub(super) fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

impl CToken {
    pub(super) fn is_name(&self) -> bool {
        self.text.starts_with(|first: char| is_word_character(first) && !first.is_ascii_digit())
    }
}

/// The length of the white space and the comments at the start of a text. A comment that is not closed
/// does not count.
pub(super) fn blank_length(text: &str) -> usize {
    let mut rest = text.trim_start();
    loop {
        let end = match rest.get(..2) {
            Some("//") => Some(rest.find('\n').unwrap_or(rest.len())),
            Some("/*") => rest[2..].find("*/").map(|at| at + 4),
            _ => None,
        };
        let Some(end) = end else { return text.len() - rest.len() };
        rest = rest[end..].trim_start();
    }
}

/// The first token of `text` from the byte `from` on.
pub(super) fn token_from(text: &str, from: usize) -> Option<CToken> {
    let start = from + blank_length(&text[from..]);
    let (rest, first) = (&text[start..], text[start..].chars().next()?);
    let after = first.len_utf8();
    let length = match first {
        _ if rest.starts_with("==>") => 3,
        _ if PAIRS.iter().any(|pair| rest.starts_with(pair)) => 2,
        '\'' => {
            let skipped = if rest[1..].starts_with('\\') { 3 } else { 2 };
            let line = rest.split('\n').next().unwrap_or_default();
            line.get(skipped..).and_then(|tail| tail.find('\'')).map_or(1, |at| skipped + at + 1)
        }
        _ if first == '\\' || is_word_character(first) => {
            rest[after..].find(|next| !is_word_character(next)).map_or(rest.len(), |at| at + after)
        }
        _ => after,
    };
    let span = Span { start: start as u32, end: (start + length) as u32 };
    Some(CToken { text: rest[..length].to_owned(), span })
}

pub(super) fn tokens(text: &str) -> Vec<CToken> {
    let next = |last: &CToken| token_from(text, last.span.end as usize);
    std::iter::successors(token_from(text, 0), next).collect()
}

/// The value and the type of an integer constant or a character constant.
pub(super) fn constant(text: &str, long_width: u32) -> Option<(BigInt, IntegerType)> {
    if let Some(inner) = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')) {
        return Some(((character(inner)? as i8).into(), IntegerType::INT));
    }
    let text = text.to_ascii_lowercase();
    let number = text.trim_end_matches(['u', 'l']);
    let (radix, digits) = match number.get(..2) {
        Some("0x") => (16, &number[2..]),
        Some("0b") => (2, &number[2..]),
        _ => (if number.starts_with('0') { 8 } else { 10 }, number),
    };
    let (least_width, is_unsigned) = match &text[number.len()..] {
        suffix @ ("" | "u") => (32, suffix == "u"),
        suffix @ ("l" | "ul" | "lu") => (long_width, suffix != "l"),
        suffix @ ("ll" | "ull" | "llu") => (64, suffix != "ll"),
        _ => return None,
    };
    let signs: &[bool] = match (is_unsigned, radix) {
        (true, _) => &[false],
        (false, 10) => &[true],
        _ => &[true, false],
    };
    let value = BigInt::from(u64::from_str_radix(digits, radix).ok()?);
    // As in clang, a decimal constant that fits no signed type is unsigned.
    let c_type = IntegerType::of_literal(&value, least_width, signs);
    Some((value, c_type.unwrap_or(IntegerType { width: 64, is_signed: false })))
}

fn character(inner: &str) -> Option<u8> {
    match inner.as_bytes() {
        [b'\\', b'x', ..] => u8::from_str_radix(&inner[2..], 16).ok(),
        [b'\\', b'0'..=b'7', ..] => u8::from_str_radix(&inner[1..], 8).ok(),
        [b'\\', escaped @ (b'\\' | b'\'' | b'"' | b'?')] => Some(*escaped),
        [b'\\', letter] => (7..).zip(b"abtnvfr").find(|pair| pair.1 == letter).map(|pair| pair.0),
        [plain] => Some(*plain),
        _ => None,
    }
}
