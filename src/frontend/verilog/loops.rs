//! Gives each `for` loop its own index variable where several procedures share one.
//!
//! Older code declares one `integer` for all loops of a module. That is harmless in the language,
//! since no loop waits, but Yosys makes each procedure a driver of the variable.

use std::collections::BTreeMap;

use super::code::{Code, Edit, Tokens};
use super::statements::{PROCEDURES, Stmt};

/// Whether the name at a position is declared there, as in `integer i, j;`.
fn is_declared_integer(code: &Code, mut at: usize) -> bool {
    let is_plain = matches!(code.word(at + 1), "," | ";");
    while code.word_before(at) == "," && at >= 2 {
        at -= 2;
    }
    is_plain
        && matches!(code.word_before(at), "integer" | "int")
        && code.word(at.wrapping_sub(2)) != "output"
}

/// For each variable, the outermost loops that start by assigning it without reading it, and the other
/// assignments that do not read it. Each comes with the position of its procedure's keyword.
fn loops_by_index(code: &Code, module: Tokens) -> BTreeMap<&str, Vec<(usize, Tokens)>> {
    let mut loops = BTreeMap::<_, Vec<(usize, Tokens)>>::new();
    for procedure in module.filter(|&at| PROCEDURES.contains(&code.word(at))) {
        let Some(body) = Stmt::at(code, procedure + 1) else { continue };
        for Stmt { tokens, .. } in body.walk() {
            let start = tokens.start;
            let target = if code.word(start) == "for" { start + 2 } else { start };
            if code.word(target + 1) != "=" {
                continue;
            }
            let index = code.word(target);
            let mut first = (target + 2..tokens.end).take_while(|&at| code.word(at) != ";");
            let known = loops.entry(index).or_default();
            if known.last().is_none_or(|(_, outer)| outer.end <= start)
                && first.all(|at| code.word(at) != index)
            {
                known.push((procedure, tokens.clone()));
            }
        }
    }
    loops
}

/// Whether the module item at position `at` is inside a generate loop that does not declare `index`.
fn is_repeated(code: &Code, at: usize, index: &str) -> bool {
    let follows_for = |&at: &usize| {
        code.partner(at.wrapping_sub(1)).is_some_and(|open| code.word_before(open) == "for")
    };
    let body = std::iter::successors(Some(at), |&at| code.enclosing(at)).find(follows_for);
    let declares = |at| code.word(at) == index && is_declared_integer(code, at);
    body.is_some_and(|start| !(start..code.after(start)).any(declares))
}

/// Wraps each loop with a shared index in a block that declares the index anew. This is done only
/// if the module reads the index nowhere but in those loops.
pub(super) fn separate_indices(code: Code) -> Code {
    let mut edits: Vec<Edit> = Vec::new();
    for module in code.design_units() {
        for (index, loops) in loops_by_index(&code, module.clone()) {
            let is_shared = loops.windows(2).any(|pair| pair[0].0 != pair[1].0)
                || loops.iter().any(|&(procedure, _)| is_repeated(&code, procedure, index));
            let uses = module.clone().filter(|&at| code.word(at) == index);
            let mut outside =
                uses.filter(|at| !loops.iter().any(|(_, tokens)| tokens.contains(at)));
            let has_loop = loops.iter().any(|(_, tokens)| code.word(tokens.start) == "for");
            if is_shared && has_loop && outside.all(|at| is_declared_integer(&code, at)) {
                for (_, Tokens { start, end }) in loops {
                    let block = format!("begin : loop${start} integer {index} ;");
                    edits.push(code.insert_before(start, &block));
                    edits.push(code.close_block(end - 1));
                }
            }
        }
    }
    code.edited(edits)
}
