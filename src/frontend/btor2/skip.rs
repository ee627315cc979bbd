//! Exempts the first frames of a circuit from its properties.

use super::circuit::{Circuit, CircuitState, Signal};
use super::clauses::problem_of;
use super::line::Parsed;
use crate::frontend::raw::{binary, is, ite, number};
use crate::frontend::{Meter, ProblemFile, Source};
use crate::term::{Op, Sort, Term};

/// The problem of a circuit whose properties apply only after `skipped` frames. `name` is the
/// circuit's file.
///
/// A further state counts those frames. It comes last and has no choices, so a witness of the new
/// circuit is a witness of the old one.
pub(crate) fn skipping_frames(
    circuit: &Circuit,
    skipped: u32,
    name: &str,
    meter: &Meter<'_>,
) -> Parsed<ProblemFile> {
    let counter = Term::variable("", Sort::BitVec(skipped.max(1).ilog2() + 1));
    let is_due = is(counter, skipped.into());
    let next = ite(is_due, counter, binary(Op::Add, counter, number(counter, 1)));
    let mut circuit = circuit.clone();
    circuit.states.push(CircuitState {
        description: None,
        signal: Signal { id: 0, symbol: None, term: counter },
        init: Some(number(counter, 0)),
        next: Some(next),
    });
    circuit.bads.iter_mut().for_each(|bad| bad.condition = binary(Op::And, is_due, bad.condition));
    problem_of(circuit, &Source::of_text(name, ""), meter)
}
