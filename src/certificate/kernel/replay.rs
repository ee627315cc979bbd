//! Checks that each step of a trace follows by its clause, and that the last violates a query.

use std::borrow::Cow;

use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::goal::Goal;
use super::logic::open_conjuncts;
use super::refute::refute_all;
use super::relation::Relation;
use crate::certificate::flaw::state;
use crate::certificate::{Fact, Flaw, LoopStep, Step, Trace};
use crate::chc::{Atom, InputClause, Problem};
use crate::frontend::infix_value;
use crate::solver::{Control, Halt, PlainZ3, Z3Mode};
use crate::term::{BitVec, Op, Sort, Substitution, Term, Value, evaluate, variables};

/// How many ways of handing a step's premises to a clause's body are tried.
const MAX_MATCHINGS: usize = 100_000;

enum Failure {
    Flawed { clause: Option<usize>, cause: String },
    Halted(Halt),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Failure {
        Failure::Halted(halt)
    }
}

fn malformed(cause: &str) -> Failure {
    Failure::Flawed { clause: None, cause: cause.to_owned() }
}

struct Replay<'a> {
    problem: &'a Problem,
    control: &'a Control,
    /// The clauses of each command, by the predicate in their head.
    clauses: FxHashMap<(usize, Option<usize>), Vec<usize>>,
    relations: FxHashMap<usize, Relation>,
    /// For each step so far that may divide by zero or misapply a selector, that it follows. One
    /// choice of those results must serve them all.
    assumptions: Vec<Term>,
}

pub(super) fn check(
    problem: &Problem,
    trace: &Trace,
    control: &Control,
) -> Result<Result<(), Flaw>, Halt> {
    let assumptions = match replay(problem, trace, control)? {
        Ok(assumptions) => assumptions,
        Err(flaw) => return Ok(Err(flaw)),
    };
    if can_hold(&assumptions, control)? {
        return Ok(Ok(()));
    }
    let cause = "the steps do not agree on what a division by zero, or a selector on another constructor, gives";
    Ok(Err(Flaw { clause: None, step: None, cause: cause.to_owned(), values: Vec::new() }))
}

fn can_hold(formulas: &[Term], control: &Control) -> Result<bool, Halt> {
    if formulas.is_empty() {
        return Ok(true);
    }
    Ok(PlainZ3::solve(&open_conjuncts(formulas), Z3Mode::Core, None, control)?.is_some())
}

/// Whether a valid trace fails for some result of an operation that SMT-LIB leaves unspecified.
pub(crate) fn depends_on_unspecified(
    problem: &Problem,
    trace: &Trace,
    control: &Control,
) -> Result<bool, Halt> {
    for assumption in replay(problem, trace, control)?.map_err(|_| Halt::Incomplete)? {
        if can_hold(&[Term::raw(Op::Not, &[assumption])], control)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Checks each step by itself, and returns what the steps assume about unspecified results.
fn replay(
    problem: &Problem,
    trace: &Trace,
    control: &Control,
) -> Result<Result<Vec<Term>, Flaw>, Halt> {
    let mut clauses = FxHashMap::<_, Vec<usize>>::default();
    for (index, clause) in problem.clauses.iter().enumerate() {
        let head = clause.head.as_ref().map(|head| head.predicate);
        clauses.entry((clause.command, head)).or_default().push(index);
    }
    let (relations, assumptions) = Default::default();
    let mut replay = Replay { problem, control, clauses, relations, assumptions };
    let mut facts: Vec<Cow<'_, Fact>> = Vec::with_capacity(trace.steps.len());
    for step in &trace.steps {
        let earlier = |&index: &usize| {
            let fact = facts.get(index).map(|fact| &**fact);
            fact.ok_or_else(|| malformed(&format!("it cites step {index}, which is not before it")))
        };
        let outcome = match step {
            Step::Single(fact, from) => (from.iter().map(earlier).collect::<Result<Vec<_>, _>>())
                .and_then(|premises| replay.single(fact, &premises)),
            Step::Loop(step) => earlier(&step.from).and_then(|entry| replay.repeated(step, entry)),
        };
        match outcome {
            Ok(fact) => facts.push(fact),
            Err(Failure::Halted(halt)) => return Err(halt),
            Err(Failure::Flawed { clause, cause }) => {
                return Ok(Err(Flaw {
                    clause,
                    step: Some(facts.len()),
                    cause,
                    values: Vec::new(),
                }));
            }
        }
    }
    if facts.last().is_some_and(|last| last.predicate.is_none()) {
        return Ok(Ok(replay.assumptions));
    }
    let cause = "the trace does not end in a violated query".to_owned();
    Ok(Err(Flaw { clause: None, step: None, cause, values: Vec::new() }))
}

/// The fact with constants for values, given that they have no variables.
pub(in crate::certificate) fn evaluated(fact: &Fact) -> Option<Cow<'_, Fact>> {
    if fact.values.iter().all(|value| value.is_constant()) {
        return Some(Cow::Borrowed(fact));
    }
    let constant = |&term: &Term| evaluate(term, |v| Value::zero(v.sort())).map(Term::constant);
    Some(Cow::Owned(Fact {
        values: fact.values.iter().map(constant).collect::<Option<_>>()?,
        ..*fact
    }))
}

fn concrete(fact: &Fact) -> Result<Cow<'_, Fact>, Failure> {
    evaluated(fact).ok_or_else(|| malformed("one of its values cannot be evaluated"))
}

pub(in crate::certificate) fn at_round(fact: &Fact, counter: Term, round: Term) -> Fact {
    Fact { values: Substitution::verbatim([(counter, round)]).apply_all(&fact.values), ..*fact }
}

/// Each way to give every atom of the body a premise of its predicate. The premises in their own
/// order come first.
pub(in crate::certificate) fn matchings<'f>(
    clause: &InputClause,
    premises: &[&'f Fact],
) -> impl Iterator<Item = Vec<&'f Fact>> + use<'f> {
    let candidates = |(position, atom): (usize, &Atom)| -> Vec<&Fact> {
        let (before, after) = premises.split_at(position.min(premises.len()));
        let rotated = after.iter().chain(before).copied();
        rotated.filter(|fact| fact.predicate == Some(atom.predicate)).collect()
    };
    let candidates: Vec<_> = clause.body.iter().enumerate().map(candidates).collect();
    let count = candidates.iter().map(Vec::len).fold(1, usize::saturating_mul);
    (0..count).map(move |mut number| {
        let pick = |facts: &Vec<&'f Fact>| {
            let fact = facts[number % facts.len()];
            number /= facts.len();
            fact
        };
        candidates.iter().map(pick).collect()
    })
}

impl Replay<'_> {
    fn check_shape(&self, fact: &Fact, counter: Option<Term>) -> Result<(), Failure> {
        let parameters = match fact.predicate.map(|index| self.problem.predicates.get(index)) {
            None => &[][..],
            Some(Some(predicate)) => &predicate.parameters,
            Some(None) => return Err(malformed("its predicate is not declared")),
        };
        if !fact.values.iter().map(|v| v.sort()).eq(parameters.iter().map(|p| p.sort())) {
            return Err(malformed("its values do not have the sorts of its predicate"));
        }
        if variables(fact.values.iter().copied()).iter().any(|&free| Some(free) != counter) {
            return Err(malformed("its values mention a variable"));
        }
        Ok(())
    }

    fn clauses_for(&self, fact: &Fact) -> Result<Vec<usize>, Failure> {
        self.clauses.get(&(fact.command, fact.predicate)).cloned().ok_or_else(|| {
            let cause = match fact.predicate {
                _ if self.clauses.keys().all(|(command, _)| *command < fact.command) => {
                    "there is no such clause".to_owned()
                }
                Some(head) => {
                    format!("it does not conclude {}", self.problem.predicates[head].name)
                }
                None => "it is not a query".to_owned(),
            };
            Failure::Flawed { clause: Some(fact.command), cause }
        })
    }

    fn relation(&mut self, clause: usize) -> &mut Relation {
        self.relations.entry(clause).or_insert_with(|| Relation::of(&self.problem.clauses[clause]))
    }

    fn single<'f>(&mut self, fact: &'f Fact, premises: &[&Fact]) -> Result<Cow<'f, Fact>, Failure> {
        self.check_shape(fact, None)?;
        let (fact, control) = (concrete(fact)?, self.control);
        for clause in self.clauses_for(&fact)? {
            for (tried, body) in matchings(&self.problem.clauses[clause], premises).enumerate() {
                if tried == MAX_MATCHINGS {
                    return Err(Halt::Incomplete.into());
                }
                let terms = body.into_iter().chain([&*fact]).flat_map(|fact| &fact.values);
                let values: Vec<&Value> = terms.filter_map(|term| term.value()).collect();
                if self.relation(clause).holds(&values, control)? {
                    if self.problem.clauses[clause].terms().any(Term::has_partial_operator) {
                        let follows = self.follows(premises, &fact)?;
                        self.assumptions.push(follows);
                    }
                    return Ok(fact);
                }
            }
        }
        Err(Failure::Flawed { clause: Some(fact.command), cause: self.gap(premises, &fact) })
    }

    fn gap(&self, premises: &[&Fact], fact: &Fact) -> String {
        let shown = |fact: &Fact| {
            let predicate = &self.problem.predicates[fact.predicate?];
            Some(state(predicate, fact.values.iter().map(|value| value.value())))
        };
        let premises: Vec<String> = premises.iter().filter_map(|premise| shown(premise)).collect();
        match (&*premises.join(" and "), shown(fact)) {
            ("", Some(head)) => format!("it does not give {head}"),
            (premises, Some(head)) => format!("from {premises} it does not give {head}"),
            ("", None) => "it is not violated".to_owned(),
            (premises, None) => format!("it is not violated by {premises}"),
        }
    }

    /// That some clause of its command leads from `premises` to `fact`.
    fn follows(&mut self, premises: &[&Fact], fact: &Fact) -> Result<Term, Failure> {
        let mut ways = Vec::new();
        for clause in self.clauses_for(fact)? {
            for body in matchings(&self.problem.clauses[clause], premises) {
                if ways.len() == MAX_MATCHINGS {
                    return Err(Halt::Incomplete.into());
                }
                let terms = body.into_iter().chain([fact]).flat_map(|fact| &fact.values);
                ways.push(self.relation(clause).formula(terms.copied()));
            }
        }
        Ok(if let [only] = ways[..] { only } else { Term::raw(Op::Or, &ways) })
    }

    fn repeated<'f>(&mut self, step: &LoopStep, entry: &Fact) -> Result<Cow<'f, Fact>, Failure> {
        let LoopStep { counter, body, repeat, .. } = step;
        let (counter, sort) = (*counter, counter.sort());
        body.iter().try_for_each(|fact| self.check_shape(fact, Some(counter)))?;
        let ends = body.first().zip(body.last());
        let (first, last) = (ends.filter(|(_, last)| last.predicate == entry.predicate))
            .ok_or_else(|| malformed("a loop must end at the predicate that it starts from"))?;
        let final_round = last_round(repeat, sort)
            .ok_or_else(|| malformed("the number of rounds does not fit the loop's counter"))?;

        let zero = Term::number(sort, 0);
        self.single(&at_round(first, counter, zero), &[entry])?;
        let is_round =
            [[zero, counter], [counter, final_round]].map(|pair| Term::raw(Op::Le, &pair));
        let is_later = Term::raw(Op::Not, &[Term::raw(Op::Eq, &[counter, zero])]);
        let previous =
            at_round(last, counter, Term::raw(Op::Sub, &[counter, Term::number(sort, 1)]));
        let mut goals = Vec::new();
        for (position, (before, fact)) in [&previous].into_iter().chain(body).zip(body).enumerate()
        {
            let mut formulas = is_round.to_vec();
            formulas.extend((position == 0).then_some(is_later));
            formulas.push(Term::raw(Op::Not, &[self.follows(&[before], fact)?]));
            let (goal, stuck) = (Goal::new(&formulas, &[counter]), Term::raw(Op::And, &formulas));
            if !stuck.has_partial_operator() {
                goals.push(((before, fact), goal));
            } else if refute_all([((), goal)], self.control)?.is_some() {
                self.assumptions.push(Term::quantify(
                    Op::Forall,
                    &[counter],
                    Term::raw(Op::Not, &[stuck]),
                ));
            }
        }
        let Some(((before, fact), example)) = refute_all(goals, self.control)? else {
            return Ok(Cow::Owned(concrete(&at_round(last, counter, final_round))?.into_owned()));
        };

        let round = example[0].clone().unwrap_or(Value::zero(sort));
        let [before, fact] =
            [before, fact].map(|fact| at_round(fact, counter, Term::constant(round.clone())));
        let gap = self.gap(&[&*concrete(&before)?], &*concrete(&fact)?);
        let cause = format!("in round {}, {gap}", infix_value(&round));
        Err(Failure::Flawed { clause: Some(fact.command), cause })
    }
}

/// `repeat` - 1 as a value of the counter's sort.
pub(in crate::certificate) fn last_round(repeat: &BigUint, sort: Sort) -> Option<Term> {
    let last = (!repeat.is_zero()).then(|| repeat - 1u32)?;
    match sort {
        Sort::Int => Some(Term::constant(Value::Int(last.into()))),
        Sort::BitVec(width) if last.bits() <= width.into() => {
            Some(Term::constant(BitVec::from_biguint(width, last)))
        }
        _ => None,
    }
}
