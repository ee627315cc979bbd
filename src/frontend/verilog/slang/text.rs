//! Edits the text of a design where slang would refuse it, misread it, or lose the names of its checks.

use std::collections::BTreeMap;

use crate::frontend::verilog::code::{Code, Edit, Remark, Tokens};
use crate::frontend::verilog::hints::ACTION;
use crate::frontend::verilog::resets::{REMEDY, actions, events, reset_shape};
use crate::frontend::verilog::statements::{CHECKS, PROCEDURES, Stmt, procedure_at, procedures};
use crate::frontend::verilog::two_state;

/// The name of the wire that stands for `$initstate` in each module.
pub(super) const INITSTATE: &str = "kbii$initstate";

/// The start of the name of a *tag*, which ends with a number. A tag is a wire that enters the condition
/// of one check by an exclusive or. Its name shows the check's instance, which slang does not tell.
pub(super) const TAG: &str = "kbii$tag";

/// The label of the check that each tag belongs to, if it has one.
pub(super) type Labels = BTreeMap<usize, String>;

/// The attributes that make slang take an array for a memory, whatever its options say.
const MEMORY_HINTS: [&str; 8] = [
    "ram_block",
    "rom_block",
    "ram_style",
    "rom_style",
    "ramstyle",
    "romstyle",
    "syn_ramstyle",
    "syn_romstyle",
];

/// Removes the hints for memories, and refuses the attributes that only the built-in front end knows.
fn attributes(code: &Code, edits: &mut Vec<Edit>) -> Result<(), Remark> {
    for bytes in &code.lexed.attributes {
        let name = &code.text[bytes.clone()];
        if MEMORY_HINTS.contains(&name) {
            edits.push((bytes.clone(), "_".repeat(bytes.len())));
        } else if name == "gclk" {
            let message = "this design needs slang, which has no global clock; use a clock input";
            return Err(code.remark(code.position_after(bytes).min(code.all().end - 1), message));
        }
    }
    Ok(())
}

/// Turns the `initial` block at `keyword`, which has a check, into logic for the first step.
fn initial_checks(
    code: &Code,
    keyword: usize,
    body: &Stmt,
    edits: &mut Vec<Edit>,
) -> Result<(), Remark> {
    if let Some(action) =
        actions(code, body).find(|action| !code.word(action.tokens.start).starts_with('$'))
    {
        let message = "this design needs slang, which cannot read an `initial` block with both checks \
            and assignments; give the checks an `initial` block of their own";
        return Err(code.remark(action.tokens.start, message));
    }
    edits.push(code.replace(keyword, "always_comb if ($initstate)"));
    Ok(())
}

/// Repeats the reset branch of the block at `keyword` in its other branch, where it is never taken.
/// slang would make no register for a variable that only the reset assigns.
fn repeat_reset(code: &Code, keyword: usize, edits: &mut Vec<Edit>) -> Result<(), Remark> {
    let has_reset = code.word(keyword + 1) == "@" && events(code, keyword + 2).len() > 1;
    let Some(body) = has_reset.then(|| Stmt::at(code, code.after(keyword + 2))).flatten() else {
        return Ok(());
    };
    let shape =
        reset_shape(code, &events(code, keyword + 2), &body).and_then(|(_, test, unreset)| {
            let conditional =
                body.walk().find(|statement| statement.tokens.start + 1 == test.start)?;
            Some((test, conditional.parts.iter().find(|part| part.tokens != unreset), unreset))
        });
    let Some((test, reset, unreset)) = shape else {
        let message = "a block with several edges must have a clock and one reset that an `if` tests; \
            make any other reset synchronous";
        return Err(code.remark(keyword, message));
    };
    let Some(reset) = reset else { return Ok(()) };
    // The block's own checks have been moved out, so a check can only be in a task or a function.
    let is_called = |routine: &Tokens| {
        let name = code.find_outermost(routine.clone(), &["(", ";"]).map(|at| code.word_before(at));
        !PROCEDURES.contains(&code.word(routine.start))
            && reset.tokens.clone().any(|at| Some(code.word(at)) == name)
    };
    if let Some(check) = procedures(code)
        .into_iter()
        .filter(is_called)
        .flatten()
        .find(|&at| CHECKS.contains(&code.word(at)))
    {
        let message =
            format!("Yosys cannot check this in a block with an asynchronous reset; {REMEDY}");
        return Err(code.remark(check, &message));
    }
    let negation = if reset.tokens.start == test.end { "" } else { "!" };
    let (test, branch) = (code.text_of(test), code.text_of(reset.tokens.clone()));
    let again = format!("if ({negation}{test}) begin : kbii$reset{keyword} {branch} end");
    edits.push(match unreset.is_empty() {
        true => code.insert_after(reset.tokens.end - 1, &format!("else {again}")),
        false => code.insert_before(unreset.start, &format!("{again} else")),
    });
    Ok(())
}

/// Makes the static function or task `routine` automatic, unless it means to keep a value between its
/// calls. slang would make each call a driver of its variables.
fn make_automatic(code: &Code, routine: &Tokens, edits: &mut Vec<Edit>) -> Result<(), Remark> {
    let initialises = |at: usize| {
        let is_typed = code.name(at - 2).is_some() || code.word(at - 2) == "]";
        let is_statement =
            matches!(code.word(at - 2), "begin" | "end" | "else" | "endcase" | "do" | "default");
        code.word(at) == "="
            && code.name(at - 1).is_some()
            && is_typed
            && !is_statement
            && !code.is_block_name(at - 2)
            && code.enclosing(at).is_none_or(|open| code.word(open) != "(")
    };
    let keeps_values =
        (routine.start + 2..routine.end).any(|at| code.word(at) == "static" || initialises(at));
    if !keeps_values && !matches!(code.word(routine.start + 1), "automatic" | "static") {
        two_state::refuse_early_reads(code, routine.clone())?;
        edits.push(code.insert_after(routine.start, "automatic"));
    }
    Ok(())
}

/// Returns the design without the delays in its assignments and nets.
fn without_delays(code: Code) -> Code {
    let is_delay = |&at: &usize| {
        code.word(at) == "#" && matches!(code.word_before(at), "=" | "<=" | "assign" | "wire" | "]")
    };
    let end = |at: usize| code.after(at + 1) + if code.word(at + 2) == "." { 2 } else { 0 };
    let delays =
        code.all().filter(is_delay).flat_map(|at| code.remove(at..end(at).min(code.all().end)));
    let mut edits = Vec::from_iter(delays);
    edits.sort_by_key(|(bytes, _)| bytes.start);
    edits.dedup();
    code.edited(edits)
}

/// Returns the design with its procedures in the forms that slang reads correctly.
fn with_plain_procedures(code: Code) -> Result<Code, Remark> {
    let (mut edits, all) = (Vec::new(), procedures(&code));
    attributes(&code, &mut edits)?;
    for keyword in
        all.iter().map(|tokens| tokens.start).filter(|&at| PROCEDURES.contains(&code.word(at)))
    {
        let Some(body) = Stmt::at(&code, keyword + 1) else { continue };
        if code.word(keyword) != "initial" {
            repeat_reset(&code, keyword, &mut edits)?;
        } else if body.tokens.clone().any(|at| CHECKS.contains(&code.word(at))) {
            initial_checks(&code, keyword, &body, &mut edits)?;
        }
    }
    for routine in all.iter().filter(|tokens| !PROCEDURES.contains(&code.word(tokens.start))) {
        make_automatic(&code, routine, &mut edits)?;
    }
    let is_item = |&at: &usize| CHECKS.contains(&code.word(at)) && procedure_at(&all, at).is_none();
    for check in code.all().filter(is_item) {
        edits.push(code.insert_before(code.label(check).unwrap_or(check), "always_comb"));
    }
    Ok(code.edited(edits))
}

/// Returns the design with each check immediate, tagged, and without its label. slang fails on a label
/// in a loop or a function.
fn with_tags(code: Code) -> Result<(Code, Labels), Remark> {
    let (mut edits, mut labels, all) = (Vec::new(), Labels::new(), procedures(&code));
    let mut tags = BTreeMap::<usize, (Tokens, Vec<String>)>::new();
    let mut done = 0;
    for check in code.all().filter(|&at| CHECKS.contains(&code.word(at))) {
        let open = code.condition_of_check(check);
        let Some(close) = code.partner(open).filter(|&close| close > open && check >= done) else {
            continue;
        };
        if code.word(close + 1) != ";" {
            // slang would drop the action in silence.
            return Err(code.remark(check, ACTION));
        }
        done = close;
        let label = code.label(check);
        labels.extend(label.and_then(|at| code.name(at)).map(|name| (check, name.to_owned())));
        edits
            .extend(code.remove(label.unwrap_or(check)..check).chain(code.remove(check + 1..open)));
        edits.push(code.replace(check, &code.word(check).replace("restrict", "assume")));
        let procedure =
            procedure_at(&all, check).filter(|it| PROCEDURES.contains(&code.word(it.start)));
        if let Some(procedure) = procedure.filter(|_| code.word(check) != "cover") {
            let tag = format!("{TAG}{check}");
            edits.extend([
                code.replace(open, &format!("({tag} ^ !(!(")),
                code.replace(close, ")))"),
            ]);
            tags.entry(procedure.start).or_insert((procedure, Vec::new())).1.push(tag);
        }
    }
    for (procedure, names) in tags.into_values() {
        edits.extend(code.insert_items(procedure, &format!("wire {};", names.join(", "))));
    }
    Ok((code.edited(edits), labels))
}

/// Returns the design with a wire in the place of `$initstate`.
fn with_initstate(code: Code) -> Code {
    let mut edits = Vec::new();
    for unit in code.design_units() {
        let uses = Vec::from_iter(unit.clone().filter(|&at| code.word(at) == "$initstate"));
        if !uses.is_empty() && unit.len() > 1 {
            // slang is allowed to find a declaration after its uses.
            edits.push(code.insert_before(unit.end - 1, &format!("wire {INITSTATE};")));
            edits.extend(uses.into_iter().map(|at| code.replace(at, INITSTATE)));
        }
    }
    code.edited(edits)
}

/// Returns the text for slang, and the labels of its checks.
pub(super) fn prepare(code: Code) -> Result<(Code, Labels), Remark> {
    let is_final =
        |&at: &usize| code.word(at) == "final" && !CHECKS.contains(&code.word_before(at));
    if let Some(at) = code.all().find(is_final) {
        return Err(
            code.remark(at, "a run has no last step for `final`; put it under `ifndef FORMAL")
        );
    }
    let (code, labels) = with_tags(with_plain_procedures(without_delays(code))?)?;
    Ok((with_initstate(code), labels))
}
