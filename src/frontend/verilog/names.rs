//! Describes, in the designer's terms, the registers that have no name in Yosys's BTOR2: those for
//! `$past` and `$initstate`, and those for a part of a variable.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::code::{Code, Tokens};
use super::lexer::FileLine;
use super::netlist::YosysModule;
use super::survey::local_name;
use crate::frontend::btor2::{Circuit, CircuitState, word};
use crate::term::{Term, TermMap, post_order};

/// The functions that compare a value with an earlier one, or give that one.
const SAMPLERS: [&str; 5] = ["$past", "$stable", "$changed", "$rose", "$fell"];

/// The start of the names of the signals that the reader adds to a design.
const ADDED: &str = "kbii$";

/// For the id of each node, the signal that `write_btor -v` gives for it in a comment, such as
/// `\s [1:0]`.
fn commented_signals(btor2: &str) -> BTreeMap<u64, &str> {
    let comments =
        btor2.lines().filter_map(|line| line.trim_start().strip_prefix("; ")?.split_once(' '));
    comments.rev().filter_map(|(id, signal)| Some((id.parse().ok()?, signal))).collect()
}

/// The designer's name for `signal`, which is a wire or some bits of it, as Yosys prints it.
fn part_name(signal: &str, top: &YosysModule) -> Option<String> {
    let signal = signal.strip_prefix('\\').filter(|signal| !signal.contains(ADDED))?;
    let Some((name, bits)) = signal.split_once(" [") else { return Some(signal.to_owned()) };
    // Yosys prints positions, which count from 0 whatever the wire's range is.
    let wire = top.wires.get(name)?;
    let index = |position: &str| {
        let position: i64 = position.parse().ok()?;
        let last = wire.bits.len() as i64 - 1;
        Some(
            (wire.offset + if wire.upto.is_some() { last - position } else { position })
                .to_string(),
        )
    };
    let indices: Option<Vec<String>> = bits.strip_suffix(']')?.split(':').map(index).collect();
    Some(format!("{name}[{}]", indices?.join(":")))
}

/// The line of the call for which Yosys made the wire `signal`. The built-in front end puts it into
/// the name, as in `$past$FILE:LINE$7$0`.
fn call_line(signal: &str, top: &YosysModule) -> Option<FileLine> {
    let (_, rest) = signal.split_once("$past$")?;
    let in_name = rest.rsplit_once(':').and_then(|(file, line)| {
        Some(FileLine { file: file.into(), line: line.split('$').next()?.parse().ok()? })
    });
    in_name.or_else(|| top.wires.get(signal.split(" [").next()?)?.attributes.place())
}

/// Whether `term` is the constant of one bit that stands for `value`.
fn is_bit(term: Option<Term>, value: bool) -> bool {
    term.is_some_and(|term| word(term) == word(Term::truth(value)))
}

/// For each term, the name of the wire that reads it through the fewest operations. Yosys puts such a
/// wire behind the registers that it makes for a latch, or for a flip-flop whose clock is sampled.
fn nearest_readers(circuit: &Circuit) -> TermMap<&str> {
    let named = circuit.wires.iter().filter_map(|wire| Some((wire.term, wire.symbol.as_deref()?)));
    let mut pending: VecDeque<_> = named.filter(|(_, name)| !name.contains(ADDED)).collect();
    let mut readers = TermMap::default();
    while let Some((term, name)) = pending.pop_front() {
        if let Entry::Vacant(entry) = readers.entry(term) {
            entry.insert(name);
            pending.extend(term.args().iter().map(|&part| (part, name)));
        }
    }
    readers
}

/// The arguments of a design's calls of the [`SAMPLERS`].
struct SampledExpressions<'a> {
    code: &'a Code,
    arguments: Vec<Tokens>,
}

impl<'a> SampledExpressions<'a> {
    fn of(code: &'a Code) -> SampledExpressions<'a> {
        let calls = code.all().filter(|&at| SAMPLERS.contains(&code.word(at)));
        let argument =
            |at: usize| code.split(at + 2..code.partner(at + 1)?, ",").into_iter().next();
        SampledExpressions {
            code,
            arguments: calls.filter_map(argument).filter(|it| !it.is_empty()).collect(),
        }
    }

    /// The text of each argument that is no plain name and that starts on `line`.
    fn compound_on(&self, line: &FileLine) -> impl Iterator<Item = &Tokens> {
        self.arguments
            .iter()
            .filter(move |tokens| tokens.len() > 1 && self.code.place(tokens.start - 2) == line)
    }

    /// The one expression on `line` that reads the most of the signals `read`, and no other of the
    /// signals `all`. Both sets have local names.
    fn best_fit(
        &self,
        line: &FileLine,
        read: &BTreeSet<&str>,
        all: &BTreeSet<&str>,
    ) -> Option<String> {
        let mut fits = BTreeMap::<usize, BTreeSet<String>>::new();
        for tokens in self.compound_on(line) {
            let names = tokens.clone().filter_map(|at| self.code.name(at));
            let signals: BTreeSet<&str> = names.filter(|name| all.contains(name)).collect();
            if signals.is_subset(read) || self.compound_on(line).count() == 1 {
                // A name in SMT-LIB cannot have a bar.
                let spell = |at| match self.code.word(at) {
                    "||" => " or ",
                    "|" => " bitor ",
                    word => word,
                };
                let text = self.code.respelt(tokens.clone(), spell);
                fits.entry(signals.len())
                    .or_default()
                    .insert(Vec::from_iter(text.split_whitespace()).join(" "));
            }
        }
        fits.pop_last().and_then(|(_, mut texts)| texts.pop_first().filter(|_| texts.is_empty()))
    }
}

/// Gives a description to each state of `circuit` that has no name of the designer's, and drops the
/// names of the signals that the reader has added. `btor2` is the
/// text that the circuit was read from, `top` is its netlist, and `code` is the design as written.
pub(super) fn describe_states(circuit: &mut Circuit, btor2: &str, top: &YosysModule, code: &Code) {
    let (signals, sampled) = (commented_signals(btor2), SampledExpressions::of(code));
    let states = circuit.states.iter().map(|state| &state.signal);
    let mut names = TermMap::<Vec<&str>>::default();
    for signal in states.chain(&circuit.inputs).chain(&circuit.wires) {
        let symbol = signal.symbol.as_deref().filter(|symbol| !symbol.contains(ADDED));
        names.entry(word(signal.term)).or_default().extend(symbol);
    }
    let all: BTreeSet<&str> = names.values().flatten().map(|name| local_name(name)).collect();
    let plain = sampled.arguments.iter().filter_map(|tokens| code.name(tokens.end - 1));
    let plain: BTreeSet<&str> = plain.collect();
    // Of the names of one value, a call's own argument is preferred, and then the highest in the hierarchy.
    let name_of = |term: Term| {
        let rank = |name: &&&str| (!plain.contains(local_name(name)), name.matches('.').count());
        names.get(&word(term))?.iter().min_by_key(rank).copied()
    };
    let nexts: TermMap<Term> = circuit
        .states
        .iter()
        .filter_map(|state| Some((state.signal.term, word(state.next?))))
        .collect();
    let describe = |state: &CircuitState| {
        let signal = signals.get(&state.signal.id).copied().unwrap_or_default();
        if name_of(state.signal.term).is_some() && state.signal.symbol.is_some() {
            return None;
        } else if let Some(name) = part_name(signal, top) {
            return Some(name);
        } else if is_bit(state.init, true) && is_bit(state.next, false) {
            return Some("$initstate".to_owned());
        }
        // A chain of nameless registers delays one value by several steps.
        let (mut source, mut count) = (*nexts.get(&state.signal.term)?, 1);
        while let (None, Some(&earlier)) = (name_of(source), nexts.get(&source)) {
            (source, count) = (earlier, count + 1);
            (count <= nexts.len()).then_some(())?;
        }
        let count = if count > 1 { format!(", {count}") } else { String::new() };
        if let Some(name) = name_of(source).filter(|_| !source.is_constant()) {
            return Some(format!("$past({name}{count})"));
        }
        let line = call_line(signal, top)?;
        let cone = post_order([source], Term::is_constant);
        let read = cone.iter().filter_map(|&term| names.get(&word(term))).flatten();
        let read = read.map(|name| local_name(name)).collect();
        let expression = sampled.best_fit(&line, &read, &all);
        Some(format!(
            "$past({}{count})",
            expression.unwrap_or_else(|| format!("on line {}", line.line))
        ))
    };
    let readers = nearest_readers(circuit);
    let by_reader = |state: &CircuitState| {
        let reader = readers.get(&state.signal.term).filter(|_| state.signal.symbol.is_none())?;
        Some(format!("{reader}$stored"))
    };
    let states = circuit.states.iter();
    let descriptions =
        Vec::from_iter(states.map(|state| describe(state).or_else(|| by_reader(state))));
    for (state, description) in circuit.states.iter_mut().zip(descriptions) {
        state.description = description;
        state.signal.symbol.take_if(|symbol| symbol.contains(ADDED));
    }
    circuit.wires.retain(|wire| !wire.symbol.as_ref().is_some_and(|symbol| symbol.contains(ADDED)));
}
