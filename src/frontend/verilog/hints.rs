//! Removes the synthesis hints that Yosys would obey, although the language gives them no effect.
//!
//! The comment `translate_off` hides assertions. `parallel_case` and `unique` take the priority out
//! of a `case`, and `full_case` and `priority` make its missing branches undefined.

use super::code::{Code, Edit, Remark};
use super::statements::CHECKS;

/// The attributes that make Yosys depart from the language, or from the translation that we need.
const HINTS: [&str; 9] = [
    "parallel_case",
    "full_case",
    "nolatches",
    "nosync",
    "nomem2reg",
    "nomeminit",
    "nowrshmsk",
    "whitebox",
    "lib_whitebox",
];

/// The system tasks that may report the failure of a check.
const MESSAGES: [&str; 5] = ["$error", "$fatal", "$warning", "$info", "$display"];

/// Whether the token at `at` is a `unique`, `unique0` or `priority` before an `if` or a `case`.
fn is_qualifier(code: &Code, at: usize) -> bool {
    matches!(code.word(at), "unique" | "unique0" | "priority")
        && matches!(code.word(at + 1), "if" | "case" | "casex" | "casez")
}

/// The edits that remove the `else $error(...)` from the check at position `check`, since Yosys
/// cannot parse it.
fn failure_message(code: &Code, check: usize) -> impl Iterator<Item = Edit> {
    let action = code.after(check + if code.word(check + 1) == "property" { 2 } else { 1 });
    let end = if code.word(action + 2) == "(" { code.after(action + 2) } else { action + 2 };
    let is_message = code.word(action) == "else"
        && MESSAGES.contains(&code.word(action + 1))
        && code.word(end) == ";";
    code.remove(if is_message { action..end } else { 0..0 })
}

/// Returns the design without comments and hints. If the design had `unique` or `priority`, a
/// warning says that their claim is not checked.
pub(super) fn remove(code: Code) -> (Code, Option<Remark>) {
    let mut edits: Vec<Edit> =
        code.lexed.comments.iter().map(|comment| code.blank(comment)).collect();
    for name in &code.lexed.attributes {
        if HINTS.contains(&code.text[name.clone()].trim_start_matches('\\')) {
            edits.push((name.clone(), "_".repeat(name.len())));
        }
    }
    let qualifiers: Vec<usize> = code.all().filter(|&at| is_qualifier(&code, at)).collect();
    edits.extend(qualifiers.iter().flat_map(|&at| code.remove(at..at + 1)));
    let checks = code.all().filter(|&at| CHECKS.contains(&code.word(at)));
    edits.extend(checks.flat_map(|at| failure_message(&code, at)));
    // A malformed check may have a qualifier or another check inside its message, so edits may
    // repeat.
    edits.sort_by_key(|(bytes, _)| bytes.start);
    edits.dedup();
    let warning = qualifiers.first().map(|&at| {
        let keyword = code.word(at);
        code.remark(at, &format!(
            "the first branch that matches is taken; what `{keyword}` claims is neither assumed nor checked"
        ))
    });
    (code.edited(edits), warning)
}
