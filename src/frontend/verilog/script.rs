//! What Yosys is asked to do.

use super::clocks::Clocking;
use super::netlist::{Cell, Module};
use super::zeroing::Zeroing;

/// Starts the name of an assertion that has no label.
pub(super) const UNLABELLED: &str = "kbii$";

/// Every cell but the assertions, which older releases call `$assert` and newer ones `$check`.
const LOGIC: &str = "c:* t:$assert %d t:$check %d";

/// Takes from a selection the cells that messages point to.
const PLACED: &str = "t:$assert %d t:$assume %d t:$check %d t:$live %d t:$fair %d t:$cover %d t:$aldff %d t:$dffsr %d";

/// Follows the design's text if that [selects bits](selects_bits).
pub(super) const BIT_SELECT: &str = include_str!("bit_select.v");

/// Every cell but the divisions, whose operands Yosys may narrow to no bits at all.
const UNDIVIDED: &str = "t:$div %d t:$mod %d";

/// A script has no way to quote a name, so one that could end its command is refused.
fn top_option(top: Option<&str>) -> Result<String, String> {
    let Some(top) = top else { return Ok("-auto-top".to_owned()) };
    let name = top.strip_prefix('\\').unwrap_or(top);
    if name.is_empty() || name.contains(|c: char| !c.is_ascii_graphic() || ";#\"".contains(c)) {
        return Err(format!("`{top}` cannot be the name of the top module"));
    }
    Ok(format!("-top \\{name}"))
}

fn elaboration(top: Option<&str>) -> Result<String, String> {
    Ok(format!("hierarchy -check {}; proc -noopt", top_option(top)?))
}

/// Prints an elaborated design as one flat module in JSON. No pass here or later takes an `x` for a
/// value of its choice, or removes an assertion that it finds true.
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

/// Prints the design as JSON: as written, elaborated, and flattened. Also warns of a wire with
/// several drivers, before a constant among them can take the place of the others.
pub(super) fn survey(top: Option<&str>, marking: &str) -> Result<String, String> {
    Ok(format!(
        "proc -noopt; write_json; {}{marking}; write_json; design -save elaborated; {}; \
         design -load elaborated; insbuf; check",
        elaboration(top)?,
        flattening(false)
    ))
}

/// Whether the module selects bits at a position that varies.
pub(super) fn selects_bits(module: &Module) -> bool {
    module.cells.values().any(|cell| cell.kind == "$shiftx")
}

/// Whether a memory has addresses that are not its own.
fn is_partial(memory: &Cell) -> bool {
    let addresses = memory.number("ABITS").and_then(|bits| 1u32.checked_shl(bits));
    memory.number("OFFSET") != Some(0) || addresses.is_none() || addresses != memory.number("SIZE")
}

/// The selection of a memory whose words all have the same initial value, if that is partly `x`.
fn partly_initialised(memory: &Cell) -> Option<String> {
    let (size, width, bits) =
        (memory.number("SIZE")?, memory.number("WIDTH")?, memory.parameter("INIT"));
    let first = bits
        .get(..width as usize)
        .filter(|word| word.contains('x') && word.contains(['0', '1']))?;
    let is_uniform = bits.as_bytes().chunks(first.len()).all(|word| word == first.as_bytes());
    is_uniform.then(|| format!(" r:SIZE={size} r:WIDTH={width} %i"))
}

/// Prints the flattened design as JSON, and then as BTOR2 in the way that suits the surveyed `module`.
pub(super) fn translation(
    top: Option<&str>,
    module: &Module,
    clocking: &Clocking,
    Zeroing { marking, filling }: &Zeroing,
) -> Result<String, String> {
    let memories = || module.cells.values().filter(|cell| cell.kind == "$mem_v2");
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
        // that delay it are bypassed. Those with a name are the designer's own, and stay.
        "async2sync; chformal -early c:* w:* w:$* %d %ci1:+[Q] %d"
    };
    let commands = [
        &format!(
            "{aside}{}{marking}; {}{selects}{filling}",
            elaboration(top)?,
            flattening(memories().any(is_partial))
        ),
        &format!("chformal -cover -remove{pruning}"),
        // BTOR2's arrays start at zero and have two cells or more, and `write_btor` would give the
        // `x` of a common initial value the same value in every word.
        &format!(
            "memory_map -formal t:$mem_v2 r:OFFSET=0 %d r:SIZE=1{}",
            String::from_iter(memories().filter_map(partly_initialised))
        ),
        clocks,
        // Each `z` becomes an `x`, and each `x` any value.
        "dffunmap; setundef -undef; setundef -undriven -anyseq; opt_clean",
        // Of several drivers, `write_btor` would pick one.
        "check -assert; write_btor",
    ];
    Ok(commands.join("; "))
}
