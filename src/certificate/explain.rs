//! What a trace leaves unsaid: the values that each step chose for its clause's own variables,
//! the conjunct that fails, and the variables, cells and fields that the violation depends on. It is for
//! people only, and no check uses it.

mod conjunct;
mod forward;
mod slice;

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use self::forward::Forward;
pub(crate) use self::slice::Access;
use self::slice::Demand;
use super::replay::{at_round, evaluated, matchings};
use super::{Fact, Step, Trace, inputs_by_moment};
use crate::frontend::ProblemFile;
use crate::solver::{Control, Halt, MILLISECOND};
use crate::term::{Term, Value};

/// Only this many steps at each end of a long trace are looked into.
const STEPS_AT_EACH_END: usize = 1000;
const MAX_MATCHINGS: usize = 64;
/// For the inputs of a circuit, and again for all else.
const BUDGET: u64 = 200 * MILLISECOND;

/// A fact of a trace: its step, and in a loop its round and its position in the body.
pub(crate) type Moment = (usize, BigUint, usize);

/// Variables by name, with the values chosen for them.
pub(super) type Inputs = Vec<(String, Value)>;

/// A part of the parameters that have one name.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Part {
    pub(crate) parameter: &'static str,
    pub(crate) path: Vec<Access>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Explanation {
    pub(crate) inputs: FxHashMap<Moment, Inputs>,
    /// First those whose values flow into the query, then those that earlier steps only test.
    pub(crate) parts: Vec<Part>,
    /// True literals that make the violation. The failing conjunct says that not all of them hold.
    pub(crate) conjunct: Vec<Term>,
    /// For the facts that were looked into, the parameters and the inputs that the violation depends on.
    needed: FxHashMap<Moment, FxHashSet<&'static str>>,
    needed_inputs: FxHashMap<Moment, FxHashSet<&'static str>>,
}

impl Explanation {
    /// Whether the violation depends on this parameter of a fact, if that is known.
    pub(crate) fn needs(&self, moment: &Moment, parameter: &str) -> Option<bool> {
        self.needed.get(moment).map(|names| names.contains(parameter))
    }

    /// The same for one of the fact's [inputs](Explanation::inputs).
    pub(crate) fn needs_input(&self, moment: &Moment, input: &str) -> Option<bool> {
        self.needed_inputs.get(moment).map(|names| names.contains(input))
    }
}

struct Explainer<'a> {
    file: &'a ProblemFile,
    control: &'a Control,
    forwards: FxHashMap<usize, Forward>,
    found: Explanation,
    /// A fact from which the violation follows unconditionally, so that its clause has the failing conjunct.
    error_location: Option<Moment>,
    /// Each with whether it is only tested.
    parts: Vec<(Part, bool)>,
}

impl Explainer<'_> {
    /// Notes what one use of a clause chooses and reads. Returns the demands on each premise.
    /// `before` is the moment of the first premise.
    fn step(
        &mut self,
        moment: Moment,
        before: Option<Moment>,
        fact: &Fact,
        premises: &[&Fact],
        demands: &[Demand],
    ) -> Result<Vec<Vec<Demand>>, Halt> {
        let mut passed_on = vec![Vec::new(); premises.len()];
        let (problem, is_circuit) = (&*self.file.problem, self.file.circuit.is_some());
        let is_violation =
            fact.predicate.is_none() || self.error_location.as_ref() == Some(&moment);
        if let Some(predicate) = fact.predicate.map(|at| &problem.predicates[at]) {
            let names = demands.iter().map(|demand| predicate.parameters[demand.position].name());
            self.found.needed.insert(moment.clone(), names.collect());
        }
        // The inputs of a circuit are listed with the state that they act on.
        let Some(listed_at) =
            (if is_circuit { before.clone() } else { fact.clause().and(Some(moment)) })
        else {
            return Ok(passed_on);
        };
        for (index, clause) in problem.clauses.iter().enumerate() {
            if clause.command != fact.command
                || clause.head.as_ref().map(|head| head.predicate) != fact.predicate
            {
                continue;
            }
            let forward =
                self.forwards.entry(index).or_insert_with(|| Forward::of(clause, self.file));
            for body in matchings(clause, premises).take(MAX_MATCHINGS) {
                let given: Vec<Term> = body.iter().flat_map(|fact| fact.values.clone()).collect();
                let chosen = self.found.inputs.get(&listed_at).map_or(&[][..], Vec::as_slice);
                if !forward.enact(&given, chosen, fact, self.control)? {
                    continue;
                }
                if !is_circuit {
                    self.found.inputs.insert(listed_at.clone(), forward.inputs());
                }
                if is_violation {
                    self.found.conjunct = conjunct::violating_literals(forward, is_circuit);
                    let is_unconditional = self.found.conjunct.is_empty() && premises.len() == 1;
                    self.error_location = before.filter(|_| is_unconditional && !is_circuit);
                }
                let (on_slots, inputs) = slice::sliced(forward, demands, is_violation);
                self.found.needed_inputs.insert(listed_at, inputs);
                let origins =
                    body.iter().flat_map(|&own| (0..own.values.len()).map(move |at| (own, at)));
                let origins: Vec<(&Fact, usize)> = origins.collect();
                for demand in on_slots {
                    let (premise, position) = origins[demand.position];
                    let predicate =
                        &problem.predicates[premise.predicate.ok_or(Halt::Incomplete)?];
                    let part = Part {
                        parameter: predicate.parameters[position].name(),
                        path: demand.path.clone(),
                    };
                    self.parts
                        .extend((!part.path.is_empty()).then_some((part, demand.is_only_tested)));
                    let source = premises.iter().position(|&each| std::ptr::eq(each, premise));
                    passed_on[source.unwrap_or(0)].push(Demand { position, ..demand });
                }
                return Ok(passed_on);
            }
        }
        Err(Halt::Incomplete)
    }

    fn trace(&mut self, trace: &Trace) -> Result<(), Halt> {
        let concrete =
            |fact: &Fact| evaluated(fact).map(|fact| fact.into_owned()).ok_or(Halt::Incomplete);
        let result = |index: usize| match &trace.steps[index] {
            Step::Single(fact, _) => concrete(fact),
            Step::Loop(own) => concrete(&at_round(
                &own.body[own.body.len() - 1],
                own.counter,
                own.round(&(&own.repeat - 1u32)),
            )),
        };
        let last_moment = |index: usize| match &trace.steps[index] {
            Step::Single(..) => (index, BigUint::ZERO, 0),
            Step::Loop(own) => (index, &own.repeat - 1u32, own.body.len() - 1),
        };
        let mut demands = vec![Vec::new(); trace.steps.len()];
        let middle = STEPS_AT_EACH_END..trace.steps.len().saturating_sub(STEPS_AT_EACH_END);
        for (index, step) in
            trace.steps.iter().enumerate().rev().filter(|(index, _)| !middle.contains(index))
        {
            let mut wanted = std::mem::take(&mut demands[index]);
            match step {
                Step::Single(fact, from) => {
                    let premises =
                        from.iter().map(|&at| result(at)).collect::<Result<Vec<_>, _>>()?;
                    let premises: Vec<&Fact> = premises.iter().collect();
                    let before = from.first().map(|&at| last_moment(at));
                    let passed_on = self.step(
                        last_moment(index),
                        before,
                        &concrete(fact)?,
                        &premises,
                        &wanted,
                    )?;
                    from.iter().zip(passed_on).for_each(|(&at, more)| demands[at].extend(more));
                }
                Step::Loop(own) => {
                    let at = |round: &BigUint, position: usize| {
                        concrete(&at_round(&own.body[position], own.counter, own.round(round)))
                    };
                    for round in own.shown_rounds().into_iter().rev() {
                        for position in (0..own.body.len()).rev() {
                            let inside = |round: BigUint, position| {
                                at(&round, position).map(|fact| (fact, (index, round, position)))
                            };
                            let (premise, before) = match position {
                                0 if round == BigUint::ZERO => {
                                    (result(own.from)?, last_moment(own.from))
                                }
                                0 => inside(&round - 1u32, own.body.len() - 1)?,
                                _ => inside(round.clone(), position - 1)?,
                            };
                            let moment = (index, round.clone(), position);
                            wanted = self
                                .step(
                                    moment,
                                    Some(before),
                                    &at(&round, position)?,
                                    &[&premise],
                                    &wanted,
                                )?
                                .concat();
                        }
                    }
                    demands[own.from].extend(wanted);
                }
            }
        }
        Ok(())
    }
}

/// Works backwards from the violation, and returns what it has when `control` ends it.
pub(crate) fn explain(file: &ProblemFile, trace: &Trace, control: &Control) -> Explanation {
    let inputs =
        file.circuit.as_ref().map(|own| inputs_by_moment(own, trace, &control.limited(BUDGET)));
    let inputs = inputs.and_then(Result::ok).unwrap_or_default();
    let (found, control) =
        (Explanation { inputs, ..Explanation::default() }, &control.limited(BUDGET));
    let (forwards, parts) = Default::default();
    let mut explainer = Explainer { file, control, forwards, found, error_location: None, parts };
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

/// The `command` of a fact that no clause gives: a start of a counterexample to induction.
const ASSUMED: usize = usize::MAX;

impl Fact {
    pub(crate) fn assumed(predicate: usize, values: Vec<Term>) -> Fact {
        Fact { command: ASSUMED, predicate: Some(predicate), values }
    }

    /// The command that gives the fact, unless it is [assumed](Fact::assumed).
    pub(crate) fn clause(&self) -> Option<usize> {
        (self.command != ASSUMED).then_some(self.command)
    }
}

impl Trace {
    /// The number of its [assumed](Fact::assumed) facts.
    pub(crate) fn assumptions(&self) -> usize {
        let is_assumed =
            |step: &&Step| matches!(step, Step::Single(own, _) if own.clause().is_none());
        self.steps.iter().filter(is_assumed).count()
    }
}
