//! Cuts a stream into top-level expressions, each as soon as its last byte is there.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use crate::frontend::decode;
use crate::frontend::limits::MAX_FILE_SIZE;

/// Lines and characters count from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ScriptPosition {
    pub(super) line: usize,
    pub(super) column: usize,
}

/// What stands where a command should. It may be a stray word or `)`, or be cut short.
pub(super) struct ScriptCommand {
    /// With `\n` line ends.
    pub(super) text: String,
    pub(super) place: ScriptPosition,
}

#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Code,
    Comment,
    /// A comment between `#|` and `|#`, whose text starts at this offset.
    BlockComment(usize),
    /// A string or a quoted symbol, which this byte ends.
    Quotes(u8),
}

pub(super) struct CommandStream<R> {
    input: BufReader<R>,
    place: ScriptPosition,
    previous: u8,
    is_broken: bool,
}

impl<R: Read> CommandStream<R> {
    pub(super) fn new(input: R) -> CommandStream<R> {
        let (input, place) = (BufReader::new(input), ScriptPosition { line: 1, column: 1 });
        CommandStream { input, place, previous: 0, is_broken: false }
    }

    fn peek(&mut self) -> io::Result<Option<u8>> {
        loop {
            match self.input.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => return result.map(|bytes| bytes.first().copied()),
            }
        }
    }

    fn pass(&mut self, byte: u8) {
        self.input.consume(1);
        match (self.previous, byte) {
            (b'\r', b'\n') => {}
            (_, b'\r' | b'\n') => {
                self.place = ScriptPosition { line: self.place.line + 1, column: 1 }
            }
            // These go on with a character of UTF-8.
            (0x80.., 0x80..0xc0) => {}
            _ => self.place.column += 1,
        }
        self.previous = byte;
    }

    fn skip_blanks(&mut self) -> io::Result<()> {
        let mut is_comment = false;
        while let Some(byte) = self.peek()? {
            is_comment = (is_comment || byte == b';') && !matches!(byte, b'\r' | b'\n');
            if !is_comment && !byte.is_ascii_whitespace() {
                break;
            }
            self.pass(byte);
        }
        Ok(())
    }

    fn expression(&mut self) -> io::Result<Option<ScriptCommand>> {
        self.skip_blanks()?;
        let (place, mut bytes) = (self.place, Vec::new());
        let (mut depth, mut inside, mut comment_end) = (0usize, Inside::Code, 0);
        while let Some(byte) = self.peek()? {
            let is_delimiter = byte.is_ascii_whitespace() || b"();".contains(&byte);
            if inside == Inside::Code && depth == 0 && is_delimiter && !bytes.is_empty() {
                break;
            }
            if bytes.len() == MAX_FILE_SIZE {
                return Err(io::Error::other("a command is larger than a file may be"));
            }
            self.pass(byte);
            bytes.push(byte);
            match (inside, byte) {
                (Inside::Code, b'(') => depth += 1,
                (Inside::Code, b')') if depth <= 1 => break,
                (Inside::Code, b')') => depth -= 1,
                (Inside::Code, b';') => inside = Inside::Comment,
                (Inside::Code, b'|') if bytes[comment_end..].ends_with(b"#|") => {
                    inside = Inside::BlockComment(bytes.len());
                }
                (Inside::BlockComment(start), _) if bytes[start..].ends_with(b"|#") => {
                    (inside, comment_end) = (Inside::Code, bytes.len());
                }
                (Inside::Code, b'"' | b'|') => inside = Inside::Quotes(byte),
                (Inside::Comment, b'\r' | b'\n') => inside = Inside::Code,
                (Inside::Quotes(end), _) if byte == end => inside = Inside::Code,
                _ => {}
            }
        }
        let decoded = || {
            decode(bytes.clone()).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned())
        };
        Ok((!bytes.is_empty()).then(|| ScriptCommand { text: decoded(), place }))
    }
}

impl<R: Read> Iterator for CommandStream<R> {
    type Item = io::Result<ScriptCommand>;

    fn next(&mut self) -> Option<io::Result<ScriptCommand>> {
        if self.is_broken {
            return None;
        }
        self.expression().inspect_err(|_| self.is_broken = true).transpose()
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
        assert_eq!(found, ["#|# (a) |#", "(b #| ) \" ; ||#|)|)", "#| (c"]);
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
