//! The commands that start the registers and memories of [two-state](super::two_state) variables at 0.

use std::collections::BTreeSet;

use super::code::{Code, Remark};
use super::netlist::{Bit, Cell, Module, is_public};
use super::survey::Survey;
use super::two_state::MARK;

/// Initial values go into the script, which has to fit one argument of a command.
const MAX_LENGTH: usize = 1 << 16;

/// Parts of a script. Each is empty or starts with a semicolon.
pub(super) struct Zeroing {
    /// Passes the mark of a variable on to its registers, before wires of one value are merged.
    pub(super) marking: String,
    /// Gives the marked cells of the flat design their values.
    pub(super) filling: String,
}

/// A constant as Verilog writes it, which repeats a leading `0` or `x`.
fn literal(bits: &str) -> String {
    let rest = bits.trim_start_matches(if bits.starts_with('x') { 'x' } else { '0' });
    format!("{}'b{}", bits.len(), &bits[(bits.len() - rest.len()).saturating_sub(1)..])
}

/// Commands that mark the variable whose name is at a position, where Yosys drops its attributes: in the
/// wires that a module gets for an interface, and in older releases for a struct.
pub(super) fn mark_by_name(code: &Code, variable: usize, is_struct: bool) -> String {
    let pattern = |at| {
        code.name(at)
            .unwrap_or_default()
            .replace(|c: char| !c.is_ascii_alphanumeric() && c != '_', "?")
    };
    let (name, mut selections) = (pattern(variable), Vec::new());
    if is_struct {
        let line = code.place(variable).line;
        selections.push(format!("w:{name} w:*.{name} %u a:src=*:{line}.* %i"));
    }
    let own = code.design_units().find(|unit| unit.contains(&variable));
    if let Some(interface) = own.filter(|unit| code.word(unit.start) == "interface") {
        for unit in code.design_units() {
            let module = pattern(unit.start + 1);
            for instance in code.instances(code.word(interface.start + 1), unit).map(pattern) {
                let wire = format!("{instance}.{name}");
                selections.push(format!("*{module}*/w:{wire} *{module}*/w:*.{wire}"));
            }
        }
    }
    selections.iter().map(|own| format!("; setattr -set {MARK} 1 {own}")).collect()
}

impl Zeroing {
    /// `marking` has the commands that complete the marks of the variables.
    pub(super) fn of(
        survey: &Survey,
        cone: &[&Cell],
        mut marking: String,
    ) -> Result<Zeroing, Remark> {
        refuse_unassigned(&survey.top, cone)?;
        let mut filling = String::new();
        let wires = survey.elaborated.modules.values().flat_map(|module| module.wires.values());
        let marked = wires.filter(|wire| wire.attributes.kbii_two_state.is_some());
        let values = marked.map(|wire| wire.attributes.init.as_ref().and_then(|own| own.as_str()));
        let selections: BTreeSet<String> = values
            .filter_map(|value| match value {
                None => Some("a:init %d".to_owned()),
                Some(bits) => bits.contains('x').then(|| format!("a:init={} %i", literal(bits))),
            })
            .collect();
        for open in &selections {
            marking += &format!("; setattr -set {MARK} 1 w:* a:{MARK} %i {open} %ci1:+[Q] c:* %i");
        }
        if !selections.is_empty() {
            filling += &format!("; zinit -all c:* a:{MARK} %i");
        }
        let mut done = BTreeSet::new();
        for memory in
            survey.top.cells.values().filter(|own| own.attributes.kbii_two_state.is_some())
        {
            let bits = memory.parameter("INIT");
            if bits.contains('x') && done.insert(bits) {
                let (old, new) = (literal(bits), literal(&bits.replace('x', "0")));
                filling += &format!("; setparam -set INIT {new} a:{MARK} r:INIT={old} %i");
                if filling.len() > MAX_LENGTH {
                    let message = "this large array has initial values for some elements, and Yosys \
                        does not start the others at 0; give each one an initial value";
                    return Err(Remark {
                        place: memory.attributes.place(),
                        message: message.to_owned(),
                    });
                }
            }
        }
        Ok(Zeroing { marking, filling })
    }
}

/// A bit that nothing assigns is no register, so the script cannot give it a value.
fn refuse_unassigned(top: &Module, cone: &[&Cell]) -> Result<(), Remark> {
    let mut open: BTreeSet<Bit> = cone.iter().flat_map(|cell| cell.inputs()).collect();
    let inputs = top.ports.values().filter(|port| port.direction != "output");
    let inputs = inputs.flat_map(|port| port.bits.iter().copied());
    inputs.chain(cone.iter().flat_map(|cell| cell.outputs())).for_each(|bit| _ = open.remove(&bit));
    let is_open = |bit: &Bit| matches!(bit, Bit::Net(_)) && open.contains(bit);
    let found = top.wires.iter().find(|(name, wire)| {
        is_public(name) && wire.attributes.kbii_two_state.is_some() && wire.bits.iter().any(is_open)
    });
    let Some((name, wire)) = found else { return Ok(()) };
    Err(Remark {
        place: wire.attributes.place(),
        message: format!(
            "nothing assigns some bits of `{name}`, and Yosys does not start them at 0; \
             give the variable an initial value"
        ),
    })
}
