//! Finds the names that blocks declare, so that text is never moved to where it means something else.
//! In doubt, a name counts as declared.

use std::collections::BTreeSet;

use super::code::{Code, Tokens};
use super::statements::{CHECKS, PROCEDURES};

/// The keywords, beside those of checks and procedures, that can stand next to a name which is not
/// being declared.
const UNDECLARING: &str = "assign begin case default disable do else end endcase endclocking endfunction \
    endgenerate endproperty endsequence endtask final for generate if iff inside property return sequence";

/// Whether the token at `at` is a name that could be a type, or could be declared.
fn is_identifier(code: &Code, at: usize) -> bool {
    let word = code.word(at);
    let mut keywords = UNDECLARING.split_whitespace().chain(CHECKS).chain(PROCEDURES);
    code.name(at).is_some() && !code.is_block_name(at) && !keywords.any(|keyword| keyword == word)
}

/// Whether a type, with any dimensions or parameters, ends just before position `at`.
fn follows_type(code: &Code, mut at: usize) -> bool {
    while let Some(open) = code.partner(at.wrapping_sub(1)).filter(|&open| open < at) {
        match code.word(open) {
            "[" => at = open,
            word => return word == "{" || code.word_before(open) == "#",
        }
    }
    is_identifier(code, at.wrapping_sub(1))
}

/// Whether the identifier at `at` ends a declaration's heading, and so is no part of its type.
fn is_followed_like_a_name(code: &Code, at: usize) -> bool {
    let next = code.outermost(at + 1..code.all().end).find(|&at| code.word(at) != "[");
    next.is_some_and(|at| matches!(code.word(at), "=" | "," | ";" | "(" | ")"))
}

/// The position of the keyword that ends the function, task or the like whose keyword is at `start`.
fn end_of(code: &Code, start: usize) -> Option<usize> {
    code.find_outermost(start..code.all().end, &[&format!("end{}", code.word(start))])
}

/// The position of the name of the function or task whose keyword is at `start`.
pub(super) fn routine_name(code: &Code, start: usize) -> Option<usize> {
    code.find_outermost(start..code.all().end, &["(", ";"]).map(|after| after - 1)
}

/// The positions of the names that the items in `tokens` declare, outside any nested scope.
pub(super) fn declared(code: &Code, tokens: Tokens) -> Vec<usize> {
    let (mut names, mut is_in_list, mut done) = (Vec::new(), false, 0);
    for at in code.outermost(tokens.clone()) {
        match code.word(at) {
            _ if at < done => {}
            ";" => is_in_list = false,
            "begin" if code.word(at + 1) == ":" => names.push(at + 2),
            "function" | "task" => {
                names.extend(routine_name(code, at));
                done = end_of(code, at).unwrap_or(at);
            }
            "property" | "sequence" if !CHECKS.contains(&code.word_before(at)) => {
                done = end_of(code, at).unwrap_or(at);
            }
            "enum" => {
                let Some(open) = code.find_outermost(at..tokens.end, &["{"]) else { continue };
                names.extend(
                    code.split(open + 1..code.after(open) - 1, ",").iter().map(|it| it.start),
                );
            }
            "import" => {
                let end = code.find_outermost(at..tokens.end, &[";"]).unwrap_or(at);
                names.extend((at..end).filter(|&at| code.word_before(at) == "::"));
                let is_whole = |package: usize| {
                    (at..end).any(|at| {
                        code.word(at) == code.word(package) && code.name(at + 2).is_none()
                    })
                };
                for start in (0..at).filter(|&it| code.word(it) == "package" && is_whole(it + 1)) {
                    names.extend(declared(
                        code,
                        start + 2..end_of(code, start).unwrap_or(at).min(at),
                    ));
                }
                done = end;
            }
            _ if is_identifier(code, at)
                && is_followed_like_a_name(code, at)
                && (follows_type(code, at) || is_in_list && code.word_before(at) == ",") =>
            {
                names.push(at);
                is_in_list = true;
            }
            _ => {}
        }
    }
    names
}

/// The positions of the names that are declared by the scope whose keyword is at `start`. The scope
/// ends at `end`, which for a loop is the end of its heading.
fn declared_by(code: &Code, start: usize, end: usize) -> Vec<usize> {
    let heading = code.outermost(start + 1..end).take_while(|&at| code.word(at) != ";");
    let lists =
        heading.filter(|&at| code.word(at) == "(").map(|open| open + 1..code.after(open) - 1);
    match code.word(start) {
        "begin" => declared(code, code.after_block_name(start)..end),
        "for" => lists.flat_map(|list| declared(code, list)).collect(),
        "foreach" => {
            lists.flatten().filter(|&at| matches!(code.word_before(at), "[" | ",")).collect()
        }
        // A port or an argument needs no type.
        _ => {
            let items = lists.flat_map(|list| code.split(list, ","));
            let ports =
                items.flat_map(|item| declared(code, item.clone()).pop().or(Some(item.start)));
            ports.chain(declared(code, start + 1..end)).collect()
        }
    }
}

/// The names that are declared around position `at` but not around position `outer`, each with the
/// keyword of its scope, such as `begin` or `for`.
pub(super) fn inner_declarations(code: &Code, at: usize, outer: usize) -> Vec<(&str, &str)> {
    let (mut found, mut start, mut is_in_statement) = (Vec::new(), at, true);
    while start > 0 && (outer > at || start > outer + 1) {
        start -= 1;
        let end = match (code.word(start), code.partner(start)) {
            (word, Some(open)) if open < start => {
                is_in_statement &= word != "end";
                start = open;
                None
            }
            (word, Some(close)) => {
                is_in_statement = true;
                matches!(word, "begin" | "module" | "interface").then_some(close)
            }
            (";", _) => {
                is_in_statement &= code.word(start + 1) == "else";
                None
            }
            ("for" | "foreach", _) if is_in_statement => Some(code.after(start + 1)),
            ("function" | "task", _) => end_of(code, start).filter(|&end| end > at),
            _ => None,
        };
        let Some(end) = end else { continue };
        if (start..end).contains(&outer) {
            break;
        }
        let names = declared_by(code, start, end).into_iter().filter_map(|at| code.name(at));
        found.extend(names.map(|name| (name, code.word(start))));
    }
    found
}

/// The names that mean something else at position `at` than at position `outer`, whose scope has `at`.
pub(super) fn redeclared(code: &Code, at: usize, outer: usize) -> BTreeSet<&str> {
    inner_declarations(code, at, outer).into_iter().map(|(name, _)| name).collect()
}

/// The name at position `at`, unless it is that of a member, which no scope can hide.
pub(super) fn plain_name(code: &Code, at: usize) -> Option<&str> {
    code.name(at).filter(|_| !matches!(code.word_before(at), "." | "::"))
}

/// The names in `tokens` that a scope can hide.
pub(super) fn plain_names(code: &Code, tokens: Tokens) -> impl Iterator<Item = &str> {
    tokens.filter_map(|at| plain_name(code, at))
}
