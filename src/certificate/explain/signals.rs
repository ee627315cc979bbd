//! Explains a circuit's trace by the signals that its designer has named.
//!
//! A trace has only states, but an assertion is mostly written over wires and inputs. So the named
//! signals are ranked by their distance from the violated property, in the graph whose edges lead
//! from a signal to the named signals that it is computed from.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Moment;
use super::conjunct::gate_literals;
use crate::certificate::kernel::evaluation_work;
use crate::frontend::{Circuit, CircuitFrame, NamedSignal, ProblemFile, SignalKind};
use crate::solver::{Control, Halt};
use crate::term::{
    Name, Op, Sort, Substitution, Term, TermMap, TermSet, Value, post_order, variables,
};

/// The values of a wire or an input over a trace.
#[derive(Clone, Debug)]
pub(crate) struct SignalHistory {
    pub(crate) name: Name,
    pub(crate) is_input: bool,
    /// Whether the property compares or extends the signal as a signed number.
    pub(crate) is_signed: bool,
    pub(crate) values: FxHashMap<Moment, Value>,
}

/// What a report needs to show the trace of a circuit in its designer's terms.
#[derive(Clone, Debug, Default)]
pub(crate) struct SignalRanking {
    /// The rank of each named signal that the property depends on. A lower rank is nearer.
    ranks: FxHashMap<Name, usize>,
    /// The signals whose ranks are below this number are those that the property itself reads.
    leading: usize,
    /// The wires that the property reads or that stand for registers, and the inputs.
    pub(crate) histories: Vec<SignalHistory>,
    /// The states that Yosys has made and that would mean nothing to the designer.
    pub(crate) hidden: FxHashSet<Name>,
}

impl SignalRanking {
    /// A key that is lower for a signal that is nearer to the property.
    pub(crate) fn rank(&self, name: &str) -> usize {
        self.ranks.get(name).copied().unwrap_or(usize::MAX)
    }

    /// Whether the property itself reads the signal.
    pub(crate) fn is_leading(&self, name: &str) -> bool {
        self.rank(name) < self.leading
    }
}

/// The named signals of a circuit, and the logic between them.
struct SignalGraph<'a> {
    circuit: &'a Circuit,
    named: TermMap<NamedSignal>,
    /// The next value of each state that has one.
    next: TermMap<Term>,
    /// The terms that a walk has passed.
    visited: TermSet,
}

impl SignalGraph<'_> {
    /// Returns the named signals, not met before, that `roots` are computed from, and whether the
    /// way to them meets a register that Yosys has made.
    fn sources(&mut self, roots: &[Term]) -> (Vec<Term>, bool) {
        let (mut found, mut is_delayed) = (Vec::new(), false);
        let mut pending: Vec<Term> = roots.iter().rev().copied().collect();
        while let Some(term) = pending.pop() {
            if !self.visited.insert(term) {
                continue;
            } else if let Some(signal) = self.named.get(&term) {
                is_delayed |= signal.kind == SignalKind::Sample;
                found.push(term);
            } else if let Some(&next) = self.next.get(&term) {
                is_delayed = true;
                pending.push(next);
            } else {
                pending.extend(term.args().iter().rev());
            }
        }
        (found, is_delayed)
    }

    /// Lists the signals that `leading` depend on, breadth first and starting with `leading`. Each
    /// comes with whether it is computed directly from a register that Yosys has made.
    fn by_distance(&mut self, leading: Vec<Term>) -> Vec<(Term, bool)> {
        let (mut pending, mut listed) = (VecDeque::from(leading), Vec::new());
        while let Some(signal) = pending.pop_front() {
            let roots = self.next.get(&signal).map_or(signal.args().to_vec(), |&next| vec![next]);
            let (sources, is_delayed) = self.sources(&roots);
            pending.extend(sources);
            listed.push((signal, is_delayed));
        }
        listed
    }

    /// Returns the literals that make `condition` true in `frame`, over variables that are named after
    /// the signals, and the signal of each such variable. The `opened` wires are replaced by their logic.
    fn literals(&self, condition: Term, frame: &CircuitFrame, opened: &[Term]) -> NamedFormula {
        let is_cut = |term: Term| self.named.contains_key(&term) && !opened.contains(&term);
        let below = post_order([condition], is_cut);
        let arguments = below.iter().flat_map(|term| term.args().to_vec()).chain([condition]);
        let leaves: TermSet = arguments.filter(|&it| is_cut(it) || it.is_variable()).collect();
        let mut leaves = Vec::from_iter(leaves);
        leaves.sort_unstable();
        let stand_in = |&leaf: &Term| match self.named.get(&leaf) {
            Some(signal) => Term::variable(&signal.name, leaf.sort()),
            None => leaf,
        };
        let stand_ins: Vec<Term> = leaves.iter().map(stand_in).collect();
        let formula =
            Substitution::verbatim(leaves.iter().copied().zip(stand_ins.clone())).apply(condition);
        let mut program = self.circuit.compile(&leaves);
        program.run(frame.values());
        let signals: TermMap<Term> = stand_ins.into_iter().zip(leaves).collect();
        let literals =
            gate_literals(vec![formula], |variable| program.value_of(signals[&variable]).clone());
        NamedFormula { formula, literals, signals, opened: opened.to_vec() }
    }

    /// Explains why `condition` is true in the last of `frames`. If all that can be said is that a wire
    /// of one bit is 0 or 1, its logic is explained. If the claim that fails is a state without a name,
    /// which has sampled the assertion, the frame before is explained.
    fn violation(
        &self,
        mut condition: Term,
        mut frames: &[CircuitFrame],
        rounds: usize,
    ) -> NamedFormula {
        let mut opened = Vec::new();
        for _ in 0..rounds {
            let named = self.literals(condition, &frames[frames.len() - 1], &opened);
            let Some(&claim) = named.literals.last() else { return named };
            let read: Vec<Term> = variables([claim]).iter().map(|it| named.signals[it]).collect();
            let is_nameless = |signal: &Term| !self.named.contains_key(signal);
            let is_bit_of_logic = |wire: Term| {
                !wire.is_variable() && matches!(wire.sort(), Sort::Bool | Sort::BitVec(1))
            };
            match read[..] {
                [wire] if named.literals.len() == 1 && is_bit_of_logic(wire) => opened.push(wire),
                [state]
                    if is_nameless(&state)
                        && self.next.contains_key(&state)
                        && frames.len() > 1 =>
                {
                    condition = Substitution::verbatim([(state, self.next[&state])]).apply(claim);
                    frames = &frames[..frames.len() - 1];
                }
                _ => return named,
            }
        }
        self.literals(condition, &frames[frames.len() - 1], &opened)
    }
}

/// A formula of a circuit, restated over variables that stand for its named signals.
struct NamedFormula {
    formula: Term,
    /// The literals that make the formula true in some frame.
    literals: Vec<Term>,
    /// The signal that each variable stands for.
    signals: TermMap<Term>,
    /// The wires that are replaced by their logic.
    opened: Vec<Term>,
}

impl NamedFormula {
    /// The signals that the formula compares or extends as signed numbers.
    fn signed_signals(&self) -> TermSet {
        let terms = post_order([self.formula], |_| false).into_iter();
        let signed = terms.filter(|term| matches!(term.op(), Op::SignedLe | Op::SignExtend(_)));
        let operands = signed.flat_map(|term| term.args().to_vec());
        operands.filter_map(|operand| self.signals.get(&operand).copied()).collect()
    }
}

/// Ranks the signals for a run of the circuit in `file` that violates the property `bad`, and returns
/// them with the literals of the failing conjunct. `moments` has the place of each frame in the trace.
pub(super) fn rank_signals(
    file: &ProblemFile,
    circuit: &Circuit,
    bad: usize,
    moments: &[Moment],
    frames: &[CircuitFrame],
    control: &Control,
) -> Result<(SignalRanking, Vec<Term>), Halt> {
    let (tuning, parameters) = (control.tuning().explain, &file.problem.predicates[0].parameters);
    let mut graph = SignalGraph {
        circuit,
        named: circuit.named_signals(parameters, bad),
        next: circuit.states.iter().filter_map(|it| Some((it.signal.term, it.next?))).collect(),
        visited: TermSet::default(),
    };
    let condition = circuit.bads[bad].condition;
    let violation = graph.violation(condition, frames, tuning.conjunct_rounds);
    let signals_of =
        |literal: Term| variables([literal]).into_iter().map(|it| violation.signals[&it]);
    let is_named = |literal: &Term| signals_of(*literal).all(|it| graph.named.contains_key(&it));
    let mut literals = violation.literals.clone();
    // A claim about signals without names would say nothing, and neither would its conditions.
    match literals.last().is_some_and(is_named) {
        true => literals.retain(is_named),
        false => literals.clear(),
    }

    // The signals of the claim go first, then those of its conditions, then the rest of the property.
    let mut roots = violation.opened.clone();
    roots.extend(literals.iter().rev().flat_map(|&it| signals_of(it)));
    roots.push(condition);
    let (leading, _) = graph.sources(&roots);
    let count = leading.len();
    let listed = graph.by_distance(leading);
    let name = |term: &Term| Name::from(&*graph.named[term].name);
    let ranks = listed.iter().map(|(term, _)| name(term)).zip(0..).collect();

    let is_shown =
        |(rank, &(term, is_delayed)): (usize, &(Term, bool))| match graph.named[&term].kind {
            SignalKind::Wire => (rank < count || is_delayed).then_some(term),
            SignalKind::Input => Some(term),
            SignalKind::State | SignalKind::Sample => None,
        };
    let shown: Vec<Term> =
        listed.iter().enumerate().filter_map(is_shown).take(tuning.max_signals).collect();
    let signed = violation.signed_signals();
    let history = |term: &Term| SignalHistory {
        name: name(term),
        is_input: graph.named[term].kind == SignalKind::Input,
        is_signed: signed.contains(term),
        values: FxHashMap::default(),
    };
    let mut histories: Vec<SignalHistory> = shown.iter().map(history).collect();
    let mut program = circuit.compile(&shown);
    for (moment, frame) in moments.iter().zip(frames) {
        control.spend(evaluation_work(program.cost()))?;
        program.run(frame.values());
        for (history, value) in histories.iter_mut().zip(program.outputs()) {
            history.values.insert(moment.clone(), value.clone());
        }
    }
    let states = circuit.states.iter().zip(parameters);
    let in_conjunct: TermSet = literals.iter().flat_map(|&it| signals_of(it)).collect();
    let is_hidden = |state: Term| {
        let kind = graph.named.get(&state).map(|signal| signal.kind);
        kind.is_none() || kind == Some(SignalKind::Sample) && !in_conjunct.contains(&state)
    };
    let hidden = states.filter(|(state, _)| is_hidden(state.signal.term));
    let hidden = hidden.map(|(_, parameter)| parameter.name()).collect();
    Ok((SignalRanking { ranks, leading: count, histories, hidden }, literals))
}
