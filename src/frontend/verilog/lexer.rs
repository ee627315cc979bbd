//! Divides preprocessed Verilog into tokens, as Yosys will.

use std::ops::Range;
use std::rc::Rc;

/// A line of a file, by the name that Yosys has for the file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub(super) file: Rc<str>,
    pub(super) line: usize,
}

pub(super) struct Token {
    pub(super) bytes: Range<usize>,
    pub(super) place: Place,
}

#[derive(Default)]
pub(super) struct Lexed {
    /// Everything but the comments, the attributes and the directives that mark places.
    pub(super) tokens: Vec<Token>,
    pub(super) comments: Vec<Range<usize>>,
    /// The names that attributes set, such as `keep` in `(* keep = 1 *)`.
    pub(super) attributes: Vec<Range<usize>>,
}

/// Longer operators come before their prefixes.
const OPERATORS: [&str; 29] = [
    "<<<=", ">>>=", "<<=", ">>=", "===", "!==", "<<<", ">>>", "<<", ">>", "<=", ">=", "==", "!=",
    "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "++", "--", "+:", "-:", "::", "&&", "||",
];

fn is_name_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '$'
}

fn span(text: &str, is_part: impl Fn(char) -> bool) -> usize {
    text.find(|c| !is_part(c)).unwrap_or(text.len())
}

fn string_length(text: &str) -> usize {
    let quote = if text.starts_with("\"\"\"") { "\"\"\"" } else { "\"" };
    let mut characters = text.char_indices().skip(quote.len());
    while let Some((at, c)) = characters.next() {
        if c == '\\' {
            characters.next();
        } else if text[at..].starts_with(quote) {
            return at + quote.len();
        }
    }
    text.len()
}

/// The length of a base and its digits, as in `'sb 1?0`, in which `?` is no operator.
fn based_length(text: &str) -> Option<usize> {
    let base = text.strip_prefix('\'')?;
    let base = base.strip_prefix(['s', 'S']).unwrap_or(base);
    let digits = base.strip_prefix(|c| "bodhBODH".contains(c))?.trim_start_matches([' ', '\t']);
    let count = span(digits, |c| c.is_ascii_hexdigit() || "xXzZ?_".contains(c));
    Some(text.len() - digits.len() + count)
}

/// The length of the token, comment or directive that starts with `first`.
fn length(text: &str, first: char) -> usize {
    let line = || span(text, |c| c != '\n');
    match first {
        '/' if text.starts_with("//") => line(),
        '/' if text.starts_with("/*") => text[2..].find("*/").map_or(text.len(), |end| end + 4),
        '"' => string_length(text),
        '\\' => span(text, |c| !c.is_ascii_whitespace()),
        '`' => match &text[..1 + span(&text[1..], is_name_part)] {
            "`file_push" | "`file_pop" | "`line" => line(),
            directive => directive.len(),
        },
        _ if is_name_part(first) => span(text, is_name_part),
        _ => based_length(text).unwrap_or_else(|| {
            let operator = OPERATORS.iter().find(|&operator| text.starts_with(operator));
            operator.map_or(first.len_utf8(), |operator| operator.len())
        }),
    }
}

/// Follows a directive that marks a place, if `word` is one. The end of its line is yet to count.
fn follow(word: &str, place: &mut Place, includers: &mut Vec<Place>) -> bool {
    let unquoted = |name: &str| name.trim().trim_matches('"').into();
    if let Some(name) = word.strip_prefix("`file_push ") {
        includers.push(std::mem::replace(place, Place { file: unquoted(name), line: 0 }));
    } else if word.trim_end() == "`file_pop" {
        let Some(Place { file, line }) = includers.pop() else { return true };
        *place = Place { file, line: line.saturating_sub(1) };
    } else if word.starts_with('`')
        && let ["`line", number, name, ..] = word.split_whitespace().collect::<Vec<_>>()[..]
    {
        let line = number.parse().unwrap_or(1usize).saturating_sub(1);
        *place = Place { file: unquoted(name), line };
    } else {
        return false;
    }
    true
}

pub(super) fn lex(text: &str) -> Lexed {
    let (mut lexed, mut includers) = (Lexed::default(), Vec::new());
    let (mut start, mut place) = (0, Place { file: "".into(), line: 1 });
    // Inside an attribute, whether a name comes next.
    let mut attribute = None;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let opens = rest.strip_prefix("(*").is_some_and(|own| !own.trim_start().starts_with(')'));
        let closes = attribute.is_some() && rest.starts_with("*)");
        let bytes = start..start + if opens || closes { 2 } else { length(rest, first) };
        let word = &text[bytes.clone()];
        start = bytes.end;
        if opens || closes {
            attribute = opens.then_some(true);
        } else if word.starts_with("//") || word.starts_with("/*") {
            lexed.comments.push(bytes);
        } else if !first.is_ascii_whitespace() && !follow(word, &mut place, &mut includers) {
            match attribute {
                None => lexed.tokens.push(Token { bytes, place: place.clone() }),
                Some(true) => lexed.attributes.push(bytes),
                Some(false) => {}
            }
            attribute = attribute.map(|_| word == ",");
        }
        place.line = place.line.saturating_add(word.matches('\n').count());
    }
    lexed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_strings_and_attributes_are_told_apart() {
        let text = r#"@(*) (* a = "*)", b *) \c//d "/*\"" /* " */ 2'b?1?e<=f // g"#;
        let Lexed { tokens, comments, attributes } = lex(text);
        let words = |all: Vec<Range<usize>>| Vec::from_iter(all.into_iter().map(|own| &text[own]));
        let tokens = words(tokens.into_iter().map(|token| token.bytes).collect());
        assert_eq!(tokens.join(" "), r#"@ ( * ) \c//d "/*\"" 2 'b?1?e <= f"#);
        assert_eq!(words(comments), ["/* \" */", "// g"]);
        assert_eq!(words(attributes), ["a", "b"]);
    }

    #[test]
    fn lines_count_on_after_an_included_file() {
        let text = "`file_push \"top\"\na\n`file_push \"x y\"\n\nb\n`file_pop\n c /*\n*/ d";
        let place = |token: &Token| format!("{}:{}", token.place.file, token.place.line);
        let places: Vec<_> = lex(text).tokens.iter().map(place).collect();
        assert_eq!(places, ["top:1", "x y:2", "top:2", "top:3"]);
    }
}
