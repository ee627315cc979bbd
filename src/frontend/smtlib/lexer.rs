//! The lexer of SMT-LIB, for texts in memory and for streams.
//!
//! The lexer pulls bytes by their offset, and never asks for a byte beyond a parenthesis. A command
//! from a pipe is therefore complete as soon as its last `)` has arrived.

/// The lexical classes of SMT-LIB. Every byte of the input belongs to one token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    Open,
    Close,
    /// A symbol, keyword or number, without quotes.
    Word,
    QuotedSymbol,
    String,
    /// White space, a line comment, or one of Z3's comments between `#|` and `|#`.
    Blank,
    /// A quoted symbol, string or block comment that is still open at the end of the input.
    Unclosed,
    /// A control character, which SMT-LIB allows only in quotes and comments.
    Control,
}

/// Returns the kind and the end of the token at offset `start`, or `None` at the end of the input.
/// `byte_at` gives the input's byte at an offset, and may block until that byte arrives.
#[inline]
pub(crate) fn next_token(
    start: usize,
    mut byte_at: impl FnMut(usize) -> Option<u8>,
) -> Option<(TokenKind, usize)> {
    let (first, mut end) = (byte_at(start)?, start + 1);
    Some(match first {
        b'(' => (TokenKind::Open, end),
        b')' => (TokenKind::Close, end),
        b' ' | b'\t'..=b'\r' => {
            while matches!(byte_at(end), Some(b' ' | b'\t'..=b'\r')) {
                end += 1;
            }
            (TokenKind::Blank, end)
        }
        b';' => {
            while !matches!(byte_at(end), None | Some(b'\n' | b'\r')) {
                end += 1;
            }
            (TokenKind::Blank, end)
        }
        b'#' if byte_at(end) == Some(b'|') => close(TokenKind::Blank, end + 1, b"|#", byte_at),
        b'|' => close(TokenKind::QuotedSymbol, end, b"|", byte_at),
        b'"' => loop {
            let token = close(TokenKind::String, end, b"\"", &mut byte_at);
            // A doubled quote stands for one quote, and the string continues after it.
            if byte_at(token.1) != Some(b'"') {
                break token;
            }
            end = token.1 + 1;
        },
        _ => word(start, byte_at),
    })
}

/// Finds the end of a token of `kind` whose content starts at `at` and runs up to `delimiter`.
fn close<const N: usize>(
    kind: TokenKind,
    mut at: usize,
    delimiter: &[u8; N],
    mut byte_at: impl FnMut(usize) -> Option<u8>,
) -> (TokenKind, usize) {
    while let Some(byte) = byte_at(at) {
        if byte == delimiter[0] && (1..N).all(|next| byte_at(at + next) == Some(delimiter[next])) {
            return (kind, at + N);
        }
        at += 1;
    }
    (TokenKind::Unclosed, at)
}

/// Lexes the word at `start`, or else the control character or non-ASCII space that stands there.
#[inline]
fn word(start: usize, mut byte_at: impl FnMut(usize) -> Option<u8>) -> (TokenKind, usize) {
    let mut end = start;
    while let Some(byte) = byte_at(end) {
        match byte {
            // As in Z3, a block comment may start right after a word.
            b'|' if byte_at(end - 1) == Some(b'#') => return (TokenKind::Word, end - 1),
            b'(' | b')' | b';' | b'|' | b'"' | b' ' => break,
            b'!'..=b'~' => end += 1,
            _ => match classify_character(end, &mut byte_at) {
                (TokenKind::Word, next) => end = next,
                token if end == start => return token,
                _ => break,
            },
        }
    }
    (TokenKind::Word, end)
}

/// Returns the kind and the end of the one character at `start`. A byte that is not UTF-8 counts as
/// a letter, since a stream may be in a legacy code page.
fn classify_character(
    start: usize,
    mut byte_at: impl FnMut(usize) -> Option<u8>,
) -> (TokenKind, usize) {
    let (mut bytes, mut length) = ([0; 4], 0);
    while let Some(byte) = byte_at(start + length) {
        bytes[length] = byte;
        length += 1;
        let kind = match str::from_utf8(&bytes[..length]) {
            // Text that is copied from a web page brings no-break and zero-width spaces.
            Ok("\u{200b}" | "\u{feff}") => TokenKind::Blank,
            Ok(text) if text.starts_with(char::is_whitespace) => TokenKind::Blank,
            Ok(text) if text.starts_with(char::is_control) => TokenKind::Control,
            Ok(_) => TokenKind::Word,
            Err(error) if error.error_len().is_none() => continue,
            Err(_) => break,
        };
        return (kind, start + length);
    }
    (TokenKind::Word, start + 1)
}

#[cfg(test)]
mod tests {
    use super::TokenKind::*;
    use super::*;

    #[test]
    fn each_token_has_its_kind_and_its_end() {
        let cases: [(&[u8], TokenKind, usize); 13] = [
            (b"a#|b|#", Word, 1),
            (b"#x1|b|", Word, 3),
            ("é€\u{a0}b".as_bytes(), Word, 5),
            (b"\xe9\xe2\x82)", Word, 3),
            (b"a\x1b", Word, 1),
            ("\u{feff}(".as_bytes(), Blank, 3),
            (b"; )\r(", Blank, 3),
            (b"#|#||#a", Blank, 6),
            (b"|;\"|a", QuotedSymbol, 4),
            (b"\"a\"\"|\"b", String, 6),
            (b"\"a\"\"", Unclosed, 4),
            (b"#|#", Unclosed, 3),
            ("\u{9b}a".as_bytes(), Control, 2),
        ];
        for (bytes, kind, end) in cases {
            assert_eq!(next_token(0, |at| bytes.get(at).copied()), Some((kind, end)), "{bytes:?}");
        }
    }
}
