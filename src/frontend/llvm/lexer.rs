//! The tokens of LLVM IR.

use crate::frontend::{Meter, ReadError, Source, Span};

/// A token. Names and strings are given without their sigil and quotes, and with their escapes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    /// A keyword or a number.
    Word(&'a str),
    /// `%name`.
    Local(&'a str),
    /// `@name`.
    Global(&'a str),
    /// `!name`, or the `!` before a tuple or a string.
    Metadata(&'a str),
    /// `#name`, which is an attribute group or a debug record.
    Hash(&'a str),
    /// `name:`, which starts a block or a field of a metadata node.
    Label(&'a str),
    Text(&'a str),
    Punctuation(u8),
    /// The end of a line outside parentheses and square brackets. LLVM prints one item on each line.
    Newline,
    End,
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"-+$._\\^".contains(&byte)
}

/// The bytes that a string or a name stands for.
pub(super) fn unescape(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::with_capacity(text.len()), text.as_bytes());
    let digit = |byte: u8| char::from(byte).to_digit(16);
    while let Some(&first) = rest.first() {
        let (byte, length) = match *rest {
            [b'\\', b'\\', ..] => (b'\\', 2),
            [b'\\', high, low, ..] => match digit(high).zip(digit(low)) {
                Some((high, low)) => ((high * 16 + low) as u8, 3),
                None => (first, 1),
            },
            _ => (first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    bytes
}

pub(super) fn unescape_text(text: &str) -> String {
    String::from_utf8_lossy(&unescape(text)).into_owned()
}

/// Every token of the source, and then [`Token::End`].
pub(super) fn tokens<'a>(
    source: &'a Source,
    meter: &Meter<'_>,
) -> Result<Vec<(Token<'a>, Span)>, ReadError> {
    let (text, bytes) = (source.text(), source.text().as_bytes());
    let span = |start: usize, end: usize| Span { start: start as u32, end: end as u32 };
    // A name starts at `from`, with or without quotes. The result has the position after it.
    let name = |from: usize| -> Result<(&'a str, usize), ReadError> {
        if bytes.get(from) != Some(&b'"') {
            let end = from + bytes[from..].iter().take_while(|&&byte| is_name_byte(byte)).count();
            return Ok((&text[from..end], end));
        }
        match text[from + 1..].find('"') {
            Some(length) => Ok((&text[from + 1..from + 1 + length], from + length + 2)),
            None => Err(source.error_at(span(from, from + 1), "this string is not closed")),
        }
    };
    let (mut found, mut at, mut depth) = (Vec::new(), 0, 0usize);
    while let Some(&byte) = bytes.get(at) {
        meter.advance(1)?;
        let (token, end) = match byte {
            b'\n' if depth == 0 => (Token::Newline, at + 1),
            b';' => {
                at += text[at..].find('\n').unwrap_or(text.len() - at);
                continue;
            }
            _ if byte.is_ascii_whitespace() => {
                at += 1;
                continue;
            }
            b'!' if bytes.get(at + 1) == Some(&b'"') => (Token::Metadata(""), at + 1),
            b'!' => name(at + 1).map(|(name, end)| (Token::Metadata(name), end))?,
            b'%' => name(at + 1).map(|(name, end)| (Token::Local(name), end))?,
            b'@' => name(at + 1).map(|(name, end)| (Token::Global(name), end))?,
            b'#' => name(at + 1).map(|(name, end)| (Token::Hash(name), end))?,
            _ if byte == b'"' || is_name_byte(byte) => match name(at)? {
                (name, end) if bytes.get(end) == Some(&b':') => (Token::Label(name), end + 1),
                (name, end) if byte == b'"' => (Token::Text(name), end),
                (name, end) => (Token::Word(name), end),
            },
            _ if b"()[]{}<>,=*|:".contains(&byte) => {
                depth += usize::from(b"([".contains(&byte));
                depth = depth.saturating_sub(usize::from(b")]".contains(&byte)));
                (Token::Punctuation(byte), at + 1)
            }
            _ => return Err(source.error_at(span(at, at), "LLVM IR has no such character")),
        };
        found.push((token, span(at, end)));
        at = end;
    }
    found.push((Token::End, span(at, at)));
    Ok(found)
}
