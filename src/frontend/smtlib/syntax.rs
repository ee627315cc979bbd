//! S-expressions, stored flat so that neither building nor dropping them recurses.

use super::limits::MAX_NESTING;
use super::{Meter, ReadError, Source, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    List,
    /// A symbol, keyword or number, without quotes.
    Word,
    QuotedSymbol,
    String,
}

#[derive(Clone, Copy)]
struct SyntaxNode {
    kind: Kind,
    span: Span,
    /// The number of nodes in this expression. Those inside a list follow it directly.
    size: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Expression<'a> {
    source: &'a Source,
    nodes: &'a [SyntaxNode],
}

/// The expressions in a list.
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
    /// The remaining items, if there are exactly `N`.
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
        self.nodes[0].kind == Kind::List
    }

    pub(super) fn is_string(self) -> bool {
        self.nodes[0].kind == Kind::String
    }

    /// What a list holds; nothing for any other expression.
    pub(super) fn items(self) -> Items<'a> {
        Items { source: self.source, rest: &self.nodes[1..] }
    }

    /// The text of an unquoted token.
    #[inline]
    pub(super) fn word(self) -> Option<&'a str> {
        (self.nodes[0].kind == Kind::Word).then(|| self.text())
    }

    /// The word that a list starts with, and the items after it.
    pub(super) fn form(self) -> Option<(&'a str, Items<'a>)> {
        let mut items = self.items();
        Some((items.next()?.word()?, items))
    }

    /// The name of a symbol, without its quotes.
    #[inline]
    pub(super) fn symbol(self) -> Option<&'a str> {
        match (self.nodes[0].kind, self.text()) {
            (Kind::QuotedSymbol, text) => Some(&text[1..text.len() - 1]),
            (Kind::Word, text) if !matches!(text.as_bytes()[0], b'0'..=b'9' | b'#' | b':') => {
                Some(text)
            }
            _ => None,
        }
    }

    pub(super) fn name(self) -> Result<&'a str, ReadError> {
        self.symbol().ok_or_else(|| self.error("expected a name here"))
    }

    /// The expression and all inside it, at any depth.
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

    /// The error for an expression that lacks the shape `usage`.
    pub(super) fn expected(self, usage: &str) -> ReadError {
        self.error(&format!("expected `{usage}`"))
    }
}

/// Reads one top-level expression at a time.
pub(super) struct SexprParser<'a> {
    source: &'a Source,
    meter: &'a Meter<'a>,
    position: usize,
    nodes: Vec<SyntaxNode>,
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_graphic() && !matches!(byte, b'(' | b')' | b';' | b'|' | b'"')
}

/// Text copied from a web page brings no-break and zero-width spaces.
fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{feff}')
}

impl<'a> SexprParser<'a> {
    pub(super) fn new(source: &'a Source, meter: &'a Meter<'a>) -> SexprParser<'a> {
        SexprParser { source, meter, position: 0, nodes: Vec::new() }
    }

    /// A parser for the text from an expression on.
    pub(super) fn at(&self, span: Span) -> SexprParser<'a> {
        SexprParser { position: span.start as usize, ..SexprParser::new(self.source, self.meter) }
    }

    /// The next expression, which replaces those read before.
    pub(super) fn next_expression(&mut self) -> Result<Option<Expression<'_>>, ReadError> {
        self.nodes.clear();
        self.append_expression()?;
        Ok(Items { source: self.source, rest: &self.nodes }.next())
    }

    pub(super) fn all_expressions(&mut self) -> Result<Items<'_>, ReadError> {
        while self.append_expression()? {}
        Ok(Items { source: self.source, rest: &self.nodes })
    }

    fn error(&self, start: usize, message: &str) -> ReadError {
        self.source.error_at(Span { start: start as u32, end: start as u32 }, message)
    }

    fn append_expression(&mut self) -> Result<bool, ReadError> {
        let text = self.source.text();
        let mut open: Vec<usize> = Vec::new();
        while let Some(&byte) = text.as_bytes().get(self.position) {
            let start = self.position;
            self.position += 1;
            match byte {
                b' ' | b'\t'..=b'\r' => continue,
                b';' => {
                    self.position = text[start..].find('\n').map_or(text.len(), |end| start + end);
                    continue;
                }
                b'#' if text[self.position..].starts_with('|') => {
                    self.position += 1;
                    self.skip_past("|#", start, "this comment lacks its closing `|#`")?;
                    continue;
                }
                b'(' if open.len() == MAX_NESTING => {
                    let message = format!("nesting is deeper than the limit of {MAX_NESTING}");
                    return Err(self.error(start, &message));
                }
                b'(' => {
                    open.push(self.nodes.len());
                    self.push(Kind::List, start)?;
                }
                b')' => {
                    let Some(list) = open.pop() else {
                        return Err(self.error(start, "this `)` closes nothing; remove it"));
                    };
                    self.nodes[list].size = (self.nodes.len() - list) as u32;
                    self.nodes[list].span.end = self.position as u32;
                }
                b'|' => {
                    self.skip_past("|", start, "this quoted symbol lacks its closing `|`")?;
                    self.push(Kind::QuotedSymbol, start)?;
                }
                b'"' => self.string(start)?,
                _ if self.word(start)? => {}
                _ => continue,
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

    #[inline]
    fn push(&mut self, kind: Kind, start: usize) -> Result<(), ReadError> {
        let span = Span { start: start as u32, end: self.position as u32 };
        self.nodes.push(SyntaxNode { kind, span, size: 1 });
        self.meter.advance(1)
    }

    fn skip_past(&mut self, end: &str, start: usize, otherwise: &str) -> Result<(), ReadError> {
        let found = self.source.text()[self.position..].find(end);
        self.position += found.ok_or_else(|| self.error(start, otherwise))? + end.len();
        Ok(())
    }

    fn string(&mut self, start: usize) -> Result<(), ReadError> {
        loop {
            self.skip_past("\"", start, "this string lacks its closing `\"`")?;
            if !self.source.text()[self.position..].starts_with('"') {
                return self.push(Kind::String, start);
            }
            self.position += 1;
        }
    }

    /// Reads a word, or skips an unusual space and returns false.
    fn word(&mut self, start: usize) -> Result<bool, ReadError> {
        let text = self.source.text();
        let mut end = start;
        let after = loop {
            end += text.as_bytes()[end..].iter().take_while(|&&byte| is_word_byte(byte)).count();
            match text[end..].chars().next() {
                Some(c) if !c.is_ascii() && !c.is_control() && !is_space(c) => end += c.len_utf8(),
                other => break other,
            }
        };
        // As in Z3, a comment may start right after a word.
        end -= usize::from(after == Some('|') && text[..end].ends_with('#') && end > start);
        self.position = end;
        match after {
            _ if end > start => self.push(Kind::Word, start).map(|()| true),
            Some(space) if is_space(space) => {
                self.position += space.len_utf8();
                Ok(false)
            }
            Some('\x1b') => Err(self.error(start, "a terminal's colour code; remove these")),
            _ => Err(self.error(start, "a control character: this is binary data, not SMT-LIB")),
        }
    }
}
