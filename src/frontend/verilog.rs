//! Verilog and SystemVerilog, which Yosys translates to BTOR2.
//!
//! Yosys is made for synthesis, and drops or merges what it has no use for. So a first run surveys
//! the design's clocks, memories and assertions. That decides how the second translates it, and each
//! assertion is followed from its source to its `bad` line.

mod adapt;
mod assertions;
mod netlist;
mod script;
mod yosys;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use self::netlist::Survey;
use super::btor2::{self, Circuit};
use super::{InputError, Meter, ProblemFile, ReadError, Source, StepMeaning};

/// What Yosys needs to know beyond the text.
#[derive(Clone, Default)]
pub(crate) struct Design {
    pub(super) top: Option<String>,
    /// Where included files are looked for. Empty for the current folder.
    folder: PathBuf,
    /// Held while Yosys runs.
    running: Arc<Mutex<()>>,
}

impl Design {
    pub(crate) fn new(top: Option<String>, folder: &Path) -> Design {
        Design { top, folder: folder.to_owned(), running: Arc::default() }
    }

    /// Waits until a reader that was stopped has ended its Yosys, which must not outlive us.
    pub(crate) fn wait(&self) {
        drop(self.running.lock());
    }
}

fn has_extension(source: &Source, extension: &str) -> bool {
    let name = source.name().to_ascii_lowercase();
    name.trim_end_matches(".gz").ends_with(extension)
}

/// By its name, or by a module after a start that neither SMT-LIB nor BTOR2 can have.
pub(super) fn recognises(source: &Source) -> bool {
    let text = source.text().trim_start();
    [".v", ".sv"].iter().any(|extension| has_extension(source, extension))
        || ["//", "/*", "`", "module"].iter().any(|start| text.starts_with(start))
            && text.contains("endmodule")
}

pub(super) fn read_problem(
    source: &Source,
    design: &Design,
    meter: &Meter<'_>,
) -> Result<ProblemFile, ReadError> {
    source.refuse_if_blank()?;
    let run = |script: Result<String, String>, appendix: &str| {
        yosys::run(
            source,
            appendix,
            &script.map_err(|message| source.error(&message))?,
            design,
            meter,
        )
    };
    let top = design.top.as_deref();
    let no_module = || source.error("Yosys finds no top module that has contents");
    let survey = Survey::parse(&run(script::survey(top), "")?.text).ok_or_else(no_module)?;
    if let (None, roots @ [_, _, ..]) = (top, &survey.roots()[..]) {
        let names = roots.join("`, `");
        let message = format!("the top module could be any of `{names}`; name one with --top");
        return Err(source.error(&message));
    }
    let mut warnings = assertions::review(&survey, source, design)?;
    let appendix = if survey.top.selects_bits() { script::BIT_SELECT } else { "" };
    let translation = run(script::translation(top, &survey.top), appendix)?;
    warnings.extend(translation.warnings);
    // Each run numbers the assertions in its own way, so this one has its own netlist.
    let (_, module, text) = netlist::top_module(&translation.text).ok_or_else(no_module)?;
    let mut circuit = circuit_of(text, &survey, source, meter)?;
    assertions::locate(&mut circuit, &module, source, design)?;
    if circuit.bads.is_empty() {
        let message = "the design has no assertion, so nothing can be violated";
        warnings.push(InputError::new(source.name(), message));
    }
    Ok(ProblemFile { warnings, ..btor2::problem_of(circuit, source, meter)? })
}

fn circuit_of(
    text: &str,
    survey: &Survey,
    source: &Source,
    meter: &Meter<'_>,
) -> Result<Circuit, ReadError> {
    if !text.trim_end().ends_with("; end of yosys output") {
        return Err(source.error("the translation that Yosys printed is cut short"));
    }
    let translation = Source::of_text(&format!("{} (as BTOR2)", source.name()), text);
    let (mut circuit, _) = btor2::read_circuit(&translation, meter)?;
    circuit.module = Some(survey.name.clone());
    circuit.step_meaning = Some(match survey.top.only_clock() {
        Some((clock, is_rising)) => StepMeaning::Cycle { clock: clock.to_owned(), is_rising },
        None => {
            StepMeaning::InputChange { reason: "no one clock edge moves the design".to_owned() }
        }
    });
    circuit.rule_lines = [None; 2];
    adapt::make_choices_inputs(&mut circuit);
    adapt::open_divisions_by_zero(&mut circuit);
    adapt::name_registers_behind_resets(&mut circuit);
    Ok(circuit)
}
