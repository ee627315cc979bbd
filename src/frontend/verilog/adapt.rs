//! Brings Yosys's BTOR2 closer to the Verilog that it came from.

use crate::frontend::btor2::{Circuit, Signal, State, word};
use crate::frontend::raw::{is, ite};
use crate::term::{Op, Substitution, Term, TermMap, post_order};

/// Stands for a semicolon in a symbol. No name in Verilog has this character.
const HIDDEN_SEMICOLON: &str = "\0";

/// Yosys writes the name `\a;b` as it is, where BTOR2 starts a comment. Its own comments start with
/// a semicolon that is a word by itself.
pub(super) fn hide_semicolons(text: &str) -> String {
    let hide = |word: &str| match word.trim_end() {
        ";" => word.to_owned(),
        _ => word.replace(';', HIDDEN_SEMICOLON),
    };
    text.split_inclusive([' ', '\n']).map(hide).collect()
}

pub(super) fn restore_semicolons(circuit: &mut Circuit) {
    let states = circuit.states.iter_mut().map(|own| &mut own.signal);
    let signals = states.chain(&mut circuit.inputs).chain(&mut circuit.wires);
    let bads = circuit.bads.iter_mut().map(|bad| &mut bad.symbol);
    for symbol in signals.map(|own| &mut own.symbol).chain(bads).flatten() {
        *symbol = symbol.replace(HIDDEN_SEMICOLON, ";");
    }
}

/// Yosys writes each `x` and `$anyseq` as a state with neither `init` nor `next`. That is an input,
/// which engines need not track and traces need not list.
pub(super) fn make_choices_inputs(circuit: &mut Circuit) {
    let is_choice = |own: &mut State| own.init.is_none() && own.next.is_none();
    circuit.inputs.extend(circuit.states.extract_if(.., is_choice).map(|own| own.signal));
}

/// Division by zero gives `x` in Verilog, and one certain value in BTOR2.
pub(super) fn open_divisions_by_zero(circuit: &mut Circuit) {
    let mut opened = Substitution::verbatim([]);
    for term in post_order(circuit.terms_mut().map(|term| *term), Term::is_constant) {
        if matches!(term.op(), Op::Udiv | Op::Urem | Op::Sdiv | Op::Srem | Op::Smod) {
            let (operands, any) = (opened.apply_all(term.args()), Term::variable("", term.sort()));
            opened.insert(term, ite(is(operands[1], 0), any, Term::raw(term.op(), &operands)));
            circuit.inputs.push(Signal { id: 0, symbol: None, term: any });
        }
    }
    circuit.terms_mut().for_each(|term| *term = opened.apply(*term));
}

/// Under an asynchronous reset, a register's name goes to the multiplexer after it.
pub(super) fn name_registers_behind_resets(circuit: &mut Circuit) {
    let behind = |wire: &Signal| match (wire.term.op(), wire.term.args()) {
        (Op::Ite, &[_, reset, register] | &[_, register, reset]) if reset.is_constant() => {
            Some((word(register), wire.symbol.clone()?))
        }
        _ => None,
    };
    let mut symbols: TermMap<String> = circuit.wires.iter().rev().filter_map(behind).collect();
    for own in circuit.states.iter_mut().filter(|own| own.signal.symbol.is_none()) {
        own.signal.symbol = symbols.remove(&own.signal.term);
    }
}
