//! Front ends: from a file to a [`ProblemFile`], and from witnesses back to text.
//!
//! A front end is a function from a [`Source`] to clauses with raw terms. Nothing after it knows which
//! language they came from. Decoding, positions, errors and limits are shared.

mod btor2;
mod c;
mod encoding;
mod error;
pub(crate) mod limits;
mod llvm;
mod problem_file;
mod raw;
mod smtlib;
mod source;
mod subprocess;
mod verilog;

pub(crate) use btor2::{
    Circuit, CircuitFrame, CircuitRun, FIRST_BAD, NamedSignal, ReplayedWitness, SignalKind,
    StepMeaning, replay_witness, skipping_frames, witness_header,
};
pub(crate) use c::{
    CProgram, CScope, CompileOptions, Effect, PredicateRole, Replayed, Replayer, SourceStep,
    Supplied, SuppliedRun, TracedClause, TracedValue, holds_hints, read_hints,
};
pub use c::{Check, DataModel};
pub(crate) use encoding::decode;
pub use error::InputError;
pub(crate) use error::{ReadError, printable};
pub(crate) use limits::Meter;
pub(crate) use problem_file::{Origin, ProblemFile};
pub(crate) use smtlib::{
    Dialect, NameSupply, PrintedDefinition, QueryPrinter, TokenKind, coerce, infix, infix_value,
    invariant_file, model_definitions, next_token, objection_to_option, print, print_as_calls,
    print_model, print_system, quote, read_invariant, read_model, read_sort, read_template,
    read_term,
};
pub(crate) use source::{Source, Span};
pub(crate) use verilog::{Design, Goal};

use crate::solver::{Control, MILLISECOND};

/// What the front ends need to know beyond the text.
#[derive(Clone, Default)]
pub(crate) struct ReadOptions {
    pub(crate) design: Design,
    pub(crate) compile: CompileOptions,
}

/// Reads a problem with the front end of its language. There is at least one source.
pub(crate) fn read_problem(
    sources: Vec<Source>,
    ReadOptions { design, compile }: &ReadOptions,
    meter: &Meter<'_>,
) -> Result<ProblemFile, ReadError> {
    let source = &sources[0];
    let is_c = c::recognises(source);
    let is_verilog = !is_c && verilog::recognises(source);
    let for_sources = compile.first_for_preprocessor();
    if let Some(option) = design.first_given().filter(|_| !is_verilog) {
        Err(source.error(&format!("{option} is for Verilog, whose files end in .v or .sv")))
    } else if is_c {
        let _running = design.running.lock();
        c::read_problem(sources, compile, meter)
    } else if let Some(option) = compile.first_for_c() {
        Err(source.error(&format!("{option} is for C programs, whose files end in .c, .i or .ll")))
    } else if is_verilog {
        verilog::read_problem(&sources, design, compile, meter)
    } else if let Some(option) = for_sources.or((sources.len() > 1).then_some("a second file")) {
        Err(source.error(&format!(
            "{option} is for C programs and Verilog, whose files end in .c, .i, .ll, .v or .sv"
        )))
    } else if btor2::recognises(source.text()) {
        btor2::read_problem(source, meter)
    } else {
        smtlib::read_problem(source, meter)
    }
}

/// Runs a reader that ends early once `control` says so.
pub(crate) fn metered<T>(control: &Control, read: impl FnOnce(&Meter<'_>) -> T) -> T {
    read(&Meter::new(&|| control.spend(MILLISECOND / 4).is_ok()))
}
