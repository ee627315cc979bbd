//! Enough of SMT-LIB's syntax to take a command or a printed term apart, without giving it meaning.

/// As in the reader. A command that the two saw differently could be carried out by the wrong one.
fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200b}' | '\u{feff}')
}

/// What follows the comment that `text` starts with, if it starts with a whole one.
fn past_comment(text: &str) -> Option<&str> {
    if text.starts_with(';') {
        return Some(text.trim_start_matches(|c| c != '\n'));
    }
    Some(text.strip_prefix("#|")?.split_once("|#")?.1)
}

/// Parentheses, words, quoted symbols and strings as they are written, each with its offset.
fn located_tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_space);
        while let Some(after) = past_comment(rest) {
            rest = after.trim_start_matches(is_space);
        }
        let past = |quote: char, from: usize| rest[from..].find(quote).map(|at| from + at + 1);
        let length = match rest.chars().next()? {
            '(' | ')' => Some(1),
            '|' => past('|', 1),
            '"' => {
                let mut end = past('"', 1);
                while let Some(doubled) = end.filter(|&end| rest[end..].starts_with('"')) {
                    end = past('"', doubled + 1);
                }
                end
            }
            // A comment that is never closed is left for the reader to refuse.
            '#' if rest.starts_with("#|") => None,
            _ => rest.find(|c| is_space(c) || "();|\"".contains(c)).map(|end| {
                end - usize::from(rest[..end].ends_with('#') && rest[end..].starts_with('|'))
            }),
        };
        let offset = text.len() - rest.len();
        let token;
        (token, rest) = rest.split_at(length.unwrap_or(rest.len()));
        Some((offset, token))
    })
}

pub(super) fn tokens(text: &str) -> impl Iterator<Item = &str> {
    located_tokens(text).map(|(_, token)| token)
}

/// The token that a list starts with.
pub(super) fn head(text: &str) -> Option<&str> {
    let mut tokens = tokens(text);
    tokens.next().filter(|&first| first == "(").and(tokens.next())
}

/// The expressions in `text` up to a `)` that closes none of them, and whether there is one. `None`
/// if the text ends inside an expression.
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

/// The expressions in a list, if `text` starts with a list that is closed.
pub(super) fn items(text: &str) -> Option<Vec<&str>> {
    let (start, _) = located_tokens(text).next().filter(|&(_, first)| first == "(")?;
    series(&text[start + 1..]).and_then(|(items, is_closed)| is_closed.then_some(items))
}

/// The expressions of a whole file, if its parentheses match.
pub(super) fn expressions(text: &str) -> Option<Vec<&str>> {
    series(text).and_then(|(items, is_closed)| (!is_closed).then_some(items))
}

/// Tokens as one line, spaced as people write them.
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

/// A symbol without its bars.
pub(super) fn unquoted(symbol: &str) -> &str {
    symbol.strip_prefix('|').and_then(|inner| inner.strip_suffix('|')).unwrap_or(symbol)
}

/// What a string literal stands for.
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
