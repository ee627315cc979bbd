//! Cuts a stream into commands, and yields each command as soon as its last byte has arrived.

use std::io::{self, BufReader, Bytes, Read};

use crate::frontend::limits::MAX_FILE_SIZE;
use crate::frontend::{TokenKind, decode, next_token};

/// A position in the script. Lines and characters count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ScriptPosition {
    pub(super) line: usize,
    pub(super) column: usize,
}

/// A top-level expression of the script. It may also be a stray word or `)`, or be cut short.
pub(super) struct ScriptCommand {
    /// The decoded text, with `\n` line ends.
    pub(super) text: String,
    pub(super) place: ScriptPosition,
}

/// Yields the commands of a stream. The iteration ends after the first error.
pub(super) struct CommandStream<R> {
    /// The stream, until it ends or fails.
    input: Option<Bytes<BufReader<R>>>,
    failure: Option<io::Error>,
    /// The bytes that the lexer has asked for and that no command has taken yet.
    pending: Vec<u8>,
    /// The position of the first pending byte.
    place: ScriptPosition,
    /// The byte before the first pending byte.
    previous: u8,
}

impl<R: Read> CommandStream<R> {
    pub(super) fn new(input: R) -> CommandStream<R> {
        let (input, place) =
            (Some(BufReader::new(input).bytes()), ScriptPosition { line: 1, column: 1 });
        CommandStream { input, failure: None, pending: Vec::new(), place, previous: 0 }
    }

    /// Returns the pending byte at `offset`, and blocks until the stream has delivered it.
    fn byte_at(&mut self, offset: usize) -> Option<u8> {
        while self.pending.len() <= offset {
            match self.input.as_mut()?.next() {
                Some(Ok(byte)) if self.pending.len() <= MAX_FILE_SIZE => self.pending.push(byte),
                Some(result) => {
                    let too_large = || io::Error::other("a command is larger than a file may be");
                    self.failure = Some(result.err().unwrap_or_else(too_large));
                    self.input = None;
                }
                None => self.input = None,
            }
        }
        Some(self.pending[offset])
    }

    /// Drops the first `length` pending bytes, and moves the position past them.
    fn advance(&mut self, length: usize) {
        for byte in self.pending.drain(..length) {
            match (self.previous, byte) {
                (b'\r', b'\n') => {}
                (_, b'\r' | b'\n') => {
                    self.place = ScriptPosition { line: self.place.line + 1, column: 1 }
                }
                // A continuation byte of UTF-8 starts no new column.
                (0x80.., 0x80..0xc0) => {}
                _ => self.place.column += 1,
            }
            self.previous = byte;
        }
    }

    /// Skips blanks, and returns the length of the command that then starts the pending bytes.
    fn scan_command(&mut self) -> usize {
        let (mut length, mut depth) = (0, 0usize);
        while let Some((kind, end)) = next_token(length, |offset| self.byte_at(offset)) {
            if kind == TokenKind::Blank && length == 0 {
                self.advance(end);
                continue;
            }
            length = end;
            // Stray tokens that touch each other count as one command, and so get one error.
            let is_delimiter = |byte: u8| byte.is_ascii_whitespace() || b"();".contains(&byte);
            match kind {
                TokenKind::Open => depth += 1,
                TokenKind::Close if depth <= 1 => break,
                TokenKind::Close => depth -= 1,
                _ if depth == 0 && self.byte_at(end).is_none_or(is_delimiter) => break,
                _ => {}
            }
        }
        length
    }
}

impl<R: Read> Iterator for CommandStream<R> {
    type Item = io::Result<ScriptCommand>;

    fn next(&mut self) -> Option<io::Result<ScriptCommand>> {
        let length = self.scan_command();
        if let Some(failure) = self.failure.take() {
            self.pending.clear();
            return Some(Err(failure));
        }
        let (bytes, place) = (&self.pending[..length], self.place);
        let text = decode(bytes.to_vec()).unwrap_or_else(|_| String::from_utf8_lossy(bytes).into());
        self.advance(length);
        (length > 0).then_some(Ok(ScriptCommand { text, place }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn expressions_keep_their_places() {
        let text = "; (a\r\n(b \")\"\"\" |é)| ; )\r\n (c))(d) e)\r(f (";
        let found = CommandStream::new(text.as_bytes()).map(Result::unwrap);
        let found: Vec<_> = found.map(|it| (it.place.line, it.place.column, it.text)).collect();
        let expected = [
            (2, 1, "(b \")\"\"\" |é)| ; )\n (c))"),
            (3, 6, "(d)"),
            (3, 10, "e"),
            (3, 11, ")"),
            (4, 1, "(f ("),
        ];
        assert_eq!(found, expected.map(|(line, column, text)| (line, column, text.to_owned())));
    }

    #[test]
    fn a_block_comment_hides_what_it_holds() {
        let text = "#|# (a) |#(b #| ) \" ; ||#|)|) #| (c";
        let found: Vec<_> =
            CommandStream::new(text.as_bytes()).map(|it| it.unwrap().text).collect();
        assert_eq!(found, ["(b #| ) \" ; ||#|)|)", "#| (c"]);
    }

    #[test]
    fn a_command_is_complete_without_a_look_at_what_follows() {
        struct Silent;
        impl Read for Silent {
            fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
                panic!("this would wait for ever");
            }
        }
        let first = CommandStream::new(b"(check-sat)".chain(Silent)).next();
        assert_eq!(first.unwrap().unwrap().text, "(check-sat)");
    }
}
