//! The names under which reports show the signals of a circuit.

use rustc_hash::FxHashSet;

use super::circuit::{Circuit, CircuitState, Signal};
use super::operators::word;
use crate::term::{Term, TermMap};

/// Where the value of a signal comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SignalKind {
    State,
    /// A register that holds a value from the step before, where a step is not a cycle. Yosys makes
    /// several for each flip-flop, in order to detect edges.
    Sample,
    Input,
    Wire,
}

/// A signal that a report may show.
pub(crate) struct NamedSignal {
    pub(crate) name: String,
    pub(crate) kind: SignalKind,
}

/// The path of the instance that has the signal or the property `name`.
fn scope(name: &str) -> &str {
    name.rsplit_once('.').map_or("", |(path, _)| path)
}

impl Circuit {
    /// The named wires, by their terms. The names that are nearest to the instance that has the
    /// property `bad` come first.
    fn named_wires(&self, bad: usize) -> Vec<(Term, String)> {
        let is_clock =
            |input: &&Signal| input.symbol.as_ref() == self.clock().map(|(name, _)| name);
        let clock = self.clock().and(self.inputs.iter().find(is_clock)).map(|input| input.term);
        let wires =
            self.wires.iter().filter(|wire| !wire.term.is_constant() && Some(wire.term) != clock);
        // A formula that only tests a word of one bit is the same signal as that word.
        let signal =
            |term: Term| if term.args().first() == Some(&word(term)) { word(term) } else { term };
        let mut wires: Vec<_> =
            wires.filter_map(|wire| Some((signal(wire.term), wire.symbol.clone()?))).collect();
        let instance = scope(self.bads[bad].symbol.as_deref().unwrap_or_default());
        wires.sort_by_cached_key(|(_, name)| (scope(name) != instance, name.matches('.').count()));
        wires
    }

    /// The signals that the designer knows by name, by their terms. The states are named like the
    /// predicate's `parameters`, and a wire with several names is named for the property `bad`.
    pub(crate) fn named_signals(&self, parameters: &[Term], bad: usize) -> TermMap<NamedSignal> {
        let wires = self.named_wires(bad);
        // A register with an asynchronous reset is a state and a wire of one name. The wire is what
        // the design reads.
        let logic = wires.iter().filter(|(term, _)| !term.is_variable());
        let logic: FxHashSet<&String> = logic.map(|(_, name)| name).collect();
        let is_known = |CircuitState { signal, description, .. }: &CircuitState| {
            self.module.is_none()
                || description.is_some()
                || signal.symbol.as_ref().is_some_and(|name| !logic.contains(name))
        };
        let states = self.states.iter().zip(parameters);
        let states = states.filter(|(state, _)| is_known(state)).map(|(state, parameter)| {
            let is_sample = state.description.is_some() && self.clock().is_none();
            let kind = if is_sample { SignalKind::Sample } else { SignalKind::State };
            (state.signal.term, parameter.name().to_string(), kind)
        });
        let inputs = self.reported_inputs().into_iter();
        let inputs = inputs.map(|(at, name)| (self.inputs[at].term, name, SignalKind::Input));
        let wires = wires.iter().map(|(term, name)| (*term, name.clone(), SignalKind::Wire));
        let mut named = TermMap::default();
        for (term, name, kind) in states.chain(inputs).chain(wires) {
            named.entry(term).or_insert(NamedSignal { name, kind });
        }
        named
    }
}
