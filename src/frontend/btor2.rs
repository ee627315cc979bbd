//! Reads word-level circuits in BTOR2 (Niemetz, Preiner, Wolf and Biere, 2018), and writes their
//! witnesses and waveforms.
//!
//! A line refers only to earlier lines, so one pass builds every term without recursion. The reader
//! is our own because errors need a column, and the published parsers either give none or bring
//! their own terms.

mod circuit;
mod clauses;
mod line;
mod memories;
mod names;
mod nodes;
mod operators;
mod parse;
mod replay;
mod run;
mod simulate;
mod skip;
mod step_meaning;
mod vcd;
mod witness;

pub(crate) use circuit::Circuit;
pub(super) use circuit::{CircuitState, Signal};
pub(crate) use clauses::FIRST_BAD;
pub(super) use clauses::problem_of;
pub(crate) use names::{NamedSignal, SignalKind};
pub(super) use operators::word;
pub(super) use parse::read_circuit;
pub(crate) use replay::{ReplayedWitness, replay_witness};
pub(crate) use run::{CircuitFrame, CircuitRun};
pub(crate) use skip::skipping_frames;
pub(crate) use step_meaning::StepMeaning;
pub(crate) use witness::witness_header;

use super::{Meter, ProblemFile, ReadError, Source};

/// Whether `text` looks like BTOR2: its first line that is not a comment starts with a number and a
/// word. For a design without logic, Yosys writes only its two comments.
pub(super) fn recognises(text: &str) -> bool {
    let mut lines = text.lines().map(str::trim_start);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with(';'));
    if first.is_none() {
        return text.starts_with("; BTOR description") && text.ends_with("; end of yosys output\n");
    }
    let mut words = first.unwrap_or_default().split_whitespace();
    words.next().is_some_and(|id| id.bytes().all(|byte| byte.is_ascii_digit()))
        && words.next().is_some_and(|keyword| keyword.starts_with(char::is_alphabetic))
}

/// Reads the circuit in `source` as Horn clauses, with a query for each `bad` line.
pub(super) fn read_problem(source: &Source, meter: &Meter<'_>) -> Result<ProblemFile, ReadError> {
    let (circuit, warnings) = read_circuit(source, meter)?;
    Ok(ProblemFile { warnings, ..problem_of(circuit, source, meter)? })
}
