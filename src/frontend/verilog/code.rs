//! A preprocessed design as tokens, and edits to it that leave every token on its line.

use std::ops::Range;

use super::lexer::{Lexed, Place, lex};

/// The positions of consecutive tokens.
pub(super) type Tokens = Range<usize>;

/// Bytes of the text, and what replaces them.
pub(super) type Edit = (Range<usize>, String);

/// An error or a warning about a design.
#[derive(Clone, PartialEq)]
pub(super) struct Remark {
    pub(super) place: Option<Place>,
    pub(super) message: String,
}

impl Remark {
    /// A remark on no place in particular.
    pub(super) fn general(message: &str) -> Remark {
        Remark { place: None, message: message.to_owned() }
    }
}

pub(super) struct Code {
    pub(super) text: String,
    pub(super) lexed: Lexed,
    /// For each token that opens or closes something, the position of the other end.
    partners: Vec<Option<usize>>,
}

const END: &str = " end ";

/// The words that open something, each with the word that closes it.
const PAIRS: [(&str, &str); 9] = [
    ("(", ")"),
    ("[", "]"),
    ("{", "}"),
    ("begin", "end"),
    ("case", "endcase"),
    ("casex", "endcase"),
    ("casez", "endcase"),
    ("module", "endmodule"),
    ("interface", "endinterface"),
];

impl Code {
    pub(super) fn new(text: String) -> Code {
        let lexed = lex(&text);
        let (mut partners, mut open) = (vec![None; lexed.tokens.len()], Vec::new());
        for (at, token) in lexed.tokens.iter().enumerate() {
            let word = &text[token.bytes.clone()];
            if let Some((_, closer)) = PAIRS.iter().find(|(opener, _)| *opener == word) {
                open.push((at, *closer));
            } else if let Some((start, _)) = open.pop_if(|(_, closer)| *closer == word) {
                (partners[start], partners[at]) = (Some(at), Some(start));
            }
        }
        Code { text, lexed, partners }
    }

    pub(super) fn all(&self) -> Tokens {
        0..self.lexed.tokens.len()
    }

    /// The token at a position, or nothing outside the text.
    pub(super) fn word(&self, at: usize) -> &str {
        self.lexed.tokens.get(at).map_or("", |token| &self.text[token.bytes.clone()])
    }

    pub(super) fn word_before(&self, at: usize) -> &str {
        self.word(at.wrapping_sub(1))
    }

    /// The identifier or keyword at a position, without the backslash of an escaped one.
    pub(super) fn name(&self, at: usize) -> Option<&str> {
        let word = self.word(at);
        let is_plain = word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
        word.strip_prefix('\\').or(is_plain.then_some(word))
    }

    pub(super) fn place(&self, at: usize) -> &Place {
        &self.lexed.tokens[at].place
    }

    pub(super) fn partner(&self, at: usize) -> Option<usize> {
        *self.partners.get(at)?
    }

    /// The position after a token, and after all that it opens.
    pub(super) fn after(&self, at: usize) -> usize {
        self.partner(at).unwrap_or(at).max(at) + 1
    }

    /// The positions that no other token of `tokens` encloses.
    pub(super) fn outermost(&self, tokens: Tokens) -> impl Iterator<Item = usize> {
        let all = std::iter::successors(Some(tokens.start), |&at| Some(self.after(at)));
        all.take_while(move |&at| at < tokens.end)
    }

    /// The modules and interfaces.
    pub(super) fn design_units(&self) -> impl Iterator<Item = Tokens> {
        let is_start = |&at: &usize| matches!(self.word(at), "module" | "interface");
        let starts = self.outermost(self.all()).filter(is_start);
        starts.map(|start| start..self.after(start))
    }

    /// The positions of the names of a design unit's instances, and of the ports that have its type.
    pub(super) fn instances(&self, unit: &str, scope: Tokens) -> impl Iterator<Item = usize> {
        let first = |at: usize| match self.word(at + 1) {
            "#" => self.after(at + 2),
            "." => at + 3,
            _ => at + 1,
        };
        let next = |&at: &usize| {
            let end = self.after(at + 1);
            (self.word(at + 1) == "(" && self.word(end) == ",").then_some(end + 1)
        };
        let uses = scope.filter(move |&at| self.word(at) == unit && self.word_before(at) != ":");
        let names = uses.flat_map(move |at| std::iter::successors(Some(first(at)), next));
        names.filter(|&at| self.name(at).is_some())
    }

    /// Whether white space or a comment comes before the token.
    pub(super) fn is_spaced(&self, at: usize) -> bool {
        at > 0 && self.lexed.tokens[at - 1].bytes.end < self.lexed.tokens[at].bytes.start
    }

    /// The tokens on one line, each as `spell` writes it.
    pub(super) fn copy<'a>(&self, tokens: Tokens, spell: impl Fn(usize) -> &'a str) -> String {
        let parts = tokens.flat_map(|at| [if self.is_spaced(at) { " " } else { "" }, spell(at)]);
        parts.chain([" "]).collect()
    }

    pub(super) fn replace(&self, at: usize, text: &str) -> Edit {
        (self.lexed.tokens[at].bytes.clone(), text.to_owned())
    }

    pub(super) fn insert_before(&self, at: usize, text: &str) -> Edit {
        let start = self.lexed.tokens[at].bytes.start;
        (start..start, format!(" {text} "))
    }

    pub(super) fn insert_after(&self, at: usize, text: &str) -> Edit {
        let end = self.lexed.tokens[at].bytes.end;
        (end..end, format!(" {text} "))
    }

    /// Inserts `end` after a token.
    pub(super) fn close_block(&self, at: usize) -> Edit {
        self.insert_after(at, END.trim())
    }

    /// Turns bytes into spaces, but for the line ends.
    pub(super) fn blank(&self, bytes: &Range<usize>) -> Edit {
        let spaces = self.text[bytes.clone()].bytes().map(|c| if c == b'\n' { '\n' } else { ' ' });
        (bytes.clone(), spaces.collect())
    }

    pub(super) fn remove(&self, tokens: Tokens) -> impl Iterator<Item = Edit> {
        self.lexed.tokens[tokens].iter().map(|token| self.blank(&token.bytes))
    }

    /// The edits must not overlap. Insertions at one place keep their order, but an `end` goes first.
    pub(super) fn edited(self, mut edits: Vec<Edit>) -> Code {
        if edits.is_empty() {
            return self;
        }
        edits.sort_by_key(|(bytes, text)| (bytes.start, bytes.end, text != END));
        let (mut text, mut copied) = (String::new(), 0);
        for (bytes, replacement) in edits {
            text.extend([&self.text[copied..bytes.start], &replacement]);
            copied = bytes.end;
        }
        Code::new(text + &self.text[copied..])
    }

    pub(super) fn remark(&self, at: usize, message: &str) -> Remark {
        Remark { place: Some(self.place(at).clone()), message: message.to_owned() }
    }
}
