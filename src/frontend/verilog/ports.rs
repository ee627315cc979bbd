//! Refuses the connections by position that Yosys gets wrong, since it moves each port whose type is a
//! struct to the end of its module's list.

use super::code::{Code, Remark, Tokens};
use super::types::Types;

/// Whether the module has such a port, other than as the last of its heading.
fn is_reordered(code: &Code, types: &Types<'_>, mut module: Tokens) -> bool {
    let mut is_in_routine = false;
    module.any(|at| {
        match code.word(at) {
            "function" | "task" => is_in_routine = true,
            "endfunction" | "endtask" => is_in_routine = false,
            _ => {}
        }
        let start = at + if matches!(code.word(at + 1), "var" | "wire") { 2 } else { 1 };
        matches!(code.word(at), "input" | "output" | "inout")
            && !is_in_routine
            && types.at(start).is_some_and(|own| own.is_struct && code.word(own.end + 1) != ")")
    })
}

pub(super) fn refuse_reordered(code: &Code) -> Result<(), Remark> {
    let types = Types::of(code);
    for module in code.design_units().filter(|own| is_reordered(code, &types, own.clone())) {
        let mut instances = code.instances(code.word(module.start + 1), code.all());
        let is_by_position =
            |&at: &usize| code.word(at + 1) == "(" && !matches!(code.word(at + 2), "." | ")");
        if let Some(at) = instances.find(is_by_position) {
            let message = "Yosys changes the order of a module's ports if one is a struct; \
                connect them by name, as in `.port(signal)`";
            return Err(code.remark(at, message));
        }
    }
    Ok(())
}
