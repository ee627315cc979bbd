//! Derivations of a violation, in the input's own predicates and clause numbers.

use std::borrow::Cow;

use num_bigint::BigUint;

use super::kernel::replay::{at_round, evaluated};
use crate::chc::InputClause;
use crate::term::{BitVec, Term, Value};

/// The `command` of a fact that no clause derives, because a counterexample to induction starts there.
const ASSUMED: usize = usize::MAX;

/// One use of a clause, and what it concludes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fact {
    /// The position of the clause's command in the file.
    pub(crate) command: usize,
    /// The predicate that the clause concludes, or `None` if the clause is a violated query.
    pub(crate) predicate: Option<usize>,
    /// The predicate's arguments. They are constants or hold lambdas, and inside a loop step they may
    /// mention the counter.
    pub(crate) values: Vec<Term>,
}

/// A step that repeats `body` with `counter` going from 0 to `repeat` - 1. Each fact follows from
/// the fact before it, and later steps that cite this step get the last fact of the last round.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LoopStep {
    /// The number of rounds.
    pub(crate) repeat: BigUint,
    /// A variable named `i`, of a bit-vector sort or `Int`.
    pub(crate) counter: Term,
    /// The earlier step that the first round starts from.
    pub(crate) from: usize,
    /// The facts of one round.
    pub(crate) body: Vec<Fact>,
}

/// One step of a trace, which later steps cite by its index.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Step {
    /// A fact, and the indices of the earlier steps that are its premises.
    Single(Fact, Vec<usize>),
    Loop(LoopStep),
}

/// A derivation whose last step violates a query.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Trace {
    pub(crate) steps: Vec<Step>,
}

impl Fact {
    /// A fact that no clause derives, as at the start of a counterexample to induction.
    pub(crate) fn assumed(predicate: usize, values: Vec<Term>) -> Fact {
        Fact { command: ASSUMED, predicate: Some(predicate), values }
    }

    /// The command that derives the fact, unless the fact is [assumed](Fact::assumed).
    pub(crate) fn clause(&self) -> Option<usize> {
        (self.command != ASSUMED).then_some(self.command)
    }

    /// Whether some array of the fact is given by a lambda.
    pub(crate) fn has_lambda(&self) -> bool {
        self.values.iter().any(|value| value.holds_lambda())
    }

    /// Whether `clause` belongs to the fact's command and concludes the fact's predicate.
    pub(super) fn may_follow_by(&self, clause: &InputClause) -> bool {
        clause.command == self.command
            && clause.head.as_ref().map(|head| head.predicate) == self.predicate
    }
}

impl LoopStep {
    /// The counter's value in a round.
    pub(crate) fn round(&self, number: &BigUint) -> Term {
        Term::constant(match self.counter.sort().width() {
            Some(width) => BitVec::from_biguint(width, number.clone()).into(),
            None => Value::Int(number.clone().into()),
        })
    }

    /// The rounds that a report lists: the first two and the last.
    pub(crate) fn shown_rounds(&self) -> Vec<BigUint> {
        let last = &self.repeat - 1u32;
        let first = [0u32, 1].map(BigUint::from).into_iter().filter(|round| *round < last);
        first.chain([last.clone()]).collect()
    }
}

impl Step {
    /// Whether some fact of the step has a lambda.
    pub(crate) fn has_lambda(&self) -> bool {
        match self {
            Step::Single(fact, _) => fact.has_lambda(),
            Step::Loop(step) => step.body.iter().any(Fact::has_lambda),
        }
    }

    /// The fact at `position` of the given round, with its values evaluated. A single step has only one fact.
    pub(crate) fn fact_at(&self, round: &BigUint, position: usize) -> Fact {
        let fact = match self {
            Step::Single(fact, _) => fact,
            Step::Loop(step) => &at_round(&step.body[position], step.counter, step.round(round)),
        };
        evaluated(fact).map_or_else(|| fact.clone(), Cow::into_owned)
    }

    /// The round and the position of the step's last fact.
    pub(crate) fn end(&self) -> (BigUint, usize) {
        match self {
            Step::Single(..) => (BigUint::ZERO, 0),
            Step::Loop(step) => (&step.repeat - 1u32, step.body.len() - 1),
        }
    }

    /// The step's last fact, which is the one that later steps cite.
    pub(crate) fn conclusion(&self) -> Fact {
        let (round, position) = self.end();
        self.fact_at(&round, position)
    }
}

impl Trace {
    /// Every term that the trace holds.
    pub(crate) fn terms(&self) -> Vec<Term> {
        let of_step = |step: &Step| match step {
            Step::Single(fact, _) => fact.values.clone(),
            Step::Loop(LoopStep { counter, body, repeat: _, from: _ }) => {
                body.iter().flat_map(|fact| &fact.values).chain([counter]).copied().collect()
            }
        };
        self.steps.iter().flat_map(of_step).collect()
    }

    /// The number of [assumed](Fact::assumed) facts in the trace.
    pub(crate) fn assumptions(&self) -> usize {
        let is_assumed =
            |step: &&Step| matches!(step, Step::Single(fact, _) if fact.clause().is_none());
        self.steps.iter().filter(is_assumed).count()
    }

    /// The command of the query that a valid trace ends in.
    pub(crate) fn violated_command(&self) -> usize {
        match self.steps.last() {
            Some(Step::Single(fact, _)) => fact.command,
            _ => unreachable!("a trace ends in a query"),
        }
    }

    /// The number of transitions: uses of clauses that have both a premise and a predicate as head.
    pub(crate) fn depth(&self) -> BigUint {
        let transitions = |step: &Step| match step {
            Step::Single(fact, from) => BigUint::from(fact.predicate.is_some() && !from.is_empty()),
            Step::Loop(repeated) => &repeated.repeat * repeated.body.len(),
        };
        self.steps.iter().map(transitions).sum()
    }
}
