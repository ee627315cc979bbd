//! Takes out of a design what Yosys would obey for synthesis, though the language gives it no effect.
//!
//! The comment `translate_off` hides assertions. `parallel_case` and `unique` take the priority out of
//! a `case`, and `full_case` and `priority` make its missing branches undefined.

use super::code::{Code, Edit, Remark};
use super::statements::CHECKS;

/// The attributes with which Yosys departs from the language, or from our translation.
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

const MESSAGES: [&str; 5] = ["$error", "$fatal", "$warning", "$info", "$display"];

fn is_qualifier(code: &Code, at: usize) -> bool {
    matches!(code.word(at), "unique" | "unique0" | "priority")
        && matches!(code.word(at + 1), "if" | "case" | "casex" | "casez")
}

/// Removes the `else $error(...)` of the check at a position, which Yosys cannot parse.
fn failure_message(code: &Code, check: usize) -> impl Iterator<Item = Edit> {
    let action = code.after(check + if code.word(check + 1) == "property" { 2 } else { 1 });
    let end = if code.word(action + 2) == "(" { code.after(action + 2) } else { action + 2 };
    let is_message = code.word(action) == "else"
        && MESSAGES.contains(&code.word(action + 1))
        && code.word(end) == ";";
    code.remove(if is_message { action..end } else { 0..0 })
}

/// The design without hints, and a warning if it had a keyword that also asks for a check.
pub(super) fn remove(code: Code) -> (Code, Option<Remark>) {
    let mut edits: Vec<Edit> = code.lexed.comments.iter().map(|own| code.blank(own)).collect();
    for name in &code.lexed.attributes {
        if HINTS.contains(&code.text[name.clone()].trim_start_matches('\\')) {
            edits.push((name.clone(), "_".repeat(name.len())));
        }
    }
    let qualifiers: Vec<usize> = code.all().filter(|&at| is_qualifier(&code, at)).collect();
    edits.extend(qualifiers.iter().flat_map(|&at| code.remove(at..at + 1)));
    let checks = code.all().filter(|&at| CHECKS.contains(&code.word(at)));
    edits.extend(checks.flat_map(|at| failure_message(&code, at)));
    // A malformed check may have a qualifier or another check inside its message.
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
