//! Divides a BTOR2 file into lines, and lines into tokens that know their places.

use std::str::FromStr;

use crate::frontend::{ReadError, Source, Span};

/// What was read from a file, or the error that refuses the file.
pub(super) type Parsed<T> = Result<T, ReadError>;

/// A token of a line: the text between two runs of white space.
#[derive(Clone, Copy)]
pub(super) struct BtorToken<'a> {
    source: &'a Source,
    pub(super) text: &'a str,
    pub(super) span: Span,
}

impl BtorToken<'_> {
    /// An error that points to this token.
    pub(super) fn error(&self, message: &str) -> ReadError {
        self.source.error_at(self.span, message)
    }

    /// Reads the token as an unsigned decimal number. `what` tells an error what the number stands
    /// for.
    pub(super) fn number<T: FromStr>(&self, what: &str) -> Parsed<T> {
        if self.text.is_empty() || !self.text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(self.error(&format!("expected {what} here")));
        }
        self.text.parse().map_err(|_| self.error(&format!("this number is too large for {what}")))
    }

    /// The token without a leading minus sign, and whether it had one.
    pub(super) fn unsigned(self) -> (Self, bool) {
        self.after('-').map_or((self, false), |rest| (rest, true))
    }

    /// The rest of the token, if it starts with `prefix`.
    pub(super) fn after(self, prefix: char) -> Option<Self> {
        self.text.strip_prefix(prefix).map(|text| BtorToken { text, ..self })
    }
}

/// A line of the file, whose tokens are read from left to right.
pub(super) struct BtorLine<'a> {
    source: &'a Source,
    /// The line's number in the file, counting from 1.
    pub(super) number: usize,
    /// The text that has not been read yet, without the line's comment.
    rest: &'a str,
    /// The offset in the source at which `rest` ends.
    end: usize,
}

/// The lines that hold more than a comment.
pub(super) fn lines(source: &Source) -> impl Iterator<Item = BtorLine<'_>> {
    let mut offset = 0;
    let all = source.text().split('\n').zip(1..).map(move |(text, number)| {
        let code = text.split_once(';').map_or(text, |(code, _)| code).trim_end();
        let line = BtorLine { source, number, rest: code, end: offset + code.len() };
        offset += text.len() + 1;
        line
    });
    all.filter(|line| !line.rest.is_empty())
}

impl<'a> BtorLine<'a> {
    /// Takes the next token, which is empty at the end of the line.
    fn advance(&mut self) -> BtorToken<'a> {
        let rest = self.rest.trim_start();
        let (text, after) = rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len()));
        self.rest = after;
        let [start, end] = [rest, after].map(|part| (self.end - part.len()) as u32);
        BtorToken { source: self.source, text, span: Span { start, end } }
    }

    /// Whether every token has been taken.
    pub(super) fn is_at_end(&self) -> bool {
        self.rest.is_empty()
    }

    /// Takes the next token. If there is none, the error says that `what` is missing.
    pub(super) fn word(&mut self, what: &str) -> Parsed<BtorToken<'a>> {
        match self.advance() {
            word if word.text.is_empty() => {
                Err(word.error(&format!("the line ends before {what}")))
            }
            word => Ok(word),
        }
    }

    /// Takes the optional symbol that ends a line, and refuses anything after it.
    pub(super) fn symbol(&mut self) -> Parsed<Option<String>> {
        let (symbol, extra) = (self.advance(), self.advance());
        if !extra.text.is_empty() {
            let symbol = symbol.text;
            return Err(extra.error(&format!(
                "the line should end after its symbol, `{symbol}`; a comment starts with `;`"
            )));
        }
        Ok((!symbol.text.is_empty()).then(|| symbol.text.to_owned()))
    }
}
