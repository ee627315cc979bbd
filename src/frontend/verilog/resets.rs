//! Moves the checks out of each block that has an asynchronous reset.
//!
//! Yosys cuts the reset's branch out of such a block, and keeps only the values that it assigns. Newer
//! releases thus lose the checks of that branch, and run those of the other during the reset too. So
//! the block becomes two with the same conditions: one has its assignments, and the other, which only
//! the clock triggers, has its checks.

use std::collections::BTreeSet;

use super::code::{Code, Edit, Remark, Tokens};
use super::lexer::Place;
use super::statements::{CHECKS, Statement, after_block_name};

pub(super) const REMEDY: &str = "move it to a block that only the clock triggers";

/// A check that the edge of a reset runs too, and the names that it depends on.
pub(super) struct CheckInReset {
    pub(super) place: Place,
    pub(super) names: BTreeSet<String>,
}

fn first_check(code: &Code, mut tokens: impl Iterator<Item = usize>) -> Option<usize> {
    tokens.find(|&at| CHECKS.contains(&code.word(at)))
}

fn has_check(code: &Code, statement: &Statement) -> bool {
    first_check(code, statement.tokens.clone()).is_some()
}

/// The statements that have no parts and are no checks.
fn actions<'a>(code: &Code, statement: &'a Statement) -> impl Iterator<Item = &'a Statement> {
    let is_empty = |own: &Statement| matches!(code.word(own.tokens.start), ";" | "begin");
    statement
        .walk()
        .filter(move |own| own.parts.is_empty() && !is_empty(own) && !has_check(code, own))
}

/// The largest statements of which `is_unwanted` holds.
fn largest(body: &Statement, is_unwanted: impl Fn(&Statement) -> bool) -> Vec<Tokens> {
    let mut found: Vec<Tokens> = Vec::new();
    for own in body.walk() {
        if found.last().is_none_or(|last| last.end <= own.tokens.start) && is_unwanted(own) {
            found.push(own.tokens.clone());
        }
    }
    found
}

/// Which of the sorted `ranges` holds a position.
fn holder(ranges: &[Tokens], at: usize) -> Option<&Tokens> {
    ranges.get(ranges.partition_point(|own| own.end <= at)).filter(|own| own.contains(&at))
}

/// Whether the condition holds just after the `event`, if it only tests the signal of that event.
fn holds_after(code: &Code, condition: Tokens, event: &Tokens) -> Option<bool> {
    let plain = |tokens: Tokens| -> String {
        tokens.map(|at| code.word(at)).filter(|word| !matches!(*word, "(" | ")")).collect()
    };
    let (test, signal) = (plain(condition), plain(event.start + 1..event.end));
    let bit = |text: &str| match text
        .trim_start_matches("1'")
        .trim_start_matches(['\'', 'b', 'd', 'h'])
    {
        "0" => Some(false),
        "1" => Some(true),
        _ => None,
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

/// The event of the clock, the test of the reset, and the branch that runs when there is no reset.
fn shape(code: &Code, events: &[Tokens], body: &Statement) -> Option<(Tokens, Tokens, Tokens)> {
    let [first, second] = events else { return None };
    let mut conditionals = body.walk().filter(|own| code.word(own.tokens.start) == "if");
    conditionals.find_map(|own| {
        let test = own.tokens.start + 1..own.parts[0].tokens.start;
        [(first, second), (second, first)].into_iter().find_map(|(clock, reset)| {
            let branch = own.parts.get(usize::from(holds_after(code, test.clone(), reset)?));
            Some((clock.clone(), test.clone(), branch.map_or(0..0, |own| own.tokens.clone())))
        })
    })
}

/// Refuses a block in which a check may see the effect of an action before the block ends.
fn refuse_dependence(code: &Code, body: &Statement, kept: &[usize]) -> Result<(), Remark> {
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

/// The edges in the list that opens at a position.
fn events(code: &Code, list: usize) -> Vec<Tokens> {
    let end = code.after(list) - 1;
    let starts = code.outermost(list + 1..end);
    let until = |start| code.outermost(start..end).find(|&at| matches!(code.word(at), "or" | ","));
    let edges = starts.filter(|&at| matches!(code.word(at), "posedge" | "negedge"));
    edges.map(|start| start..until(start).unwrap_or(end)).collect()
}

/// Splits the block at `always`, if it has checks and several edges.
fn split(
    code: &Code,
    always: usize,
    edits: &mut Vec<Edit>,
) -> Result<Option<CheckInReset>, Remark> {
    let (list, start) = (always + 2, code.after(always + 2));
    let events = events(code, list);
    let body = (events.len() > 1).then(|| Statement::at(code, start)).flatten();
    let Some(body) = body else { return Ok(None) };
    let Some(check) = first_check(code, body.tokens.clone()) else { return Ok(None) };
    let Some((clock, test, unreset)) = shape(code, &events, &body) else {
        let message = format!(
            "Yosys cannot check this in a block with several edges, unless they are a clock and \
             one reset that an `if` tests; {REMEDY}"
        );
        return Err(code.remark(check, &message));
    };
    let without_checks = largest(&body, |own| !has_check(code, own));
    let mut kept: Vec<usize> =
        body.tokens.clone().filter(|&at| holder(&without_checks, at).is_none()).collect();
    let is_block = |at: &&usize| matches!(code.word(**at), "begin" | "end");
    let block_names: Vec<Tokens> =
        kept.iter().filter(is_block).map(|&at| at + 1..after_block_name(code, at)).collect();
    kept.retain(|&at| holder(&block_names, at).is_none());
    refuse_dependence(code, &body, &kept)?;

    // The checks stay where they are, so that Yosys gives their lines. The rest goes on the first line.
    let without_actions = largest(&body, |own| actions(code, own).next().is_none());
    let spell = |at| match holder(&without_actions, at) {
        Some(statement) if at + 1 == statement.end => ";",
        Some(_) => "",
        None => code.word(at),
    };
    let has_actions = actions(code, &body).next().is_some();
    let copy = if has_actions { code.copy(always..body.tokens.end, spell) } else { String::new() };
    if matches!(code.word_before(always), ")" | "else" | ":" | "default") {
        // The block is the whole body of a generate construct.
        edits.push(code.insert_before(always, "begin"));
        edits.push(code.close_block(body.tokens.end - 1));
    }
    edits.push(code.insert_before(always, &copy));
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

pub(super) fn separate_checks(code: Code) -> Result<(Code, Vec<CheckInReset>), Remark> {
    let (mut edits, mut in_resets, mut done) = (Vec::new(), Vec::new(), 0);
    for at in code.all() {
        if at >= done
            && matches!(code.word(at), "always" | "always_ff")
            && (code.word(at + 1), code.word(at + 2)) == ("@", "(")
        {
            in_resets.extend(split(&code, at, &mut edits)?);
            // In a malformed design one block may seem to hold the next.
            done = Statement::at(&code, at + 1).map_or(at, |own| own.tokens.end);
        }
    }
    Ok((code.edited(edits), in_resets))
}
