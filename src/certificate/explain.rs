//! Explains a trace to people. No check relies on an explanation.
//!
//! A trace lists only facts. Its explanation adds the values that each step chose for its clause's
//! own variables, the conjunct of the property that fails, and the variables, cells and fields that
//! the violation depends on.

mod conjunct;
mod program;
mod signals;
mod slice;

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use self::program::ClauseProgram;
pub(crate) use self::signals::SignalHistory;
use self::signals::{SignalRanking, rank_signals};
pub(crate) use self::slice::PathStep;
use self::slice::SliceDemand;
use super::frames::{frames, moments};
use super::kernel::replay::matchings;
use super::{Fact, Step, Trace};
use crate::frontend::{Circuit, CircuitFrame, FIRST_BAD, ProblemFile};
use crate::solver::{Control, Halt};
use crate::term::{Name, Term, Value};

/// The place of a fact in a trace: the index of its step, and inside a loop step its round and its
/// position in the body. The last two are zero for a single step.
pub(crate) type Moment = (usize, BigUint, usize);

/// Variables by name, with the values chosen for them.
pub(super) type Inputs = Vec<(String, Value)>;

/// A cell or a field inside the predicates' parameters of one name.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RelevantPart {
    /// The name of the parameter.
    pub(crate) parameter: Name,
    /// The indices and selectors that lead from the parameter to the part.
    pub(crate) path: Vec<PathStep>,
}

/// What [`explain`] has found out about a trace.
#[derive(Clone, Debug, Default)]
pub(crate) struct Explanation {
    /// The inputs that were chosen at each fact. In a circuit they are listed with the state that
    /// they act on.
    pub(crate) inputs: FxHashMap<Moment, Inputs>,
    /// The cells and fields that the violation depends on. The parts whose values flow into the
    /// query come first, and the parts that earlier steps only test come last.
    pub(crate) parts: Vec<RelevantPart>,
    /// The literals that hold in the violation. The failing conjunct of the property is the
    /// negation of their conjunction.
    pub(crate) conjunct: Vec<Term>,
    /// For a circuit whose frames could be listed, its signals by their distance from the property.
    pub(crate) signals: Option<SignalRanking>,
    /// For each explained fact, the names of the parameters that the violation depends on.
    needed: FxHashMap<Moment, FxHashSet<Name>>,
    /// For each explained fact, the names of the inputs that the violation depends on.
    needed_inputs: FxHashMap<Moment, FxHashSet<Name>>,
}

impl Explanation {
    /// Whether the violation depends on this parameter of a fact, if that is known.
    pub(crate) fn needs(&self, moment: &Moment, parameter: &str) -> Option<bool> {
        self.needed.get(moment).map(|names| names.contains(parameter))
    }

    /// Whether the violation depends on this [input](Explanation::inputs) of a fact, if that is
    /// known.
    pub(crate) fn needs_input(&self, moment: &Moment, input: &str) -> Option<bool> {
        self.needed_inputs.get(moment).map(|names| names.contains(input))
    }
}

/// The state of the backward walk over a trace that builds its explanation.
struct TraceExplainer<'a> {
    file: &'a ProblemFile,
    control: &'a Control,
    /// The program of each clause that has been used so far, by the clause's index.
    programs: FxHashMap<usize, ClauseProgram>,
    /// The explanation so far.
    found: Explanation,
    /// A fact from which the violation follows unconditionally. The clause that derives this fact
    /// is the one with the failing conjunct.
    error_location: Option<Moment>,
    /// The relevant parts so far, each with whether it is only tested.
    parts: Vec<(RelevantPart, bool)>,
}

impl TraceExplainer<'_> {
    /// Explains the step that derives `fact` at `moment`, given the `demands` on the fact's values.
    /// `before` is the moment of the first premise. Returns the demands on each premise.
    fn step<'f>(
        &mut self,
        moment: Moment,
        before: Option<Moment>,
        fact: &Fact,
        premises: &[&'f Fact],
        demands: &[SliceDemand],
    ) -> Result<Vec<Vec<SliceDemand>>, Halt> {
        let mut passed_on = vec![Vec::new(); premises.len()];
        let (problem, is_circuit) = (&*self.file.problem, self.file.circuit.is_some());
        let is_violation =
            fact.predicate.is_none() || self.error_location.as_ref() == Some(&moment);
        if let Some(predicate) = fact.predicate.map(|at| &problem.predicates[at]) {
            let names = demands.iter().map(|demand| predicate.parameters[demand.position].name());
            self.found.needed.insert(moment.clone(), names.collect());
        }
        // The inputs of a circuit are listed with the state that they act on.
        let listed_at = if is_circuit { before.clone() } else { fact.clause().and(Some(moment)) };
        let Some(listed_at) = listed_at else { return Ok(passed_on) };
        let max_matchings = self.control.tuning().check.explained_matchings;
        for (index, clause) in problem.clauses.iter().enumerate() {
            if !fact.may_follow_by(clause) {
                continue;
            }
            let program =
                self.programs.entry(index).or_insert_with(|| ClauseProgram::of(clause, self.file));
            for body in matchings(clause, premises).take(max_matchings) {
                let given: Vec<Term> = body.iter().flat_map(|fact| fact.values.clone()).collect();
                let chosen = self.found.inputs.get(&listed_at).map_or(&[][..], Vec::as_slice);
                if !program.enact(&given, chosen, fact, self.control)? {
                    continue;
                }
                if !is_circuit {
                    self.found.inputs.insert(listed_at.clone(), program.inputs());
                }
                if is_violation && self.found.signals.is_none() {
                    self.found.conjunct = conjunct::violating_literals(program, is_circuit);
                    let is_unconditional = self.found.conjunct.is_empty() && premises.len() == 1;
                    self.error_location = before.filter(|_| is_unconditional && !is_circuit);
                }
                let (on_slots, inputs) = slice::sliced(program, demands, is_violation);
                self.found.needed_inputs.insert(listed_at, inputs);
                let slots_of =
                    |&premise: &&'f Fact| std::iter::repeat(premise).zip(0..premise.values.len());
                let origins: Vec<(&Fact, usize)> = body.iter().flat_map(slots_of).collect();
                for demand in on_slots {
                    let (premise, position) = origins[demand.position];
                    let predicate =
                        &problem.predicates[premise.predicate.ok_or(Halt::Incomplete)?];
                    let (parameter, path) = (predicate.parameters[position].name(), &demand.path);
                    if !path.is_empty() {
                        self.parts.push((
                            RelevantPart { parameter, path: path.clone() },
                            demand.is_only_tested,
                        ));
                    }
                    let source = premises.iter().position(|&each| std::ptr::eq(each, premise));
                    passed_on[source.unwrap_or(0)].push(SliceDemand { position, ..demand });
                }
                return Ok(passed_on);
            }
        }
        Err(Halt::Incomplete)
    }

    /// Explains the steps from the last to the first. Of a loop step, only the shown rounds are
    /// explained.
    fn trace(&mut self, trace: &Trace) -> Result<(), Halt> {
        let fact_at =
            |(index, round, position): &Moment| trace.steps[*index].fact_at(round, *position);
        let last_moment = |index: usize| {
            let (round, position) = trace.steps[index].end();
            (index, round, position)
        };
        let mut demands = vec![Vec::new(); trace.steps.len()];
        let at_each_end = self.control.tuning().check.explained_steps;
        let middle = at_each_end..trace.steps.len().saturating_sub(at_each_end);
        let steps = trace.steps.iter().enumerate().rev();
        for (index, step) in steps.filter(|(index, _)| !middle.contains(index)) {
            let mut wanted = std::mem::take(&mut demands[index]);
            match step {
                Step::Single(_, from) => {
                    let premises =
                        Vec::from_iter(from.iter().map(|&at| trace.steps[at].conclusion()));
                    let premises: Vec<&Fact> = premises.iter().collect();
                    let before = from.first().map(|&at| last_moment(at));
                    let (fact, moment) = (step.conclusion(), last_moment(index));
                    let passed_on = self.step(moment, before, &fact, &premises, &wanted)?;
                    from.iter().zip(passed_on).for_each(|(&at, more)| demands[at].extend(more));
                }
                Step::Loop(repeated) => {
                    for round in repeated.shown_rounds().into_iter().rev() {
                        for position in (0..repeated.body.len()).rev() {
                            let moment = (index, round.clone(), position);
                            let before = match position {
                                0 if round == BigUint::ZERO => last_moment(repeated.from),
                                0 => (index, &round - 1u32, repeated.body.len() - 1),
                                _ => (index, round.clone(), position - 1),
                            };
                            let (premise, fact) = (fact_at(&before), fact_at(&moment));
                            let passed_on =
                                self.step(moment, Some(before), &fact, &[&premise], &wanted)?;
                            wanted = passed_on.concat();
                        }
                    }
                    demands[repeated.from].extend(wanted);
                }
            }
        }
        Ok(())
    }
}

/// Explains what only the frames of a circuit's trace show: its inputs and its wires. The inputs are
/// those of the waveform.
fn explain_frames(
    file: &ProblemFile,
    circuit: &Circuit,
    trace: &Trace,
    control: &Control,
) -> Result<Explanation, Halt> {
    let (moments, frames) = (moments(trace)?, frames(circuit, trace, control)?);
    let bad = trace.violated_command() - FIRST_BAD;
    let (signals, conjunct) = rank_signals(file, circuit, bad, &moments, &frames, control)?;
    let reported = circuit.reported_inputs();
    let named = |frame: &CircuitFrame| {
        reported.iter().map(|(at, name)| (name.clone(), frame.inputs[*at].clone())).collect()
    };
    let inputs = moments.into_iter().zip(frames.iter().map(named)).collect();
    Ok(Explanation { inputs, conjunct, signals: Some(signals), ..Explanation::default() })
}

/// Explains `trace`, working backwards from the violation. If the budget runs out or `control`
/// stops the work, the explanation covers only the steps reached so far.
pub(crate) fn explain(file: &ProblemFile, trace: &Trace, control: &Control) -> Explanation {
    let budget = control.tuning().check.explanation_budget;
    let of_frames = |circuit| explain_frames(file, circuit, trace, &control.limited(budget)).ok();
    let found = file.circuit.as_deref().and_then(of_frames).unwrap_or_default();
    let control = &control.limited(budget);
    let (programs, parts) = Default::default();
    let mut explainer =
        TraceExplainer { file, control, programs, found, error_location: None, parts };
    if let Err(halt) = explainer.trace(trace) {
        tracing::debug!(?halt, "the trace is explained only in part");
    }
    explainer.parts.sort_by_key(|&(_, is_only_tested)| is_only_tested);
    let mut parts = Vec::new();
    for (part, _) in explainer.parts {
        if parts.len() < slice::MAX_DEMANDS && !parts.contains(&part) {
            parts.push(part);
        }
    }
    Explanation { parts, ..explainer.found }
}
