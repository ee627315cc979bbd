//! Parses S-expressions. They are stored flat, in pre-order, so that neither building nor dropping
//! them recurses.

use super::lexer::{TokenKind, next_token};
use super::limits::MAX_NESTING;
use super::{Meter, ReadError, Source, Span};

/// A token or a list in the flat storage. A list has the kind of its opening parenthesis.
#[derive(Clone, Copy)]
struct SyntaxNode {
    kind: TokenKind,
    span: Span,
    /// The number of nodes in this expression, itself included. A list's items follow its node.
    size: u32,
}

/// A borrowed S-expression, which knows its place in the source.
#[derive(Clone, Copy)]
pub(super) struct Expression<'a> {
    source: &'a Source,
    /// The expression's own node, followed by the nodes of everything inside it.
    nodes: &'a [SyntaxNode],
}

/// An iterator over the expressions in a list.
#[derive(Clone)]
pub(super) struct Items<'a> {
    source: &'a Source,
    rest: &'a [SyntaxNode],
}

impl<'a> Iterator for Items<'a> {
    type Item = Expression<'a>;

    #[inline]
    fn next(&mut self) -> Option<Expression<'a>> {
        let (nodes, rest) = self.rest.split_at(self.rest.first()?.size as usize);
        self.rest = rest;
        Some(Expression { source: self.source, nodes })
    }
}

impl<'a> Items<'a> {
    /// Returns the remaining items, if there are exactly `N`.
    pub(super) fn exactly<const N: usize>(mut self) -> Option<[Expression<'a>; N]> {
        let mut items = [self.clone().next()?; N];
        for item in &mut items {
            *item = self.next()?;
        }
        self.rest.is_empty().then_some(items)
    }
}

impl<'a> Expression<'a> {
    pub(super) fn span(self) -> Span {
        self.nodes[0].span
    }

    pub(super) fn text(self) -> &'a str {
        &self.source.text()[self.span().start as usize..self.span().end as usize]
    }

    pub(super) fn is_list(self) -> bool {
        self.nodes[0].kind == TokenKind::Open
    }

    pub(super) fn is_string(self) -> bool {
        self.nodes[0].kind == TokenKind::String
    }

    /// Returns the items of a list. Any other expression has no items.
    pub(super) fn items(self) -> Items<'a> {
        Items { source: self.source, rest: &self.nodes[1..] }
    }

    /// Returns the text of an unquoted token.
    #[inline]
    pub(super) fn word(self) -> Option<&'a str> {
        (self.nodes[0].kind == TokenKind::Word).then(|| self.text())
    }

    /// Splits a list such as `(assert x)` into its leading word and its remaining items.
    pub(super) fn form(self) -> Option<(&'a str, Items<'a>)> {
        let mut items = self.items();
        Some((items.next()?.word()?, items))
    }

    /// Returns the name of a symbol without its bars. Numbers and keywords are not symbols.
    #[inline]
    pub(super) fn symbol(self) -> Option<&'a str> {
        match (self.nodes[0].kind, self.text()) {
            (TokenKind::QuotedSymbol, text) => Some(&text[1..text.len() - 1]),
            (TokenKind::Word, text) if !matches!(text.as_bytes()[0], b'0'..=b'9' | b'#' | b':') => {
                Some(text)
            }
            _ => None,
        }
    }

    /// Returns the name of a symbol, and reports an error for any other expression.
    pub(super) fn name(self) -> Result<&'a str, ReadError> {
        self.symbol().ok_or_else(|| self.error("expected a name here"))
    }

    /// Iterates over this expression and all its subexpressions, in pre-order.
    pub(super) fn parts(self) -> impl Iterator<Item = Expression<'a>> {
        let part = move |(at, node): (usize, &SyntaxNode)| Expression {
            nodes: &self.nodes[at..][..node.size as usize],
            ..self
        };
        self.nodes.iter().enumerate().map(part)
    }

    pub(super) fn error(self, message: &str) -> ReadError {
        self.source.error_at(self.span(), message)
    }

    /// Returns the error for an expression that lacks the shape `usage`.
    pub(super) fn expected(self, usage: &str) -> ReadError {
        self.error(&format!("expected `{usage}`"))
    }
}

/// Parses one top-level expression at a time, so that a large file is never held as one tree.
pub(super) struct SexprParser<'a> {
    source: &'a Source,
    meter: &'a Meter<'a>,
    /// The byte offset of the next token.
    position: usize,
    nodes: Vec<SyntaxNode>,
}

impl<'a> SexprParser<'a> {
    pub(super) fn new(source: &'a Source, meter: &'a Meter<'a>) -> SexprParser<'a> {
        SexprParser { source, meter, position: 0, nodes: Vec::new() }
    }

    /// Returns a new parser that starts at the beginning of `span`.
    pub(super) fn at(&self, span: Span) -> SexprParser<'a> {
        SexprParser { position: span.start as usize, ..SexprParser::new(self.source, self.meter) }
    }

    /// Parses the next expression, and discards the expressions that were parsed before.
    pub(super) fn next_expression(&mut self) -> Result<Option<Expression<'_>>, ReadError> {
        self.nodes.clear();
        self.append_expression()?;
        Ok(Items { source: self.source, rest: &self.nodes }.next())
    }

    /// Parses the rest of the source.
    pub(super) fn all_expressions(&mut self) -> Result<Items<'_>, ReadError> {
        while self.append_expression()? {}
        Ok(Items { source: self.source, rest: &self.nodes })
    }

    fn error(&self, start: usize, message: &str) -> ReadError {
        self.source.error_at(Span { start: start as u32, end: start as u32 }, message)
    }

    /// Appends the nodes of the next expression. Returns false at the end of the source.
    fn append_expression(&mut self) -> Result<bool, ReadError> {
        let text = self.source.text();
        let mut open: Vec<usize> = Vec::new();
        while let Some((kind, end)) =
            next_token(self.position, |at| text.as_bytes().get(at).copied())
        {
            let start = std::mem::replace(&mut self.position, end);
            match kind {
                TokenKind::Blank => continue,
                TokenKind::Unclosed | TokenKind::Control => {
                    return Err(self.error(start, lexical_error(text.as_bytes()[start])));
                }
                TokenKind::Open if open.len() == MAX_NESTING => {
                    let message = format!("nesting is deeper than the limit of {MAX_NESTING}");
                    return Err(self.error(start, &message));
                }
                TokenKind::Close => {
                    let Some(list) = open.pop() else {
                        return Err(self.error(start, "this `)` closes nothing; remove it"));
                    };
                    self.nodes[list].size = (self.nodes.len() - list) as u32;
                    self.nodes[list].span.end = end as u32;
                }
                _ => {
                    if kind == TokenKind::Open {
                        open.push(self.nodes.len());
                    }
                    let span = Span { start: start as u32, end: end as u32 };
                    self.nodes.push(SyntaxNode { kind, span, size: 1 });
                    self.meter.advance(1)?;
                }
            }
            if open.is_empty() {
                return Ok(true);
            }
        }
        let message = "the file ends before this `(` is closed; it is cut short, or lacks a `)`";
        open.first().map_or(Ok(false), |&list| {
            Err(self.error(self.nodes[list].span.start as usize, message))
        })
    }
}

/// Returns the message for an unclosed token or a control character, given the token's first byte.
fn lexical_error(first: u8) -> &'static str {
    match first {
        b'#' => "this comment lacks its closing `|#`",
        b'|' => "this quoted symbol lacks its closing `|`",
        b'"' => "this string lacks its closing `\"`",
        b'\x1b' => "a terminal's colour code; remove these",
        _ => "a control character: this is binary data, not SMT-LIB",
    }
}
