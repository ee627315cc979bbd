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
mod covers;
mod departures;
mod hierarchy;
mod hints;
mod ignored;
mod lexer;
mod loops;
mod members;
mod netlist;
mod parameters;
mod ports;
mod project;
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

use std::sync::{Arc, Mutex};

use self::clocks::Clocking;
use self::code::{Code, Remark};
pub(crate) use self::covers::Goal;
use self::netlist::YosysNetlist;
use self::project::Project;
use self::survey::Survey;
use self::yosys::Yosys;
use self::zeroing::Zeroing;
use super::btor2::{self, Circuit};
use super::{CompileOptions, Meter, ProblemFile, ReadError, Source};

/// The settings for reading a design that are not part of its text.
#[derive(Clone, Default)]
pub(crate) struct Design {
    /// The name of the top module, if the user gave one.
    pub(crate) top: Option<String>,
    /// The names and values of parameters of the top module.
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) goal: Goal,
    /// A lock that is held while Yosys runs.
    pub(super) running: Arc<Mutex<()>>,
}

/// Why a design was not read.
enum Rejection {
    /// The design is at fault, at a place that is still in Yosys's terms.
    Refused(Remark),
    Failed(ReadError),
}

impl From<Remark> for Rejection {
    fn from(remark: Remark) -> Rejection {
        Rejection::Refused(remark)
    }
}

impl From<ReadError> for Rejection {
    fn from(error: ReadError) -> Rejection {
        Rejection::Failed(error)
    }
}

impl Design {
    /// A copy with a lock of its own, for one reading.
    pub(crate) fn for_reading(&self) -> Design {
        Design { running: Arc::default(), ..self.clone() }
    }

    /// The first option that is set, as the command line spells it.
    pub(super) fn first_given(&self) -> Option<&'static str> {
        let all = [
            ("--top", self.top.is_some()),
            ("--param", !self.parameters.is_empty()),
            ("--cover", self.goal == Goal::Covers),
        ];
        all.into_iter().find(|(_, is_given)| *is_given).map(|(name, _)| name)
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
    [".v", ".sv", ".vh", ".svh"].iter().any(|extension| source.has_extension(extension))
        || ["//", "/*", "`", "module"].iter().any(|start| text.starts_with(start))
            && text.contains("endmodule")
}

/// Reads the design in `sources` as Horn clauses, with a query for each assertion or cover.
pub(super) fn read_problem(
    sources: &[Source],
    design: &Design,
    options: &CompileOptions,
    meter: &Meter<'_>,
) -> Result<ProblemFile, ReadError> {
    let source = &sources[0];
    if let [only] = sources {
        only.refuse_if_blank()?;
    }
    let is_system_verilog = !sources.iter().all(|source| source.has_extension(".v"));
    let yosys = Yosys { source, design, meter, is_system_verilog };
    let (project, code) = Project::preprocess(sources, options, &yosys)?;
    let (circuit, warnings) = translate(code, &project, &yosys).map_err(|why| match why {
        Rejection::Refused(remark) => ReadError::Invalid(project.report(remark)),
        Rejection::Failed(error) => error,
    })?;
    Ok(ProblemFile {
        warnings: warnings.into_iter().map(|remark| project.report(remark)).collect(),
        has_covers: design.goal == Goal::Covers,
        ..btor2::problem_of(circuit, source, meter)?
    })
}

/// Translates a preprocessed design to a circuit, and returns it with the warnings.
fn translate(
    code: Code,
    project: &Project<'_>,
    yosys: &Yosys<'_>,
) -> Result<(Circuit, Vec<Remark>), Rejection> {
    let Design { top, parameters, goal, .. } = yosys.design;
    let top = top.as_deref();
    let no_module = || Remark::general("Yosys finds no top module that has contents");

    let (code, qualifier) = hints::remove(code);
    let code = goal.as_assertions(parameters::set(code, top, parameters)?);
    ignored::refuse(&code)?;
    ports::refuse_reordered(&code)?;
    let (code, checks_in_reset) = resets::separate_checks(code)?;
    let code = loops::separate_indices(code);
    let (code, marking) =
        if yosys.is_system_verilog { two_state::mark(code)? } else { (code, String::new()) };

    let surveyed = yosys.run(&code.text, &script::survey(top, &marking)?)?;
    let survey = Survey::parse(&surveyed.text).ok_or_else(no_module)?;
    if let (None, roots @ [_, _, ..]) = (top, &survey.roots()[..]) {
        let names = roots.join("`, `");
        let message = format!("the top module could be any of `{names}`; name one with --top");
        return Err(Remark::general(&message).into());
    }
    warnings::sort(&surveyed.warnings, &survey)?;
    members::refuse_size_queries(&code, &survey)?;
    let mut warnings = assertions::review(&survey, &code, *goal);
    let cone = survey.top.cone_of_influence();
    let clocking = Clocking::of(&survey.top, &cone);
    departures::refuse(&survey, &cone, &clocking, &checks_in_reset)?;
    let zeroing = Zeroing::of(&survey, &cone, marking)?;

    let code = selects::spell_out(code, &survey)?;
    let code = members::guard(code, &survey)?;
    let code = arrays::guard(code, &survey)?;
    let appendix = if script::selects_bits(&survey.top) { script::BIT_SELECT } else { "" };
    let script = script::translation(top, &survey.top, &clocking, &zeroing)?;
    let translation = yosys.run(&format!("{}{appendix}", code.text), &script)?;
    warnings.extend(qualifier);
    warnings.extend(warnings::sort(&translation.warnings, &survey)?);
    // Each run of Yosys numbers the assertions differently, so the translation prints its own
    // netlist.
    let (netlist, text) = YosysNetlist::parse(&translation.text).ok_or_else(no_module)?;
    let (name, module) = netlist.into_top().ok_or_else(no_module)?;
    let mut circuit = circuit_of(text, yosys.source, yosys.meter)?;
    (circuit.module, circuit.step_meaning) = (Some(name), Some(clocking.meaning));
    assertions::locate(&mut circuit, &module, &code, project, *goal)?;
    if circuit.bads.is_empty() {
        warnings.push(Remark::general(match goal {
            Goal::Assertions => "the design has no assertion, so nothing can be violated",
            Goal::Covers => "the design has no cover, so there is nothing to reach",
        }));
    }
    Ok((circuit, warnings))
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
