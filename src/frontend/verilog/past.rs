//! Moves `$past` and its relatives out of the assignments in a block with an asynchronous reset. Yosys
//! would look for their registers in the reset branch too, and fail.

use super::code::{Code, Tokens};
use super::resets::{clock_of, events};
use super::statements::{Stmt, temporaries};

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

/// Returns the design with a register of its own, on the clock alone, for each such call. The checks
/// must have been [moved out](super::resets) of those blocks.
pub(super) fn separate(code: Code) -> Code {
    let mut edits = Vec::new();
    for keyword in code.all().filter(|&at| matches!(code.word(at), "always" | "always_ff")) {
        let has_reset = code.word(keyword + 1) == "@" && events(&code, keyword + 2).len() > 1;
        let Some(timed) = has_reset.then(|| Stmt::at(&code, keyword + 1)).flatten() else {
            continue;
        };
        let Some(clock) = clock_of(&code, keyword) else { continue };
        let (local, mut items, mut at) =
            (temporaries(&code, keyword), String::new(), timed.tokens.start);
        while at < timed.tokens.end {
            let (start, register) = (at, format!("kbii$past{at}"));
            at += 1;
            let Some(close) = code
                .partner(at)
                .filter(|_| code.word(start).starts_with('$') && code.word(at) == "(")
            else {
                continue;
            };
            let arguments = Vec::from_iter(
                code.split(at + 1..close, ",").into_iter().map(|it: Tokens| code.text_of(it)),
            );
            let value = match &arguments[..] {
                _ if (at..close).any(|at| local.contains(code.word(at))) => continue,
                [argument] => argument.clone(),
                [argument, count] => format!(
                    "({count}) > 1 ? $past({argument}, ({count}) > 1 ? ({count}) - 1 : 1) : {{{argument}}}"
                ),
                _ => continue,
            };
            let Some(text) = call(code.word(start), &arguments[0], &register) else { continue };
            let (width, clock) =
                (format!("$bits({{{}}})", arguments[0]), code.text_of(clock.clone()));
            items += &format!(
                "reg [{width} - 1:0] {register}; always @({clock}) {register} <= {value}; "
            );
            edits.extend(code.remove(at..close + 1).chain([code.replace(start, &text)]));
            at = close + 1;
        }
        if !items.is_empty() {
            edits.extend(code.insert_items(keyword..timed.tokens.end, &items));
        }
    }
    code.edited(edits)
}
