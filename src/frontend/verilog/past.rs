//! Gives a register of its own to each call of `$past` or its relatives that Yosys does not read: one
//! with a gating expression, and one in a block with an asynchronous reset.

use super::code::{Code, Edit, Tokens};
use super::resets::{clock_of, events};
use super::statements::{procedures, temporaries};

/// The expression for the call of `function` on `argument`, whose earlier value is in `register`.
fn call(function: &str, argument: &str, register: &str) -> Option<String> {
    Some(match function {
        // The condition gives the result the sign of the argument.
        "$past" => format!("(1'b0 ? ({argument}) : $signed({register}))"),
        "$stable" => format!("({{{argument}}} == {register})"),
        "$changed" => format!("({{{argument}}} != {register})"),
        "$rose" => format!("(1'({argument}) && !{register}[0])"),
        "$fell" => format!("(!(1'({argument})) && {register}[0])"),
        _ => return None,
    })
}

/// The statement that updates `register` for a call with `arguments`, if the call needs one.
fn update(register: &str, arguments: &[String], has_reset: bool) -> Option<String> {
    Some(match arguments {
        [value] if has_reset => format!("{register} <= {value};"),
        [value, count] if has_reset => {
            let earlier = format!("$past({value}, ({count}) > 1 ? ({count}) - 1 : 1)");
            format!("{register} <= ({count}) > 1 ? {earlier} : {{{value}}};")
        }
        [value, count, gate] if matches!(count.trim(), "" | "1") => {
            format!("if ({gate}) {register} <= {value};")
        }
        _ => return None,
    })
}

/// Adds the edits for the calls in the clocked block with the tokens `block`.
fn separate_in(code: &Code, block: Tokens, edits: &mut Vec<Edit>) {
    let Some(clock) = clock_of(code, block.start).map(|clock| code.text_of(clock)) else { return };
    let (has_reset, local) =
        (events(code, block.start + 2).len() > 1, temporaries(code, block.start));
    let (mut items, mut done) = (String::new(), 0);
    for at in block.clone().filter(|&at| code.word(at).starts_with('$') && code.word(at + 1) == "(")
    {
        let Some(close) = code.partner(at + 1).filter(|_| at >= done) else { continue };
        let arguments =
            Vec::from_iter(code.split(at + 2..close, ",").into_iter().map(|it| code.text_of(it)));
        let (register, value) = (format!("kbii$past{at}"), &arguments[0]);
        if let Some(text) = call(code.word(at), value, &register)
            && let Some(update) = update(&register, &arguments, has_reset)
            && !(at..close).any(|at| local.contains(code.word(at)))
        {
            items +=
                &format!("reg [$bits({{{value}}}) - 1:0] {register}; always @({clock}) {update} ");
            edits.extend(code.remove(at + 1..close + 1).chain([code.replace(at, &text)]));
            done = close;
        }
    }
    if !items.is_empty() {
        edits.extend(code.insert_items(block, &items));
    }
}

/// Returns the design with a register, on the clock alone, for each such call. The checks must have
/// been [moved out](super::resets) of the blocks with a reset.
pub(super) fn separate(code: Code) -> Code {
    let mut edits = Vec::new();
    for block in procedures(&code).into_iter().filter(|block| code.word(block.start + 1) == "@") {
        separate_in(&code, block, &mut edits);
    }
    code.edited(edits)
}
