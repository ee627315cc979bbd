//! Makes the `cover` statements the properties of a design.
//!
//! A cover is reached exactly where the assertion of its negation fails. So each cover becomes that
//! assertion, and each assertion becomes a cover, which the rest of the reader leaves out.

use super::code::Code;

/// The kind of statement that the user wants decided.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Goal {
    #[default]
    Assertions,
    Covers,
}

impl Goal {
    /// The keyword of such a statement.
    pub(super) fn keyword(self) -> &'static str {
        if self == Goal::Covers { "cover" } else { "assert" }
    }

    /// The word for such a statement in a message.
    pub(super) fn noun(self) -> &'static str {
        if self == Goal::Covers { "cover" } else { "assertion" }
    }

    /// Returns the design with the statements to be decided as its assertions.
    pub(super) fn as_assertions(self, code: Code) -> Code {
        let mut edits = Vec::new();
        for at in code.all().filter(|_| self == Goal::Covers) {
            let open = code.condition_of_check(at);
            match (code.word(at), code.partner(open)) {
                ("assert", _) => edits.push(code.replace(at, "cover")),
                ("cover", Some(close)) => edits.extend([
                    code.replace(at, "assert"),
                    code.replace(open, "(!("),
                    code.replace(close, "))"),
                ]),
                _ => {}
            }
        }
        code.edited(edits)
    }
}
