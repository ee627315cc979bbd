//! The cursor over the tokens of one translation unit, and the tables that are known before it is read.

use rustc_hash::{FxHashMap, FxHashSet};

use super::instructions::FunctionNames;
use super::lexer::{Token, tokens};
use super::metadata::MetadataIds;
use super::types::DataLayout;
use super::{Module, Provenance, Type};
use crate::frontend::limits::MAX_IR_NESTING;
use crate::frontend::{Meter, ReadError, Source, Span};

/// The result of reading a piece of IR.
pub(super) type Parsed<T> = Result<T, ReadError>;

/// Reads one translation unit into a [`Module`].
pub(super) struct IrParser<'a> {
    pub(super) source: &'a Source,
    pub(super) meter: &'a Meter<'a>,
    pub(super) module: &'a mut Module,
    pub(super) provenance: Provenance,
    pub(super) tokens: Vec<(Token<'a>, Span)>,
    /// The position of the next token.
    pub(super) at: usize,
    depth: usize,
    line_starts: Vec<u32>,
    pub(super) layout: DataLayout,
    /// For each named type, the position of its definition.
    pub(super) type_definitions: FxHashMap<&'a str, usize>,
    pub(super) named_types: FxHashMap<&'a str, Type>,
    /// For each numbered metadata node, the position of its definition.
    pub(super) metadata_definitions: FxHashMap<&'a str, usize>,
    pub(super) metadata: MetadataIds<'a>,
    /// The attribute groups that have `optnone`.
    pub(super) unoptimised_groups: FxHashSet<&'a str>,
    /// The attribute groups that have `noreturn`.
    pub(super) noreturn_groups: FxHashSet<&'a str>,
    /// The module's symbol for each name that this unit declares or defines.
    pub(super) symbols: FxHashMap<&'a str, usize>,
    pub(super) names: FunctionNames<'a>,
}

impl Module {
    /// Reads a translation unit, and links it with the earlier ones.
    pub(in crate::frontend) fn read(
        &mut self,
        source: &Source,
        provenance: Provenance,
        meter: &Meter<'_>,
    ) -> Result<(), ReadError> {
        let line_ends = source.text().match_indices('\n').map(|(at, _)| at as u32 + 1);
        IrParser {
            source,
            meter,
            provenance,
            tokens: tokens(source, meter)?,
            at: 0,
            depth: 0,
            line_starts: [0].into_iter().chain(line_ends).collect(),
            layout: self
                .layout
                .clone()
                .filter(|_| provenance == Provenance::Library)
                .unwrap_or_default(),
            module: self,
            type_definitions: FxHashMap::default(),
            named_types: FxHashMap::default(),
            metadata_definitions: FxHashMap::default(),
            metadata: MetadataIds::default(),
            unoptimised_groups: FxHashSet::default(),
            noreturn_groups: FxHashSet::default(),
            symbols: FxHashMap::default(),
            names: FunctionNames::default(),
        }
        .unit()
    }
}

impl<'a> IrParser<'a> {
    pub(super) fn peek(&self) -> Token<'a> {
        self.peek_at(0)
    }

    pub(super) fn peek_at(&self, distance: usize) -> Token<'a> {
        self.tokens.get(self.at + distance).map_or(Token::End, |(token, _)| *token)
    }

    pub(super) fn next(&mut self) -> Token<'a> {
        let token = self.peek();
        self.at += usize::from(token != Token::End);
        token
    }

    /// The line of the next token in the IR.
    pub(super) fn line(&self) -> usize {
        self.line_starts.partition_point(|&start| start <= self.tokens[self.at].1.start)
    }

    /// An error at the token at a position.
    pub(super) fn fail_at<T>(&self, position: usize, message: &str) -> Parsed<T> {
        Err(self.source.error_at(self.tokens[position].1, message))
    }

    /// An error at the next token.
    pub(super) fn fail<T>(&self, message: &str) -> Parsed<T> {
        match self.peek() {
            Token::End => self.fail_at(self.at, &format!("the file is cut short: {message}")),
            _ => self.fail_at(self.at, message),
        }
    }

    /// An error at the token that was read last.
    pub(super) fn fail_before<T>(&self, message: &str) -> Parsed<T> {
        self.fail_at(self.at.saturating_sub(1), message)
    }

    pub(super) fn fail_too_deep<T>(&self) -> Parsed<T> {
        self.fail(&format!("types or constants nest past the limit of {MAX_IR_NESTING} levels"))
    }

    pub(super) fn eat(&mut self, token: Token<'_>) -> bool {
        let is_next = self.peek() == token;
        self.at += usize::from(is_next);
        is_next
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        self.eat(Token::Word(word))
    }

    pub(super) fn eat_punctuation(&mut self, mark: u8) -> bool {
        self.eat(Token::Punctuation(mark))
    }

    pub(super) fn expect_word(&mut self, word: &str) -> Parsed<()> {
        if self.eat_word(word) { Ok(()) } else { self.fail(&format!("expected `{word}`")) }
    }

    pub(super) fn expect_punctuation(&mut self, mark: u8) -> Parsed<()> {
        match self.eat_punctuation(mark) {
            true => Ok(()),
            false => self.fail(&format!("expected `{}`", char::from(mark))),
        }
    }

    pub(super) fn number(&mut self) -> Parsed<u64> {
        if let Token::Word(word) = self.peek()
            && let Ok(number) = word.parse()
        {
            self.at += 1;
            return Ok(number);
        }
        self.fail("expected a number")
    }

    pub(super) fn is_at_line_end(&self) -> bool {
        matches!(self.peek(), Token::Newline | Token::End)
    }

    /// Skips one token, or everything up to the bracket that closes it.
    pub(super) fn skip_item(&mut self) -> Parsed<()> {
        let mut open = 0usize;
        loop {
            self.meter.advance(1)?;
            match self.next() {
                Token::Punctuation(b'(' | b'[' | b'{' | b'<') => open += 1,
                Token::Punctuation(b')' | b']' | b'}' | b'>') if open > 0 => open -= 1,
                Token::Punctuation(b')' | b']' | b'}' | b'>') => {
                    return self.fail_before("this bracket closes nothing");
                }
                Token::End => return self.fail("expected more"),
                _ => {}
            }
            if open == 0 {
                return Ok(());
            }
        }
    }

    pub(super) fn skip_line(&mut self) -> Parsed<()> {
        while !self.is_at_line_end() {
            self.skip_item()?;
        }
        Ok(())
    }

    /// Reads items with commas between them, up to and including `closing`.
    pub(super) fn list<T>(
        &mut self,
        closing: u8,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat_punctuation(closing) {
            if !items.is_empty() {
                self.expect_punctuation(b',')?;
            }
            self.meter.advance(1)?;
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Runs a reader that may recurse, within the limit on nesting.
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_IR_NESTING {
            return self.fail_too_deep();
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// Runs a reader at another position, and comes back.
    pub(super) fn elsewhere<T>(
        &mut self,
        position: usize,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let here = std::mem::replace(&mut self.at, position);
        let result = self.nested(read);
        self.at = here;
        result
    }
}
