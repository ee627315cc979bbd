//! Builds the Yosys commands that start the registers and memories of [two-state](super::two_state)
//! variables at 0.

use std::collections::BTreeSet;

use super::code::{Code, Remark};
use super::netlist::{Bit, YosysCell, YosysModule, is_public};
use super::survey::Survey;
use super::two_state::MARK;

/// The commands may have this many bytes. They spell out initial values, and the script has to fit
/// into one command-line argument.
const MAX_LENGTH: usize = 1 << 16;

/// Two parts of the translation's script. Each is empty or starts with a semicolon.
pub(super) struct Zeroing {
    /// The commands that pass the mark of a variable on to its registers, before equal wires are
    /// merged.
    pub(super) marking: String,
    /// The commands that give the marked cells of the flattened design their initial values.
    pub(super) filling: String,
}

/// The binary digits `bits` as a short Verilog literal. Verilog repeats a leading `0` or `x` up to
/// the width, so only one is written.
fn literal(bits: &str) -> String {
    let rest = bits.trim_start_matches(if bits.starts_with('x') { 'x' } else { '0' });
    format!("{}'b{}", bits.len(), &bits[(bits.len() - rest.len()).saturating_sub(1)..])
}

/// The command that marks the struct whose name is at position `variable`, since older releases of
/// Yosys drop its attributes.
pub(super) fn mark_struct(code: &Code, variable: usize) -> String {
    let name = code.name(variable).unwrap_or_default();
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric() && c != '_', "?");
    let line = code.place(variable).line;
    format!("; setattr -set {MARK} 1 w:{name} w:*.{name} %u a:src=*:{line}.* %i")
}

impl Zeroing {
    /// Builds the commands for the surveyed design, whose cone of influence is `cone`. `marking`
    /// has the commands that complete the marks of the variables.
    pub(super) fn of(
        survey: &Survey,
        cone: &[&YosysCell],
        mut marking: String,
    ) -> Result<Zeroing, Remark> {
        refuse_unassigned(&survey.top, cone)?;
        let mut filling = String::new();
        let wires = survey.elaborated.modules.values().flat_map(|module| module.wires.values());
        let marked = wires.filter(|wire| wire.attributes.kbii_two_state.is_some());
        let values =
            marked.map(|wire| wire.attributes.init.as_ref().and_then(|init| init.as_str()));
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
        let cells = survey.top.cells.values();
        for memory in cells.filter(|cell| cell.attributes.kbii_two_state.is_some()) {
            let bits = memory.parameter("INIT");
            if bits.contains('x') && done.insert(bits) {
                let (old, new) = (literal(bits), literal(&bits.replace('x', "0")));
                filling += &format!("; setparam -set INIT {new} a:{MARK} r:INIT={old} %i");
                if filling.len() > MAX_LENGTH {
                    let message = "this large array has initial values for some elements, and Yosys \
                        does not start the others at 0; give each one an initial value";
                    let place = memory.attributes.place();
                    return Err(Remark { place, message: message.to_owned() });
                }
            }
        }
        Ok(Zeroing { marking, filling })
    }
}

/// Refuses a two-state variable with a bit in the cone of influence that nothing assigns. Such a
/// bit is not a register, so the script cannot give it a value.
fn refuse_unassigned(top: &YosysModule, cone: &[&YosysCell]) -> Result<(), Remark> {
    let mut open: BTreeSet<Bit> = cone.iter().flat_map(|cell| cell.inputs()).collect();
    let inputs = top.ports.values().filter(|port| port.direction != "output");
    let inputs = inputs.flat_map(|port| port.bits.iter().copied());
    inputs.chain(cone.iter().flat_map(|cell| cell.outputs())).for_each(|bit| _ = open.remove(&bit));
    let is_open = |bit: &Bit| matches!(bit, Bit::Net(_)) && open.contains(bit);
    let found = top.wires.iter().find(|(name, wire)| {
        is_public(name) && wire.attributes.kbii_two_state.is_some() && wire.bits.iter().any(is_open)
    });
    let Some((name, wire)) = found else { return Ok(()) };
    let message = format!(
        "nothing assigns some bits of `{name}`, and Yosys does not start them at 0; \
             give the variable an initial value"
    );
    Err(Remark { place: wire.attributes.place(), message })
}
