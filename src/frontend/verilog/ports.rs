//! Refuses the connections by position that Yosys gets wrong. Yosys moves each port whose type is a
//! struct to the end of its module's list of ports.

use super::code::{Code, Remark, Tokens};
use super::types::Types;

/// Whether Yosys reorders the ports of `module`, because a port other than the last of its heading
/// is a struct.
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
            && types
                .at(start)
                .is_some_and(|port_type| port_type.is_struct && code.word(port_type.end + 1) != ")")
    })
}

/// Refuses an instance that connects the ports of a reordered module by position.
pub(super) fn refuse_reordered(code: &Code) -> Result<(), Remark> {
    let types = Types::of(code);
    for module in code.design_units().filter(|unit| is_reordered(code, &types, unit.clone())) {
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
