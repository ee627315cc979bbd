//! Corrects the circuit from Yosys's BTOR2 where it departs from the Verilog that it came from.

use crate::frontend::btor2::{self, Circuit, CircuitState, Signal, word};
use crate::frontend::raw::{is, ite};
use crate::frontend::{Meter, ReadError, Source};
use crate::term::{Op, Substitution, Term, TermMap, post_order};

/// The stand-in for a semicolon inside a symbol. No Verilog name contains this character.
const HIDDEN_SEMICOLON: &str = "\0";

/// Reads the BTOR2 `text` that Yosys has printed, and adapts the circuit to the meaning of Verilog.
pub(super) fn circuit_of(
    text: &str,
    source: &Source,
    meter: &Meter<'_>,
) -> Result<Circuit, ReadError> {
    if !text.trim_end().ends_with("; end of yosys output") {
        return Err(source.error("the translation that Yosys printed is cut short"));
    }
    let name = format!("{} (as BTOR2)", source.name());
    let translation = Source::of_text(&name, &hide_semicolons(text));
    let (mut circuit, _) = btor2::read_circuit(&translation, meter)?;
    circuit.rule_lines = [None; 2];
    restore_semicolons(&mut circuit);
    make_choices_inputs(&mut circuit);
    open_divisions_by_zero(&mut circuit);
    name_registers_behind_resets(&mut circuit);
    Ok(circuit)
}

/// Hides the semicolons inside symbols. Yosys writes the escaped name `\a;b` unchanged, although a
/// semicolon starts a comment in BTOR2. Its real comments start with a semicolon that is a word by
/// itself.
fn hide_semicolons(text: &str) -> String {
    let hide = |word: &str| match word.trim_end() {
        ";" => word.to_owned(),
        _ => word.replace(';', HIDDEN_SEMICOLON),
    };
    text.split_inclusive([' ', '\n']).map(hide).collect()
}

/// Undoes [`hide_semicolons`] in the symbols of the circuit.
fn restore_semicolons(circuit: &mut Circuit) {
    let states = circuit.states.iter_mut().map(|state| &mut state.signal);
    let signals = states.chain(&mut circuit.inputs).chain(&mut circuit.wires);
    let bads = circuit.bads.iter_mut().map(|bad| &mut bad.symbol);
    for symbol in signals.map(|signal| &mut signal.symbol).chain(bads).flatten() {
        *symbol = symbol.replace(HIDDEN_SEMICOLON, ";");
    }
}

/// Turns each state with neither `init` nor `next` into an input, which engines need not track and
/// traces need not list. Yosys writes every `x` and `$anyseq` as such a state.
fn make_choices_inputs(circuit: &mut Circuit) {
    let is_choice = |state: &mut CircuitState| state.init.is_none() && state.next.is_none();
    circuit.inputs.extend(circuit.states.extract_if(.., is_choice).map(|state| state.signal));
}

/// Makes the result of each division by zero a fresh input. Verilog gives `x` there, whereas BTOR2
/// gives one fixed value.
fn open_divisions_by_zero(circuit: &mut Circuit) {
    let mut opened = Substitution::verbatim([]);
    for term in post_order(circuit.terms_mut().map(|term| *term), Term::is_constant) {
        if matches!(term.op(), Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod) {
            let (operands, any) = (opened.apply_all(&term.args()), Term::variable("", term.sort()));
            opened.insert(term, ite(is(operands[1], 0), any, Term::raw(term.op(), &operands)));
            circuit.inputs.push(Signal { id: 0, symbol: None, term: any });
        }
    }
    circuit.terms_mut().for_each(|term| *term = opened.apply(*term));
}

/// Gives each register with an asynchronous reset its name back. Yosys moves that name to the
/// multiplexer that follows the register.
fn name_registers_behind_resets(circuit: &mut Circuit) {
    let behind = |wire: &Signal| match (wire.term.op(), &*wire.term.args()) {
        (Op::Ite, &[_, reset, register] | &[_, register, reset]) if reset.is_constant() => {
            Some((word(register), wire.symbol.clone()?))
        }
        _ => None,
    };
    let mut symbols: TermMap<String> = circuit.wires.iter().rev().filter_map(behind).collect();
    for state in circuit.states.iter_mut().filter(|state| state.signal.symbol.is_none()) {
        state.signal.symbol = symbols.remove(&state.signal.term);
    }
}
