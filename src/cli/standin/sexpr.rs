//! Takes commands and printed terms apart as text, without giving them meaning.
//!
//! The tokens come from the reader's lexer, so the stand-ins and the reader agree on where each
//! command and each argument ends.

use crate::frontend::{TokenKind, next_token};

/// Returns the tokens of `text` as they are written, each with its offset, and skips the blanks.
fn located_tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let token_at = move |start| next_token(start, |at| text.as_bytes().get(at).copied());
    let is_word = |kind| matches!(kind, TokenKind::Word | TokenKind::Control);
    let mut start = 0;
    std::iter::from_fn(move || {
        let (mut kind, mut end) = token_at(start)?;
        while kind == TokenKind::Blank {
            start = end;
            (kind, end) = token_at(start)?;
        }
        // A control character stays inside its word, so that the reader gets to refuse the word.
        while is_word(kind)
            && let Some((next, next_end)) = token_at(end)
            && is_word(next)
        {
            end = next_end;
        }
        let offset = std::mem::replace(&mut start, end);
        Some((offset, &text[offset..end]))
    })
}

/// Returns the tokens of `text` as they are written, and skips the blanks.
pub(super) fn tokens(text: &str) -> impl Iterator<Item = &str> {
    located_tokens(text).map(|(_, token)| token)
}

/// Returns the first token inside the list that `text` starts with.
pub(super) fn head(text: &str) -> Option<&str> {
    let mut tokens = tokens(text);
    tokens.next().filter(|&first| first == "(").and(tokens.next())
}

/// Returns the expressions in `text` up to the first unmatched `)`, and whether there is such a
/// `)`. The result is `None` if the text ends inside a list.
fn series(text: &str) -> Option<(Vec<&str>, bool)> {
    let (mut items, mut depth, mut start) = (Vec::new(), 0usize, 0);
    for (offset, token) in located_tokens(text) {
        match (token, depth) {
            (")", 0) => return Some((items, true)),
            (")", _) => depth -= 1,
            (_, 0) => (start, depth) = (offset, usize::from(token == "(")),
            _ => depth += usize::from(token == "("),
        }
        if depth == 0 {
            items.push(&text[start..offset + token.len()]);
        }
    }
    (depth == 0).then_some((items, false))
}

/// Returns the items of the list that `text` starts with, if that list is closed.
pub(super) fn items(text: &str) -> Option<Vec<&str>> {
    let (start, _) = located_tokens(text).next().filter(|&(_, first)| first == "(")?;
    series(&text[start + 1..]).and_then(|(items, is_closed)| is_closed.then_some(items))
}

/// Returns the top-level expressions of a file, if its parentheses match.
pub(super) fn expressions(text: &str) -> Option<Vec<&str>> {
    series(text).and_then(|(items, is_closed)| (!is_closed).then_some(items))
}

/// Joins tokens into one line, with no space after `(` or before `)`.
pub(super) fn joined(tokens: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut text = String::new();
    for token in tokens {
        if !(text.is_empty() || text.ends_with('(') || token.as_ref() == ")") {
            text.push(' ');
        }
        text.push_str(token.as_ref());
    }
    text
}

/// Returns a symbol without its bars.
pub(super) fn unquoted(symbol: &str) -> &str {
    symbol.strip_prefix('|').and_then(|inner| inner.strip_suffix('|')).unwrap_or(symbol)
}

/// Returns the content of a string literal, or `None` for any other token.
pub(super) fn string(literal: &str) -> Option<String> {
    Some(literal.strip_prefix('"')?.strip_suffix('"')?.replace("\"\"", "\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_and_comments_hide_parentheses() {
        let text = "(echo \"a \"\")\"\" ;\" |b)| ; c)\n (d (e)) f)";
        assert_eq!(items(text).unwrap(), ["echo", "\"a \"\")\"\" ;\"", "|b)|", "(d (e))", "f"]);
        assert_eq!(string("\"a \"\")\"\"\"").unwrap(), "a \")\"");
        assert_eq!(joined(tokens("( a ; b\n ( |c(| ) )")), "(a (|c(|))");
        assert_eq!(items("#| ( |# (a#|# ) ; \" ||#b |#| #x1)").unwrap(), ["a", "b", "|#|", "#x1"]);
    }

    #[test]
    fn only_a_closed_list_has_items() {
        for text in ["", "word", ")", "(a (b)", "(a \")", "(a |)", "(a ;)", "(a #|#)"] {
            assert_eq!(items(text), None, "{text}");
        }
        assert_eq!(head("(\u{a0}exit)"), Some("exit"));
    }
}
