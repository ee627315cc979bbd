//! Tells two-state types from four-state ones (IEEE 1800, 6.11), which Yosys does not do.

use super::code::{Code, Tokens};
use super::statements::MAX_NESTING;

const TWO_STATE: [&str; 5] = ["bit", "byte", "shortint", "int", "longint"];
const FOUR_STATE: [&str; 6] = ["logic", "reg", "integer", "time", "real", "wire"];

/// What the reader knows about a type that is written at some position.
#[derive(Clone, Copy)]
pub(super) struct SvType {
    pub(super) is_two_state: bool,
    /// Whether the type is a `typedef` with unpacked dimensions.
    pub(super) is_unpacked: bool,
    /// Whether the type is a struct or a union.
    pub(super) is_struct: bool,
    /// The position after the type.
    pub(super) end: usize,
}

/// A type that a `typedef` has given a name.
struct Typedef<'a> {
    name: &'a str,
    meaning: SvType,
    /// The tokens from which the name can be seen.
    scope: Tokens,
    /// The package that contains the `typedef`, if any.
    package: Option<&'a str>,
}

/// The types that a design defines.
pub(super) struct Types<'a> {
    code: &'a Code,
    definitions: Vec<Typedef<'a>>,
}

impl<'a> Types<'a> {
    /// Collects the `typedef`s of a design.
    pub(super) fn of(code: &'a Code) -> Types<'a> {
        let (mut types, mut package) = (Types { code, definitions: Vec::new() }, None);
        for at in code.all() {
            match code.word(at) {
                "package" => package = code.name(at + 1),
                "endpackage" => package = None,
                "typedef" => types.definitions.extend(types.definition(at, package)),
                _ => {}
            }
        }
        types
    }

    /// Reads the `typedef` whose keyword is at position `keyword`.
    fn definition(&self, keyword: usize, package: Option<&'a str>) -> Option<Typedef<'a>> {
        let (code, mut meaning) = (self.code, self.at(keyword + 1)?);
        meaning.is_unpacked |= code.word(meaning.end + 1) == "[";
        let closes = |&at: &usize| code.partner(at).is_some_and(|opener| opener < keyword);
        let end = code.outermost(keyword..code.all().end).find(closes);
        let scope = keyword..end.unwrap_or(code.all().end);
        Some(Typedef { name: code.name(meaning.end)?, meaning, scope, package })
    }

    /// The type that the name at `at` stands for, in `package` if one is given. A definition
    /// outside any package hides an imported one, which in turn hides one that is not imported.
    fn named(&self, at: usize, package: Option<&str>) -> Option<SvType> {
        let (code, name) = (self.code, self.code.name(at)?);
        let is_visible =
            |typedef: &&Typedef<'_>| typedef.name == name && typedef.scope.contains(&at);
        let visible = self.definitions.iter().filter(is_visible);
        let is_imported = |typedef: &Typedef<'_>| {
            let mut unit = (0..at).rev().take_while(|&at| code.word(at) != "endmodule");
            unit.any(|at| code.word(at) == "import" && code.name(at + 1) == typedef.package)
        };
        let wanted = visible.filter(|typedef| package.is_none() || typedef.package == package);
        let rank = |found: &&Typedef<'_>| found.package.map_or(2, |_| u8::from(is_imported(found)));
        wanted.max_by_key(rank).map(|typedef| typedef.meaning)
    }

    /// The type that starts at a position.
    pub(super) fn at(&self, start: usize) -> Option<SvType> {
        self.nested(start, 0)
    }

    /// Reads the type at `start`, which is nested in `depth` other types.
    fn nested(&self, start: usize, depth: usize) -> Option<SvType> {
        let code = self.code;
        let is_two_state = |at| {
            depth < MAX_NESTING
                && self.nested(at, depth + 1).is_some_and(|inner| inner.is_two_state)
        };
        let plain =
            |is_two_state, end| SvType { is_two_state, is_unpacked: false, is_struct: false, end };
        let mut found = match code.word(start) {
            word if TWO_STATE.contains(&word) => plain(true, start + 1),
            word if FOUR_STATE.contains(&word) => plain(false, start + 1),
            word @ ("enum" | "struct" | "union") => {
                let open = (start..code.all().end).find(|&at| code.word(at) == "{")?;
                // A packed struct has two states only if each of its members has.
                let inside = code.outermost(open + 1..code.partner(open)?);
                let mut members = inside.filter(|&at| matches!(code.word_before(at), "{" | ";"));
                let is_two_state = match word {
                    "enum" => open == start + 1 || is_two_state(start + 1),
                    _ => members.all(is_two_state),
                };
                SvType { is_struct: word != "enum", ..plain(is_two_state, code.after(open)) }
            }
            _ if code.word(start + 1) == "::" => {
                SvType { end: start + 3, ..self.named(start + 2, code.name(start))? }
            }
            _ => SvType { end: start + 1, ..self.named(start, None)? },
        };
        while matches!(code.word(found.end), "signed" | "unsigned" | "[") {
            found.end = code.after(found.end);
        }
        Some(found)
    }
}
