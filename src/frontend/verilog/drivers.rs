//! Removes the assignments that change nothing, but that Yosys would count as a second driver.

use std::collections::BTreeSet;

use super::code::Code;

/// The positions of the tokens that declare the signals with the attribute `anyseq` or `anyconst`.
fn free_declarations(code: &Code) -> impl Iterator<Item = usize> {
    let attributes = code.lexed.attributes.iter();
    let free =
        attributes.filter(|&bytes| matches!(&code.text[bytes.clone()], "anyseq" | "anyconst"));
    free.flat_map(|bytes| {
        let rest = code.outermost(code.position_after(bytes)..code.all().end);
        rest.take_while(|&at| !matches!(code.word(at), ";" | ")"))
    })
}

/// Returns the design without each `assign` that repeats another in its block, and without each
/// assignment of an `anyseq` or `anyconst` signal to itself.
pub(super) fn remove_redundant(code: Code) -> Code {
    let (mut edits, mut seen) = (Vec::new(), BTreeSet::new());
    for unit in code.design_units() {
        let declared = free_declarations(&code).filter(|at| unit.contains(at));
        let free: BTreeSet<&str> = declared.filter_map(|at| code.name(at)).collect();
        let mut done = 0;
        for at in unit.clone() {
            let is_assign = code.word(at) == "assign";
            let target = at + usize::from(is_assign);
            let is_own = code.name(target).is_some_and(|name| free.contains(name))
                && matches!(code.word(target + 1), "=" | "<=")
                && (code.word(target + 2), code.word(target + 3)) == (code.word(target), ";");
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
