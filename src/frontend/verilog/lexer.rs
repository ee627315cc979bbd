//! Divides preprocessed Verilog into the tokens that Yosys will see.

use std::ops::Range;
use std::rc::Rc;

/// A line of a source file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct FileLine {
    /// The name that Yosys has for the file.
    pub(super) file: Rc<str>,
    pub(super) line: usize,
}

/// A token, as its bytes in the text and the source line that it came from.
#[derive(Clone)]
pub(super) struct VerilogToken {
    pub(super) bytes: Range<usize>,
    pub(super) place: FileLine,
}

/// The tokens, comments and attributes of a text.
#[derive(Clone, Default)]
pub(super) struct Lexed {
    /// Everything but the comments, the attributes and the directives that set the file and line.
    pub(super) tokens: Vec<VerilogToken>,
    pub(super) comments: Vec<Range<usize>>,
    /// The directives that set the file and line.
    pub(super) directives: Vec<Range<usize>>,
    /// The names that attributes set, such as `keep` in `(* keep = 1 *)`.
    pub(super) attributes: Vec<Range<usize>>,
}

/// The operators of more than one character. Each comes before its prefixes.
const OPERATORS: [&str; 35] = [
    "|->", "|=>", "#-#", "#=#", "##", "->", "<<<=", ">>>=", "<<=", ">>=", "===", "!==", "<<<",
    ">>>", "<<", ">>", "<=", ">=", "==", "!=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=",
    "++", "--", "+:", "-:", "::", "&&", "||",
];

fn is_name_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '$'
}

/// The length of the longest prefix of `text` whose characters all satisfy `is_part`.
fn span(text: &str, is_part: impl Fn(char) -> bool) -> usize {
    text.find(|c| !is_part(c)).unwrap_or(text.len())
}

/// The length of the string literal at the start of `text`, with its quotes.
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

/// The length of the base and digits at the start of `text`, as in `'sb 1?0`. A `?` there is a
/// digit, and not an operator.
fn based_length(text: &str) -> Option<usize> {
    let base = text.strip_prefix('\'')?;
    let base = base.strip_prefix(['s', 'S']).unwrap_or(base);
    let digits = base.strip_prefix(|c| "bodhBODH".contains(c))?.trim_start_matches([' ', '\t']);
    let count = span(digits, |c| c.is_ascii_hexdigit() || "xXzZ?_".contains(c));
    Some(text.len() - digits.len() + count)
}

/// The length of the token, comment or directive at the start of `text`, whose first character is
/// `first`.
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

/// If `word` is a directive that sets the file or the line, applies it to `place` and returns true.
/// `includers` is the stack of places to return to. The line is set one too low, because the
/// directive's own line end has yet to be counted.
fn follow_directive(word: &str, place: &mut FileLine, includers: &mut Vec<FileLine>) -> bool {
    let unquoted = |name: &str| name.trim().trim_matches('"').into();
    if let Some(name) = word.strip_prefix("`file_push ") {
        includers.push(std::mem::replace(place, FileLine { file: unquoted(name), line: 0 }));
    } else if word.trim_end() == "`file_pop" {
        let Some(FileLine { file, line }) = includers.pop() else { return true };
        *place = FileLine { file, line: line.saturating_sub(1) };
    } else if word.starts_with('`')
        && let ["`line", number, name, ..] = word.split_whitespace().collect::<Vec<_>>()[..]
    {
        let line = number.parse().unwrap_or(1usize).saturating_sub(1);
        *place = FileLine { file: unquoted(name), line };
    } else {
        return false;
    }
    true
}

/// Lexes `text`. Any text can be lexed, since Yosys reports the syntax errors.
pub(super) fn lex(text: &str) -> Lexed {
    let (mut lexed, mut includers) = (Lexed::default(), Vec::new());
    let (mut start, mut place) = (0, FileLine { file: "".into(), line: 1 });
    // This is `None` outside an attribute. Inside one, it says whether a name comes next.
    let mut attribute = None;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let opens =
            rest.strip_prefix("(*").is_some_and(|after| !after.trim_start().starts_with(')'));
        let closes = attribute.is_some() && rest.starts_with("*)");
        let bytes = start..start + if opens || closes { 2 } else { length(rest, first) };
        let word = &text[bytes.clone()];
        start = bytes.end;
        if opens || closes {
            attribute = opens.then_some(true);
        } else if word.starts_with("//") || word.starts_with("/*") {
            lexed.comments.push(bytes);
        } else if follow_directive(word, &mut place, &mut includers) {
            lexed.directives.push(bytes);
        } else if !first.is_ascii_whitespace() {
            match attribute {
                None => lexed.tokens.push(VerilogToken { bytes, place: place.clone() }),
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
        let Lexed { tokens, comments, attributes, .. } = lex(text);
        let words =
            |all: Vec<Range<usize>>| Vec::from_iter(all.into_iter().map(|bytes| &text[bytes]));
        let tokens = words(tokens.into_iter().map(|token| token.bytes).collect());
        assert_eq!(tokens.join(" "), r#"@ ( * ) \c//d "/*\"" 2 'b?1?e <= f"#);
        assert_eq!(words(comments), ["/* \" */", "// g"]);
        assert_eq!(words(attributes), ["a", "b"]);
    }

    #[test]
    fn lines_count_on_after_an_included_file() {
        let text = "`file_push \"top\"\na\n`file_push \"x y\"\n\nb\n`file_pop\n c /*\n*/ d";
        let place = |token: &VerilogToken| format!("{}:{}", token.place.file, token.place.line);
        let places: Vec<_> = lex(text).tokens.iter().map(place).collect();
        assert_eq!(places, ["top:1", "x y:2", "top:2", "top:3"]);
    }
}
