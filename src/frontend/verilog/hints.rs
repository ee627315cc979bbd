//! Removes the synthesis hints that Yosys would obey, although the language gives them no effect.
//!
//! The comment `translate_off` hides assertions. `parallel_case` and `unique` take the priority out
//! of a `case`, and `full_case` and `priority` make its missing branches undefined.

use super::code::{Code, Edit, Remark};
use super::statements::{CHECKS, Stmt};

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

/// The error for a check with an action that is more than a message.
pub(super) const ACTION: &str = "the action of a check can only call system tasks such as `$error`; \
    end the check with `;`, and do anything else in an `if` of its own";

/// Whether the token at `at` is a `unique`, `unique0` or `priority` before an `if` or a `case`.
fn is_qualifier(code: &Code, at: usize) -> bool {
    matches!(code.word(at), "unique" | "unique0" | "priority")
        && matches!(code.word(at + 1), "if" | "case" | "casex" | "casez")
}

/// The edits that remove the actions from the check at position `check`, if they only call system
/// tasks, as in `else $error(...)`. Yosys cannot parse them.
fn messages(code: &Code, check: usize) -> Vec<Edit> {
    let is_message = |statement: &Stmt| {
        statement.walk().all(|inner| match code.word(inner.tokens.start) {
            "begin" | "if" | ";" => true,
            word => word.starts_with('$') && !word.starts_with("$readmem"),
        })
    };
    let after = |at| Stmt::at(code, at).filter(is_message).map(|statement| statement.tokens.end);
    let start = code.after(code.condition_of_check(check));
    let passed = match code.word(start) {
        ";" => None,
        "else" => Some(start),
        _ => after(start),
    };
    let end = passed.and_then(|at| if code.word(at) == "else" { after(at + 1) } else { passed });
    let Some(end) = end else { return Vec::new() };
    code.remove(start..end - 1).chain([code.replace(end - 1, ";")]).collect()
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
    edits.extend(checks.flat_map(|at| messages(&code, at)));
    // A message may have a qualifier or a malformed check inside, so a token may have several edits.
    edits.sort_by_key(|(bytes, _)| bytes.start);
    edits.dedup_by_key(|(bytes, _)| bytes.start);
    let warning = qualifiers.first().map(|&at| {
        let keyword = code.word(at);
        code.remark(at, &format!(
            "the first branch that matches is taken; what `{keyword}` claims is neither assumed nor checked"
        ))
    });
    (code.edited(edits), warning)
}
