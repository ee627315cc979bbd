//! Reads Verilog and SystemVerilog by having Yosys translate them to BTOR2.
//!
//! Yosys is made for synthesis, and drops or merges whatever synthesis has no use for. So the
//! reader first edits the preprocessed text, token by token, to remove what would mislead Yosys.
//! One run of Yosys then surveys the design's clocks, memories and assertions, and the reader
//! refuses a design that Yosys misreads. The survey decides how a last run translates the design.
//! Finally, each assertion is traced from its source to its `bad` line.

mod accesses;
mod adapt;
mod arrays;
mod assertions;
mod clocks;
mod code;
mod departures;
mod hints;
mod ignored;
mod lexer;
mod loops;
mod members;
mod netlist;
mod ports;
mod resets;
mod script;
mod selects;
mod statements;
mod survey;
mod two_state;
mod types;
mod warnings;
mod yosys;
mod zeroing;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use self::clocks::Clocking;
use self::code::Remark;
use self::netlist::YosysNetlist;
use self::survey::Survey;
use self::yosys::Yosys;
use self::zeroing::Zeroing;
use super::btor2::{self, Circuit};
use super::{Meter, ProblemFile, ReadError, Source};

/// The settings for reading a design that are not part of its text.
#[derive(Clone, Default)]
pub(crate) struct Design {
    /// The name of the top module, if the user gave one.
    pub(super) top: Option<String>,
    /// The folder in which included files are looked for. An empty path means the current folder.
    folder: PathBuf,
    /// A lock that is held while Yosys runs.
    pub(super) running: Arc<Mutex<()>>,
}

impl Design {
    pub(crate) fn new(top: Option<String>, folder: &Path) -> Design {
        Design { top, folder: folder.to_owned(), running: Arc::default() }
    }

    /// Waits until a stopped reader has ended its Yosys process, which must not outlive kbii.
    pub(crate) fn wait(&self) {
        drop(self.running.lock());
    }
}

/// Whether `source` is Verilog: it has a Verilog extension, or it contains a module and starts in a
/// way that neither SMT-LIB nor BTOR2 can.
pub(super) fn recognises(source: &Source) -> bool {
    let text = source.text().trim_start();
    [".v", ".sv"].iter().any(|extension| source.has_extension(extension))
        || ["//", "/*", "`", "module"].iter().any(|start| text.starts_with(start))
            && text.contains("endmodule")
}

/// Reads the design in `source` as Horn clauses, with a query for each assertion.
pub(super) fn read_problem(
    source: &Source,
    design: &Design,
    meter: &Meter<'_>,
) -> Result<ProblemFile, ReadError> {
    source.refuse_if_blank()?;
    let (yosys, top) = (Yosys { source, design, meter }, design.top.as_deref());
    let refuse = |remark| yosys.refuse(remark);
    let bad_top = |message: String| source.error(&message);
    let no_module = || source.error("Yosys finds no top module that has contents");

    let (code, qualifier) = hints::remove(yosys.preprocess()?);
    ignored::refuse(&code).map_err(refuse)?;
    ports::refuse_reordered(&code).map_err(refuse)?;
    let (code, checks_in_reset) = resets::separate_checks(code).map_err(refuse)?;
    let code = loops::separate_indices(code);
    let (code, marking) = match source.has_extension(".v") {
        true => (code, String::new()),
        false => two_state::mark(code).map_err(refuse)?,
    };

    let surveyed = yosys.run(&code.text, &script::survey(top, &marking).map_err(bad_top)?)?;
    let survey = Survey::parse(&surveyed.text).ok_or_else(no_module)?;
    if let (None, roots @ [_, _, ..]) = (top, &survey.roots()[..]) {
        let names = roots.join("`, `");
        let message = format!("the top module could be any of `{names}`; name one with --top");
        return Err(source.error(&message));
    }
    warnings::sort(&surveyed.warnings, &survey).map_err(refuse)?;
    members::refuse_size_queries(&code, &survey).map_err(refuse)?;
    let mut warnings = assertions::review(&survey, &code).map_err(refuse)?;
    let cone = survey.top.cone_of_influence();
    let clocking = Clocking::of(&survey.top, &cone);
    departures::refuse(&survey, &cone, &clocking, &checks_in_reset).map_err(refuse)?;
    let zeroing = Zeroing::of(&survey, &cone, marking).map_err(refuse)?;

    let code = selects::spell_out(code, &survey).map_err(refuse)?;
    let code = members::guard(code, &survey).map_err(refuse)?;
    let code = arrays::guard(code, &survey).map_err(refuse)?;
    let appendix = if script::selects_bits(&survey.top) { script::BIT_SELECT } else { "" };
    let script = script::translation(top, &survey.top, &clocking, &zeroing).map_err(bad_top)?;
    let translation = yosys.run(&format!("{}{appendix}", code.text), &script)?;
    warnings.extend(qualifier);
    warnings.extend(warnings::sort(&translation.warnings, &survey).map_err(refuse)?);
    // Each run of Yosys numbers the assertions differently, so the translation prints its own
    // netlist.
    let (netlist, text) = YosysNetlist::parse(&translation.text).ok_or_else(no_module)?;
    let (name, module) = netlist.into_top().ok_or_else(no_module)?;
    let mut circuit = circuit_of(text, source, meter)?;
    (circuit.module, circuit.step_meaning) = (Some(name), Some(clocking.meaning));
    assertions::locate(&mut circuit, &module, &code, &yosys).map_err(refuse)?;
    if circuit.bads.is_empty() {
        warnings.push(Remark::general("the design has no assertion, so nothing can be violated"));
    }
    let warnings = warnings.into_iter().map(|remark| yosys.report(remark)).collect();
    Ok(ProblemFile { warnings, ..btor2::problem_of(circuit, source, meter)? })
}

/// Reads the BTOR2 `text` that Yosys has printed, and adapts the circuit to the meaning of Verilog.
fn circuit_of(text: &str, source: &Source, meter: &Meter<'_>) -> Result<Circuit, ReadError> {
    if !text.trim_end().ends_with("; end of yosys output") {
        return Err(source.error("the translation that Yosys printed is cut short"));
    }
    let name = format!("{} (as BTOR2)", source.name());
    let translation = Source::of_text(&name, &adapt::hide_semicolons(text));
    let (mut circuit, _) = btor2::read_circuit(&translation, meter)?;
    circuit.rule_lines = [None; 2];
    adapt::restore_semicolons(&mut circuit);
    adapt::make_choices_inputs(&mut circuit);
    adapt::open_divisions_by_zero(&mut circuit);
    adapt::name_registers_behind_resets(&mut circuit);
    Ok(circuit)
}
