//! Refuses the constructs that Yosys parses and then ignores, without a warning.

use super::code::{Code, Remark};
use super::statements::PROCEDURES;

/// The error for a signal that stands for all its values at once.
const UNIVERSAL: &str = "kbii has no quantifier for `allconst` and `allseq`; \
    use `anyconst` in an assertion, and a `for` loop over the values in an assumption";

/// Refuses `bind`, which the built-in front end ignores.
pub(super) fn refuse_binds(code: &Code) -> Result<(), Remark> {
    let bind = code.all().find(|&at| code.word(at) == "bind");
    bind.map_or(Ok(()), |at| {
        Err(code.remark(at, "Yosys ignores `bind`; instantiate the module instead"))
    })
}

/// Refuses interfaces. The built-in front end disconnects their ports and members in many ways, and
/// gives no warning.
pub(super) fn refuse_interfaces(code: &Code) -> Result<(), Remark> {
    let interface = code.design_units().find(|unit| code.word(unit.start) == "interface");
    interface.map_or(Ok(()), |unit| {
        Err(code.remark(unit.start, "Yosys misreads an `interface`; use a module and plain ports"))
    })
}

/// Whether the delay `#` at position `at` makes a procedure wait. A delay inside an assignment only
/// postpones the result, and an `always` block is assumed to settle within its step.
fn is_wait(code: &Code, at: usize, is_initial: bool) -> bool {
    let is_after_name = code.word(at.wrapping_sub(2)) == ":"
        && matches!(code.word(at.wrapping_sub(3)), "begin" | "end");
    let waits = match code.word_before(at) {
        "=" | "<=" => is_initial,
        // The parameters of a module follow the packages that its heading imports.
        ";" if code.word(at.wrapping_sub(3)) == "::" && code.word(at + 1) == "(" => false,
        ";" | ")" | "*" | ":" | "begin" | "end" | "endcase" | "else" => true,
        before => is_after_name || PROCEDURES.contains(&before),
    };
    // A system task that ends its block has no effect on the design, whenever it runs.
    let next = code.after(at + 1);
    let end = if code.word(next + 1) == "(" { code.after(next + 1) } else { next + 1 };
    let is_last_task = code.word(next).starts_with('$')
        && !code.word(next).starts_with("$readmem")
        && (code.word(end), code.word(end + 1)) == (";", "end");
    waits && !is_last_task
}

/// Refuses `checker`, `$allconst`, `$allseq`, and delays that make a procedure wait.
pub(super) fn refuse(code: &Code) -> Result<(), Remark> {
    let mut attributes = code.lexed.attributes.iter();
    let universal =
        attributes.find(|&bytes| matches!(&code.text[bytes.clone()], "allconst" | "allseq"));
    if let Some(at) =
        universal.map(|bytes| code.position_after(bytes)).filter(|at| code.all().contains(at))
    {
        return Err(code.remark(at, UNIVERSAL));
    }
    let mut is_initial = false;
    for at in code.all() {
        let message = match code.word(at) {
            "checker" => "Yosys takes a `checker` for a plain block; make it a module",
            "$allconst" | "$allseq" => UNIVERSAL,
            "#" if is_wait(code, at, is_initial) => {
                "Yosys ignores this delay, and kbii has steps but no time; \
                 count clock cycles instead, or put the code under `ifndef FORMAL"
            }
            word if PROCEDURES.contains(&word) || matches!(word, "assign" | "endmodule") => {
                is_initial = word == "initial";
                continue;
            }
            _ => continue,
        };
        return Err(code.remark(at, message));
    }
    Ok(())
}
