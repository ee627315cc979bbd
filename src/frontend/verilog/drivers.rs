//! Removes the assignments that change nothing, but that Yosys would count as a second driver.

use std::collections::BTreeSet;

use super::code::Code;
use super::scopes::{declared, redeclared};

/// The positions of the names that are declared with the attribute `anyseq` or `anyconst`.
fn free_declarations(code: &Code) -> impl Iterator<Item = usize> {
    let attributes = code.lexed.attributes.iter();
    let free =
        attributes.filter(|&bytes| matches!(&code.text[bytes.clone()], "anyseq" | "anyconst"));
    free.flat_map(|bytes| {
        let start = code.position_after(bytes);
        // In a list of ports, an attribute belongs to one port.
        let is_port = matches!(code.word_before(start), "(" | ",");
        let ends: &[&str] = if is_port { &[",", ")"] } else { &[";"] };
        declared(code, start..code.find_outermost(start..code.all().end, ends).unwrap_or(start))
    })
}

/// Whether the name at position `at` refers to the declaration of the name at position `declaration`.
fn refers_to(code: &Code, at: usize, declaration: usize) -> bool {
    let is_visible = || {
        let block = code.enclosing(declaration).filter(|&open| code.word(open) == "begin");
        block.is_none_or(|open| (open..code.after(open)).contains(&at))
    };
    code.name(at).is_some_and(|name| {
        code.name(declaration) == Some(name)
            && is_visible()
            && !redeclared(code, at, declaration).contains(name)
    })
}

/// Returns the design without each `assign` that repeats another in its block, and without each
/// assignment of an `anyseq` or `anyconst` signal to itself.
pub(super) fn remove_redundant(code: Code) -> Code {
    let (mut edits, mut seen) = (Vec::new(), BTreeSet::new());
    for unit in code.design_units() {
        let free = Vec::from_iter(free_declarations(&code).filter(|at| unit.contains(at)));
        let mut done = 0;
        for at in unit.clone() {
            let is_assign = code.word(at) == "assign";
            let target = at + usize::from(is_assign);
            let is_own = matches!(code.word(target + 1), "=" | "<=")
                && (code.word(target + 2), code.word(target + 3)) == (code.word(target), ";")
                && free.iter().any(|&declaration| refers_to(&code, target, declaration));
            let end = (at >= done && (is_assign || is_own))
                .then(|| code.find_outermost(at..unit.end, &[";"]));
            let Some(end) = end.flatten() else { continue };
            done = end;
            let words = Vec::from_iter((at..end).map(|at| code.word(at)));
            let is_redundant = match is_assign {
                // A system function such as `$anyseq` may have another value in each call.
                true => {
                    !code.is_sole_item(at)
                        && !words.iter().any(|word| word.starts_with('$'))
                        && (is_own || !seen.insert((code.enclosing(at), words)))
                }
                false => matches!(
                    code.word_before(at),
                    ";" | ")" | "*" | "begin" | "end" | "else" | "always_comb"
                ),
            };
            if is_redundant {
                edits.extend(code.remove(at..end + usize::from(is_assign)));
            }
        }
    }
    code.edited(edits)
}
