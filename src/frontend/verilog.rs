//! Reads Verilog and SystemVerilog by having Yosys translate them to BTOR2.
//!
//! Yosys is made for synthesis, and drops or merges whatever synthesis has no use for. So the
//! reader first edits the preprocessed text, token by token, to remove what would mislead Yosys.
//! One run of Yosys then surveys the design's clocks, memories and assertions, and the reader
//! refuses a design that Yosys misreads. The survey decides how a last run translates the design.
//! Finally, each assertion is traced from its source to its `bad` line.
//!
//! [`reading`] runs these stages, first with Yosys's built-in front end, and with [`slang`] if that one
//! cannot read the design. [`sva`] lowers the clocked properties for both.

mod accesses;
mod adapt;
mod advice;
mod arrays;
mod assertions;
mod clocks;
mod code;
mod counts;
mod covers;
mod departures;
mod drivers;
mod hierarchy;
mod hints;
mod ignored;
mod lexer;
mod loops;
mod members;
mod names;
mod netlist;
mod parameters;
mod past;
mod ports;
mod project;
mod reading;
mod resets;
mod scopes;
mod script;
mod selects;
mod slang;
mod statements;
mod survey;
mod sva;
mod two_state;
mod types;
mod warnings;
mod yosys;
mod zeroing;

use std::sync::{Arc, Mutex};

use self::code::Remark;
pub(crate) use self::covers::Goal;
use self::project::Project;
use self::reading::Reading;
use self::yosys::Yosys;
use super::{CompileOptions, Meter, ProblemFile, ReadError, Source, btor2};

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
    /// One front end cannot read the design, and another may. There is at least one error.
    Unread(Vec<Remark>),
    /// No Yosys on the `PATH` has slang.
    NoSlang,
    Failed(ReadError),
}

impl Rejection {
    fn unread(error: Remark) -> Rejection {
        Rejection::Unread(vec![error])
    }

    /// The same rejection, as one that no other front end would mend.
    fn finally(self) -> Rejection {
        match self {
            Rejection::Unread(mut errors) => errors.swap_remove(0).into(),
            other => other,
        }
    }
}

impl From<Remark> for Rejection {
    fn from(remark: Remark) -> Rejection {
        // Only the built-in front end has this limit, which shows at several of its stages.
        match remark.message == arrays::NEGATIVE_BOUND {
            true => Rejection::unread(remark),
            false => Rejection::Refused(remark),
        }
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
    let is_plain = sources.iter().all(|source| source.has_extension(".v"));
    let yosys = Yosys { source, design, meter };
    let (project, code) = Project::preprocess(sources, options, &yosys)?;
    let translation = Reading { project: &project, yosys: &yosys }.translate(code, is_plain);
    let (circuit, warnings) = translation.map_err(|rejection| match rejection {
        Rejection::Refused(remark) => ReadError::Invalid(project.report(remark)),
        Rejection::Unread(mut errors) => ReadError::Invalid(project.report(errors.swap_remove(0))),
        Rejection::NoSlang => source.error("no Yosys on the PATH has slang"),
        Rejection::Failed(error) => error,
    })?;
    let left_out = warnings.iter().filter(|remark| sva::is_about_liveness(remark));
    Ok(ProblemFile {
        left_out: left_out.map(|remark| project.report(remark.clone())).collect(),
        warnings: warnings.into_iter().map(|remark| project.report(remark)).collect(),
        has_covers: design.goal == Goal::Covers,
        ..btor2::problem_of(circuit, source, meter)?
    })
}
