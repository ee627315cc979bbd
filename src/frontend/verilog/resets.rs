//! Moves the checks out of each `always` block that has an asynchronous reset.
//!
//! Yosys cuts the reset branch out of such a block, and keeps only the values that the branch
//! assigns. Newer releases thus lose the checks of that branch, and run the checks of the other
//! branch during the reset too. So the block is split into two with the same conditions. One has
//! the assignments, and the other has the checks and is triggered by the clock alone.

use std::collections::BTreeSet;

use super::code::{Code, Edit, Remark, Tokens};
use super::lexer::FileLine;
use super::statements::{CHECKS, Stmt};

/// The advice that ends each error about a check in a block with a reset.
pub(super) const REMEDY: &str = "move it to a block that only the clock triggers";

/// A check in a reset branch, which the language runs at the edge of the reset too.
pub(super) struct CheckInReset {
    pub(super) place: FileLine,
    /// The names that the checks of the branch and their conditions read.
    pub(super) names: BTreeSet<String>,
}

/// The position of the first keyword in `tokens` that starts a check.
fn first_check(code: &Code, mut tokens: impl Iterator<Item = usize>) -> Option<usize> {
    tokens.find(|&at| CHECKS.contains(&code.word(at)))
}

fn has_check(code: &Code, statement: &Stmt) -> bool {
    first_check(code, statement.tokens.clone()).is_some()
}

/// The *actions* inside `statement`: the simple statements other than checks, such as assignments
/// and calls.
pub(super) fn actions<'a>(code: &Code, statement: &'a Stmt) -> impl Iterator<Item = &'a Stmt> {
    let is_empty = |inner: &Stmt| matches!(code.word(inner.tokens.start), ";" | "begin");
    statement
        .walk()
        .filter(move |inner| inner.parts.is_empty() && !is_empty(inner) && !has_check(code, inner))
}

/// The outermost statements inside `body` that satisfy `is_unwanted`, in order.
fn largest(body: &Stmt, is_unwanted: impl Fn(&Stmt) -> bool) -> Vec<Tokens> {
    let mut found: Vec<Tokens> = Vec::new();
    for inner in body.walk() {
        if found.last().is_none_or(|last| last.end <= inner.tokens.start) && is_unwanted(inner) {
            found.push(inner.tokens.clone());
        }
    }
    found
}

/// The range that contains position `at`, among `ranges`, which are sorted and disjoint.
fn range_containing(ranges: &[Tokens], at: usize) -> Option<&Tokens> {
    ranges.get(ranges.partition_point(|range| range.end <= at)).filter(|range| range.contains(&at))
}

/// Whether `condition` holds just after the edge `event`. Returns `None` unless the condition tests
/// exactly the signal of that event.
fn holds_after(code: &Code, condition: Tokens, event: &Tokens) -> Option<bool> {
    let plain = |tokens: Tokens| -> String {
        tokens.map(|at| code.word(at)).filter(|word| !matches!(*word, "(" | ")")).collect()
    };
    let (test, signal) = (plain(condition), plain(event.start + 1..event.end));
    let bit = |text: &str| {
        let digit = text.trim_start_matches("1'").trim_start_matches(['\'', 'b', 'd', 'h']);
        matches!(digit, "0" | "1").then_some(digit == "1")
    };
    let level = match test.split_once(&signal)? {
        ("", "") => true,
        ("!" | "~", "") => false,
        ("", rest) if rest.starts_with("==") => bit(rest.trim_start_matches('='))?,
        ("", rest) => !bit(rest.strip_prefix("!=")?)?,
        _ => return None,
    };
    Some(level == (code.word(event.start) == "posedge"))
}

/// Recognises a block with a clock and one reset that an `if` tests. Returns the clock's event, the
/// condition of that `if`, and the branch that runs when there is no reset.
pub(super) fn reset_shape(
    code: &Code,
    events: &[Tokens],
    body: &Stmt,
) -> Option<(Tokens, Tokens, Tokens)> {
    let [first, second] = events else { return None };
    let mut conditionals =
        body.walk().filter(|conditional| code.word(conditional.tokens.start) == "if");
    conditionals.find_map(|conditional| {
        let test = conditional.tokens.start + 1..conditional.parts[0].tokens.start;
        [(first, second), (second, first)].into_iter().find_map(|(clock, reset)| {
            let branch =
                conditional.parts.get(usize::from(holds_after(code, test.clone(), reset)?));
            let branch = branch.map_or(0..0, |branch| branch.tokens.clone());
            Some((clock.clone(), test.clone(), branch))
        })
    })
}

/// Refuses a block in which a check may see the effect of a blocking assignment or a call, since
/// splitting the block would hide that effect. `kept` has the positions of the checks and of their
/// conditions.
fn refuse_dependence(code: &Code, body: &Stmt, kept: &[usize]) -> Result<(), Remark> {
    let read: BTreeSet<&str> = kept.iter().filter_map(|&at| code.name(at)).collect();
    for action in actions(code, body) {
        let (tokens, operator) = (&action.tokens, action.operator(code));
        let first = code.word(tokens.start);
        if first.starts_with('$') || operator.is_some_and(|at| code.word(at) == "<=") {
            continue;
        }
        let is_call = operator.is_none() && matches!(code.word(tokens.start + 1), "(" | ";");
        let mut names = action.targets(code).into_iter().filter_map(|at| code.name(at));
        let seen = names.find(|name| read.contains(name));
        let cause = match seen {
            _ if is_call => format!("calls `{first}`"),
            Some(name) => format!("declares `{name}` or assigns it with `=`"),
            None => continue,
        };
        let check = first_check(code, kept.iter().copied()).unwrap_or(tokens.start);
        let message = format!(
            "Yosys cannot check this in a block that has an asynchronous reset and {cause}; {REMEDY}"
        );
        return Err(code.remark(check, &message));
    }
    Ok(())
}

/// The `posedge` and `negedge` events in the sensitivity list that opens at position `list`.
pub(super) fn events(code: &Code, list: usize) -> Vec<Tokens> {
    let end = code.after(list) - 1;
    let starts = code.outermost(list + 1..end);
    let until = |start| code.outermost(start..end).find(|&at| matches!(code.word(at), "or" | ","));
    let edges = starts.filter(|&at| matches!(code.word(at), "posedge" | "negedge"));
    edges.map(|start| start..until(start).unwrap_or(end)).collect()
}

/// The event that clocks the block at position `always`. Of several edges, that is the one whose signal
/// no `if` tests as a reset.
pub(super) fn clock_of(code: &Code, always: usize) -> Option<Tokens> {
    match &events(code, always + 2)[..] {
        [] => None,
        [only] => Some(only.clone()),
        events => {
            reset_shape(code, events, &Stmt::at(code, code.after(always + 2))?).map(|shape| shape.0)
        }
    }
}

/// Adds the edits that split the block at position `always`, if the block has checks and several
/// edges. Returns the first check of its reset branch, if there is one.
fn split(
    code: &Code,
    always: usize,
    edits: &mut Vec<Edit>,
) -> Result<Option<CheckInReset>, Remark> {
    let (list, start) = (always + 2, code.after(always + 2));
    let events = events(code, list);
    let body = (events.len() > 1).then(|| Stmt::at(code, start)).flatten();
    let Some(body) = body else { return Ok(None) };
    let Some(check) = first_check(code, body.tokens.clone()) else { return Ok(None) };
    let Some((clock, test, unreset)) = reset_shape(code, &events, &body) else {
        let message = format!(
            "Yosys cannot check this in a block with several edges, unless they are a clock and \
             one reset that an `if` tests; {REMEDY}"
        );
        return Err(code.remark(check, &message));
    };
    let without_checks = largest(&body, |statement| !has_check(code, statement));
    let mut kept: Vec<usize> =
        body.tokens.clone().filter(|&at| range_containing(&without_checks, at).is_none()).collect();
    let is_block = |at: &&usize| matches!(code.word(**at), "begin" | "end");
    let block_names: Vec<Tokens> =
        kept.iter().filter(is_block).map(|&at| at + 1..code.after_block_name(at)).collect();
    kept.retain(|&at| range_containing(&block_names, at).is_none());
    refuse_dependence(code, &body, &kept)?;

    // The checks stay where they are, so that Yosys reports their lines. The copy with the actions
    // goes on the block's first line.
    let without_actions = largest(&body, |statement| actions(code, statement).next().is_none());
    let spell = |at| match range_containing(&without_actions, at) {
        Some(statement) if at + 1 == statement.end => ";",
        Some(_) => "",
        None => code.word(at),
    };
    let has_actions = actions(code, &body).next().is_some();
    let actions_block =
        if has_actions { code.respelt(always..body.tokens.end, spell) } else { String::new() };
    edits.extend(code.insert_items(always..body.tokens.end, &actions_block));
    edits.extend(code.remove(list + 1..clock.start).chain(code.remove(clock.end..start - 1)));
    edits.extend(block_names.into_iter().flat_map(|name| code.remove(name)));
    for Tokens { start, end } in without_checks {
        edits.extend(code.remove(start..end - 1).chain([code.replace(end - 1, ";")]));
    }

    kept.retain(|at| !unreset.contains(at) && !test.contains(at));
    Ok(first_check(code, kept.iter().copied()).map(|check| CheckInReset {
        place: code.place(check).clone(),
        names: kept.iter().filter_map(|&at| code.name(at)).map(str::to_owned).collect(),
    }))
}

/// Returns the design with every such block split, and the checks that were in reset branches.
pub(super) fn separate_checks(code: Code) -> Result<(Code, Vec<CheckInReset>), Remark> {
    let (mut edits, mut in_resets, mut done) = (Vec::new(), Vec::new(), 0);
    for at in code.all() {
        if at >= done
            && matches!(code.word(at), "always" | "always_ff")
            && (code.word(at + 1), code.word(at + 2)) == ("@", "(")
        {
            in_resets.extend(split(&code, at, &mut edits)?);
            // In a malformed design, one block may seem to contain the next, which is then skipped.
            done = Stmt::at(&code, at + 1).map_or(at, |body| body.tokens.end);
        }
    }
    Ok((code.edited(edits), in_resets))
}
