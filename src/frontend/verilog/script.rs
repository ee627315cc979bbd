//! The scripts of commands that Yosys runs on a design.

use super::clocks::Clocking;
use super::code::Remark;
use super::netlist::{YosysCell, YosysModule};
use super::zeroing::Zeroing;

/// What precedes the number in a name that the reader gives to an assertion. A label may come before it.
pub(super) const UNLABELLED: &str = "kbii$";

/// Selects every cell but the assertions, which older releases call `$assert` and newer ones
/// `$check`.
const LOGIC: &str = "c:* t:$assert %d t:$check %d";

/// Removes from a selection the cells whose source places our messages need.
const PLACED: &str = "t:$assert %d t:$assume %d t:$check %d t:$live %d t:$fair %d t:$cover %d t:$aldff %d t:$dffsr %d";

/// A `techmap` module, which is appended to a design that [selects bits](selects_bits).
pub(super) const BIT_SELECT: &str = include_str!("bit_select.v");

/// Removes the divisions from a selection, since Yosys may narrow their operands to no bits at all.
const UNDIVIDED: &str = "t:$div %d t:$mod %d";

/// The name of the module `top` for a script, without the backslash of an escaped one. A script cannot
/// quote a name, so a name that could end its command is refused.
pub(super) fn module_name(top: &str) -> Result<&str, Remark> {
    let name = top.strip_prefix('\\').unwrap_or(top);
    if name.is_empty() || name.contains(|c: char| !c.is_ascii_graphic() || ";#\"".contains(c)) {
        return Err(Remark::general(&format!("`{top}` cannot be the name of the top module")));
    }
    Ok(name)
}

/// The commands that resolve the hierarchy and turn procedures into cells.
fn elaboration(top: &str) -> Result<String, Remark> {
    Ok(format!("hierarchy -check -top \\{}; proc -noopt", module_name(top)?))
}

/// The commands that flatten an elaborated design and print it as JSON. No pass here or later
/// replaces an `x` by a value of its choice, or removes an assertion that it finds true. With
/// `guards_addresses`, memories get logic that handles addresses out of range.
fn flattening(guards_addresses: bool) -> String {
    let guard = if guards_addresses { "memory_memx; " } else { "" };
    let commands = [
        &format!("rename -enumerate -pattern {UNLABELLED}% t:$assert t:$check"),
        // Flattening would add the place of each instance to that of the assertion.
        &format!("setattr -unset src c:* {PLACED}"),
        "setattr -unset keep_hierarchy; setattr -mod -unset keep_hierarchy; flatten",
        "delete t:$print; opt_clean",
        &format!(
            "{guard}opt_expr -keepdc {LOGIC} {UNDIVIDED}; wreduce -keepdc -memx * {UNDIVIDED}; opt_clean"
        ),
        "memory_collect; write_json",
    ];
    commands.join("; ")
}

/// The script of the survey, which prints the design as JSON twice: elaborated, and
/// flattened. The script also warns of a wire with several drivers, before a constant among
/// them can replace the others. `marking` has the commands that mark two-state variables.
pub(super) fn survey(top: &str, marking: &str) -> Result<String, Remark> {
    Ok(format!(
        "{}{marking}; write_json; design -save elaborated; {}; \
         design -load elaborated; insbuf; check",
        elaboration(top)?,
        flattening(false)
    ))
}

/// Whether the module selects bits at a position that varies.
pub(super) fn selects_bits(module: &YosysModule) -> bool {
    module.cells.values().any(|cell| cell.kind == "$shiftx")
}

/// Whether the address port of `memory` can name a word that the memory does not have.
fn is_partial(memory: &YosysCell) -> bool {
    let addresses = memory.number("ABITS").and_then(|bits| 1u32.checked_shl(bits));
    memory.number("OFFSET") != Some(0) || addresses.is_none() || addresses != memory.number("SIZE")
}

/// A selection of the memories with the size and width of `memory`, if all its words have the same
/// initial value and that value is partly `x`.
fn partly_initialised(memory: &YosysCell) -> Option<String> {
    let (size, width, bits) =
        (memory.number("SIZE")?, memory.number("WIDTH")?, memory.parameter("INIT"));
    let first = bits
        .get(..width as usize)
        .filter(|word| word.contains('x') && word.contains(['0', '1']))?;
    let is_uniform = bits.as_bytes().chunks(first.len()).all(|word| word == first.as_bytes());
    is_uniform.then(|| format!(" r:SIZE={size} r:WIDTH={width} %i"))
}

/// The script of the translation, which prints the flattened design as JSON and then as BTOR2. The
/// surveyed top `module` decides which passes are needed.
pub(super) fn translation(
    top: &str,
    module: &YosysModule,
    clocking: &Clocking,
    Zeroing { marking, filling }: &Zeroing,
) -> Result<String, Remark> {
    let memories = || module.cells.values().filter(|cell| cell.kind == "$mem_v2");
    // The module `kbii$select` is set aside before elaboration, and later replaces each `$shiftx`.
    let (aside, selects) = match selects_bits(module) {
        true => (
            "design -copy-to select kbii$select; delete kbii$select; ",
            "; techmap -map %select t:$shiftx",
        ),
        false => ("", ""),
    };
    let pruning = if clocking.is_cone_only {
        "; setattr -unset keep w:*; delete -output; opt_clean"
    } else {
        ""
    };
    let clocks = if clocking.samples_clocks {
        "clk2fflogic"
    } else {
        // A clocked assertion or assumption is about the cycle before the edge, so the flip-flops
        // that delay it are bypassed. Flip-flops with a name are the designer's own, and stay.
        "async2sync; chformal -early c:* w:* w:$* %d %ci1:+[Q] %d"
    };
    let commands = [
        &format!(
            "{aside}{}{marking}; {}{selects}{filling}",
            elaboration(top)?,
            flattening(memories().any(is_partial))
        ),
        &format!("chformal -cover -remove{pruning}"),
        // Some memories become registers. BTOR2's arrays start at index zero and have at least two
        // cells, and `write_btor` would give the `x` of a common initial value the same value in
        // every word.
        &format!(
            "memory_map -formal t:$mem_v2 r:OFFSET=0 %d r:SIZE=1{}",
            String::from_iter(memories().filter_map(partly_initialised))
        ),
        clocks,
        // Each `z` becomes an `x`, and each `x` becomes an arbitrary value.
        "dffunmap; setundef -undef; setundef -undriven -anyseq; opt_clean",
        // Several drivers must be an error, since `write_btor` would pick one of them.
        "check -assert; write_btor -v",
    ];
    Ok(commands.join("; "))
}
