//! A preprocessed design as a sequence of tokens, and edits that keep every token on its source
//! line.
//!
//! A *position* is the index of a token. The other modules of the reader work on positions instead
//! of a syntax tree.

use std::ops::Range;

use super::lexer::{FileLine, Lexed, lex};

/// A range of positions.
pub(super) type Tokens = Range<usize>;

/// A range of bytes in the text, and the text that replaces it.
pub(super) type Edit = (Range<usize>, String);

/// An error or a warning about a design.
#[derive(Clone, PartialEq)]
pub(super) struct Remark {
    pub(super) place: Option<FileLine>,
    pub(super) message: String,
}

impl Remark {
    /// A remark that has no place in the source.
    pub(super) fn general(message: &str) -> Remark {
        Remark { place: None, message: message.to_owned() }
    }
}

/// The text of a design, with its tokens and their nesting.
#[derive(Clone)]
pub(super) struct Code {
    pub(super) text: String,
    pub(super) lexed: Lexed,
    /// For each bracket or block keyword, the position of the token that matches it.
    partners: Vec<Option<usize>>,
}

/// The text that [`Code::close_block`] inserts.
const END: &str = " end ";

/// The tokens that open a bracket or a block, each with the token that closes it.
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
            // Inside a module, `interface` is the type of a port or a plain name.
            let may_open = word != "interface" || open.is_empty();
            if let Some((_, closer)) = PAIRS.iter().find(|(opener, _)| *opener == word && may_open)
            {
                open.push((at, *closer));
            } else if let Some((start, _)) = open.pop_if(|(_, closer)| *closer == word) {
                (partners[start], partners[at]) = (Some(at), Some(start));
            }
        }
        Code { text, lexed, partners }
    }

    /// The positions of all tokens.
    pub(super) fn all(&self) -> Tokens {
        0..self.lexed.tokens.len()
    }

    /// The text of the token at a position. It is empty if the position is outside the code.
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

    /// The position of the first token after `bytes`, which are those of an attribute.
    pub(super) fn position_after(&self, bytes: &Range<usize>) -> usize {
        self.lexed.tokens.partition_point(|token| token.bytes.start < bytes.end)
    }

    pub(super) fn place(&self, at: usize) -> &FileLine {
        &self.lexed.tokens[at].place
    }

    /// The position of the bracket or block keyword that matches the one at `at`.
    pub(super) fn partner(&self, at: usize) -> Option<usize> {
        *self.partners.get(at)?
    }

    /// The position after the token at `at`, or after the whole bracket or block if the token opens
    /// one.
    pub(super) fn after(&self, at: usize) -> usize {
        self.partner(at).unwrap_or(at).max(at) + 1
    }

    /// The positions in `tokens` that are not inside a bracket or block which opens within
    /// `tokens`.
    pub(super) fn outermost(&self, tokens: Tokens) -> impl Iterator<Item = usize> {
        let all = std::iter::successors(Some(tokens.start), |&at| Some(self.after(at)));
        all.take_while(move |&at| at < tokens.end)
    }

    /// The first of the [outermost](Code::outermost) positions in `tokens` that has one of `words`.
    pub(super) fn find_outermost(&self, tokens: Tokens, words: &[&str]) -> Option<usize> {
        self.outermost(tokens).find(|&at| words.contains(&self.word(at)))
    }

    /// The parts of `tokens` between the [outermost](Code::outermost) uses of `separator`.
    pub(super) fn split(&self, tokens: Tokens, separator: &str) -> Vec<Tokens> {
        let ends = self.outermost(tokens.clone()).filter(|&at| self.word(at) == separator);
        let mut start = tokens.start;
        ends.chain([tokens.end]).map(|end| std::mem::replace(&mut start, end + 1)..end).collect()
    }

    /// Whether the text ends with the token `word`, and so not inside a comment or a string.
    pub(super) fn ends_with_token(&self, word: &str) -> bool {
        let last = self.lexed.tokens.last();
        last.is_some_and(|last| &self.text[last.bytes.start..] == word)
    }

    /// Whether the token is the name in `begin : name`, `end : name` or the like.
    pub(super) fn is_block_name(&self, at: usize) -> bool {
        let keyword = self.word(at.wrapping_sub(2));
        self.word_before(at) == ":" && (keyword == "begin" || keyword.starts_with("end"))
    }

    /// The position after the `: name` that may follow `begin`, `end` or the like.
    pub(super) fn after_block_name(&self, keyword: usize) -> usize {
        keyword + if self.word(keyword + 1) == ":" { 3 } else { 1 }
    }

    /// The position of the innermost bracket or block keyword that is open at `at`.
    pub(super) fn enclosing(&self, mut at: usize) -> Option<usize> {
        loop {
            at = at.checked_sub(1)?;
            match self.partner(at) {
                Some(partner) if partner > at => return Some(at),
                partner => at = partner.unwrap_or(at),
            }
        }
    }

    /// The position of the label of the statement whose keyword is at `at`. The expression of a case
    /// item is no label.
    pub(super) fn label(&self, at: usize) -> Option<usize> {
        let name = at.checked_sub(2).filter(|&name| self.word(name + 1) == ":")?;
        self.name(name)?;
        let case = self.enclosing(name).filter(|&open| self.word(open).starts_with("case"));
        let is_item = case.is_some_and(|case| {
            name == self.after(case + 1) || !matches!(self.word_before(name), ":" | ")" | "else")
        });
        (!is_item).then_some(name)
    }

    /// Whether the module item that starts at `at` is the whole body of a generate construct.
    pub(super) fn is_sole_item(&self, at: usize) -> bool {
        matches!(self.word_before(at), ")" | "else" | ":" | "default")
    }

    /// The module `items` in a form that can take the place of the one item that starts at `at`.
    pub(super) fn as_one_item(&self, at: usize, items: &str) -> String {
        if self.is_sole_item(at) { format!("begin {items} end") } else { items.to_owned() }
    }

    /// Wraps `text` so that it counts as being on the line of the token at `at`, wherever it is put.
    pub(super) fn on_line_of(&self, at: usize, text: &str) -> String {
        let FileLine { file, line } = self.place(at);
        format!("`file_push \"{file}\"{}{text}\n`file_pop\n", "\n".repeat(*line))
    }

    /// The position of the bracket around the condition of the check whose keyword is at `check`.
    pub(super) fn condition_of_check(&self, check: usize) -> usize {
        match self.word(check + 1) {
            "property" | "sequence" | "final" => check + 2,
            "#" => check + 3,
            _ => check + 1,
        }
    }

    /// The tokens of each module and each interface.
    pub(super) fn design_units(&self) -> impl Iterator<Item = Tokens> {
        let is_start = |&at: &usize| matches!(self.word(at), "module" | "interface");
        let starts = self.outermost(self.all()).filter(is_start);
        starts.map(|start| start..self.after(start))
    }

    /// The positions in `scope` of the names of the instances of the design unit `unit`, and of the
    /// ports whose type is that unit.
    pub(super) fn instances(&self, unit: &str, scope: Tokens) -> impl Iterator<Item = usize> {
        // The first name comes after any parameters `#(...)` or modport `.name`.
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

    /// The text of `tokens` on one line.
    pub(super) fn text_of(&self, tokens: Tokens) -> String {
        self.respelt(tokens, |at| self.word(at))
    }

    /// The text of `tokens` on one line, with each token as `spell` writes it.
    pub(super) fn respelt<'a>(&self, tokens: Tokens, spell: impl Fn(usize) -> &'a str) -> String {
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

    /// The edits that insert the module `items` before the one with the tokens `item`.
    pub(super) fn insert_items(&self, item: Tokens, items: &str) -> Vec<Edit> {
        match self.is_sole_item(item.start) {
            true => vec![
                self.insert_before(item.start, &format!("begin {items}")),
                self.close_block(item.end - 1),
            ],
            false => vec![self.insert_before(item.start, items)],
        }
    }

    /// The edit that inserts `end` after a token.
    pub(super) fn close_block(&self, at: usize) -> Edit {
        self.insert_after(at, END.trim())
    }

    /// The edit that turns `bytes` into spaces, but keeps their line ends.
    pub(super) fn blank(&self, bytes: &Range<usize>) -> Edit {
        let spaces = self.text[bytes.clone()].bytes().map(|c| if c == b'\n' { '\n' } else { ' ' });
        (bytes.clone(), spaces.collect())
    }

    /// The edits that blank out `tokens`.
    pub(super) fn remove(&self, tokens: Tokens) -> impl Iterator<Item = Edit> {
        self.lexed.tokens[tokens].iter().map(|token| self.blank(&token.bytes))
    }

    /// Applies `edits`, which must not overlap, and lexes the result. Insertions at the same place
    /// keep their order, except that an `end` goes first.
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

    /// A remark on the line of the token at `at`.
    pub(super) fn remark(&self, at: usize, message: &str) -> Remark {
        Remark { place: Some(self.place(at).clone()), message: message.to_owned() }
    }
}
