//! Tells the two-state types from the others (IEEE 1800, 6.11), which Yosys does not.

use super::code::{Code, Tokens};
use super::statements::MAX_NESTING;

const TWO_STATE: [&str; 5] = ["bit", "byte", "shortint", "int", "longint"];
const FOUR_STATE: [&str; 6] = ["logic", "reg", "integer", "time", "real", "wire"];

/// A type as it is written somewhere.
#[derive(Clone, Copy)]
pub(super) struct Type {
    pub(super) is_two_state: bool,
    pub(super) is_unpacked: bool,
    pub(super) is_struct: bool,
    /// The position after it.
    pub(super) end: usize,
}

struct Definition<'a> {
    name: &'a str,
    meaning: Type,
    /// The tokens that see it without an import.
    scope: Tokens,
    package: Option<&'a str>,
}

/// The types that a design defines.
pub(super) struct Types<'a> {
    code: &'a Code,
    definitions: Vec<Definition<'a>>,
}

impl<'a> Types<'a> {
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

    fn definition(&self, keyword: usize, package: Option<&'a str>) -> Option<Definition<'a>> {
        let (code, mut meaning) = (self.code, self.at(keyword + 1)?);
        meaning.is_unpacked |= code.word(meaning.end + 1) == "[";
        let closes = |&at: &usize| code.partner(at).is_some_and(|opener| opener < keyword);
        let end = code.outermost(keyword..code.all().end).find(closes);
        let scope = keyword..end.unwrap_or(code.all().end);
        Some(Definition { name: code.name(meaning.end)?, meaning, scope, package })
    }

    /// What the name at a position stands for. A definition in scope hides one that is imported.
    fn named(&self, at: usize, package: Option<&str>) -> Option<Type> {
        let (code, name) = (self.code, self.code.name(at)?);
        let visible =
            self.definitions.iter().filter(|own| own.name == name && own.scope.contains(&at));
        let is_imported = |own: &Definition<'_>| {
            let mut unit = (0..at).rev().take_while(|&at| code.word(at) != "endmodule");
            unit.any(|at| code.word(at) == "import" && code.name(at + 1) == own.package)
        };
        let wanted = visible.filter(|own| package.is_none() || own.package == package);
        let best = wanted.max_by_key(|own| own.package.map_or(2, |_| u8::from(is_imported(own))));
        best.map(|own| own.meaning)
    }

    /// The type that starts at a position.
    pub(super) fn at(&self, start: usize) -> Option<Type> {
        self.nested(start, 0)
    }

    fn nested(&self, start: usize, depth: usize) -> Option<Type> {
        let code = self.code;
        let is_two_state = |at| {
            depth < MAX_NESTING && self.nested(at, depth + 1).is_some_and(|own| own.is_two_state)
        };
        let plain =
            |is_two_state, end| Type { is_two_state, is_unpacked: false, is_struct: false, end };
        let mut own = match code.word(start) {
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
                Type { is_struct: word != "enum", ..plain(is_two_state, code.after(open)) }
            }
            _ if code.word(start + 1) == "::" => {
                Type { end: start + 3, ..self.named(start + 2, code.name(start))? }
            }
            _ => Type { end: start + 1, ..self.named(start, None)? },
        };
        while matches!(code.word(own.end), "signed" | "unsigned" | "[") {
            own.end = code.after(own.end);
        }
        Some(own)
    }
}
