//! Checks that each step of a trace follows by its clause, and that the last violates a query.

use std::borrow::Cow;

use num_bigint::BigUint;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::CheckResult;
use super::cellwise::is_proved_cellwise;
use super::goal::Goal;
use super::logic::{junction, not, open_conjuncts};
use super::refute::{refute, refute_all};
use super::relation::ClauseRelation;
use crate::certificate::flaw::state;
use crate::certificate::suggest::Rounds;
use crate::certificate::{Fact, Flaw, LoopStep, Step, Trace};
use crate::chc::{Atom, InputClause, Problem};
use crate::frontend::infix_value;
use crate::solver::{Control, Halt, PlainZ3, Z3Mode};
use crate::term::{
    BitVec, Op, Sort, Substitution, Term, Value, evaluate, variables, without_lambdas,
};

/// Why the replay of a step did not succeed.
enum ReplayError {
    /// The step is invalid. `clause` is the command that it fails on, unless the step is malformed.
    Flawed { clause: Option<usize>, cause: String },
    /// The replay ended undecided.
    Halted(Halt),
}

impl From<Halt> for ReplayError {
    fn from(halt: Halt) -> ReplayError {
        ReplayError::Halted(halt)
    }
}

fn malformed(cause: &str) -> ReplayError {
    ReplayError::Flawed { clause: None, cause: cause.to_owned() }
}

/// The state of the check of one trace.
struct Replay<'a> {
    problem: &'a Problem,
    control: &'a Control,
    /// The indices of the input clauses, by their command and the predicate in their head.
    clauses: FxHashMap<(usize, Option<usize>), Vec<usize>>,
    /// The relation of each clause that has been used so far, by the clause's index.
    relations: FxHashMap<usize, ClauseRelation>,
    /// For each step so far that may divide by zero or misapply a selector, a formula which says
    /// that the step follows. One choice of the unspecified results must satisfy all these
    /// formulas.
    assumptions: Vec<Term>,
}

/// Checks `trace` step by step, and then checks that the steps agree on all unspecified results.
pub(super) fn check(problem: &Problem, trace: &Trace, control: &Control) -> CheckResult {
    let assumptions = match replay(problem, trace, control)? {
        Ok(assumptions) => assumptions,
        Err(flaw) => return Ok(Err(flaw)),
    };
    if can_hold(&assumptions, control)? {
        return Ok(Ok(()));
    }
    let cause = "the steps do not agree on what a division by zero, or a selector on another constructor, gives";
    Ok(Err(Flaw::general(cause)))
}

/// Whether Z3 finds the conjunction of `formulas` satisfiable.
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
                .and_then(|premises| replay.check_single(fact, &premises)),
            Step::Loop(step) => {
                earlier(&step.from).and_then(|entry| replay.check_loop(step, entry)).map(Cow::Owned)
            }
        };
        match outcome {
            Ok(fact) => facts.push(fact),
            Err(ReplayError::Halted(halt)) => return Err(halt),
            Err(ReplayError::Flawed { clause, cause }) => {
                return Ok(Err(Flaw { clause, step: Some(facts.len()), ..Flaw::general(&cause) }));
            }
        }
    }
    if facts.last().is_some_and(|last| last.predicate.is_none()) {
        return Ok(Ok(replay.assumptions));
    }
    Ok(Err(Flaw::general("the trace does not end in a violated query")))
}

/// The fact with its values evaluated to constants, apart from those that hold a lambda. The values
/// must have no variables.
pub(crate) fn evaluated(fact: &Fact) -> Option<Cow<'_, Fact>> {
    if fact.values.iter().all(|value| value.is_constant()) {
        return Some(Cow::Borrowed(fact));
    }
    let constant = |&term: &Term| match term.holds_lambda() {
        true => Some(term).filter(|term| !term.has_partial_operator() && !term.has_predicate()),
        false => evaluate(term, |v| Value::zero(v.sort())).map(Term::constant),
    };
    let values = fact.values.iter().map(constant).collect::<Option<_>>()?;
    Some(Cow::Owned(Fact { values, ..*fact }))
}

/// Like [`evaluated`], but a value that cannot be evaluated makes the step malformed.
fn concrete(fact: &Fact) -> Result<Cow<'_, Fact>, ReplayError> {
    evaluated(fact).ok_or_else(|| malformed("one of its values cannot be evaluated"))
}

/// A fact of a loop's body, with `round` in place of the loop's `counter`.
pub(crate) fn at_round(fact: &Fact, counter: Term, round: Term) -> Fact {
    Fact { values: Substitution::verbatim([(counter, round)]).apply_all(&fact.values), ..*fact }
}

/// Enumerates the ways to match each atom of the clause's body with a premise of the same
/// predicate. The matching that keeps the premises in their given order comes first.
pub(crate) fn matchings<'f>(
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
    // The digits of `number`, in mixed radix, select one candidate for each atom.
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
    /// Checks that the fact's values have the sorts of its predicate, and no variable but
    /// `counter`.
    fn check_shape(&self, fact: &Fact, counter: Option<Term>) -> Result<(), ReplayError> {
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

    /// The indices of the clauses that belong to the fact's command and conclude its predicate.
    fn clauses_for(&self, fact: &Fact) -> Result<Vec<usize>, ReplayError> {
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
            ReplayError::Flawed { clause: Some(fact.command), cause }
        })
    }

    /// The relation of a clause, which is prepared on first use.
    fn relation(&mut self, clause: usize) -> &mut ClauseRelation {
        let input = &self.problem.clauses[clause];
        self.relations.entry(clause).or_insert_with(|| ClauseRelation::of(input))
    }

    /// Checks that `fact` follows from `premises` by one use of a clause, and returns it evaluated.
    fn check_single<'f>(
        &mut self,
        fact: &'f Fact,
        premises: &[&Fact],
    ) -> Result<Cow<'f, Fact>, ReplayError> {
        self.check_shape(fact, None)?;
        let (fact, control) = (concrete(fact)?, self.control);
        if premises.iter().copied().chain([&*fact]).any(Fact::has_lambda) {
            let goal = self.failure(premises, &fact, None)?.map(|goal| ((), goal));
            return match refute_all(goal, control)? {
                Some(_) => Err(self.gap(premises, &fact)),
                None => Ok(fact),
            };
        }
        for clause in self.clauses_for(&fact)? {
            for (tried, body) in matchings(&self.problem.clauses[clause], premises).enumerate() {
                if tried == control.tuning().check.max_matchings {
                    return Err(Halt::Incomplete.into());
                }
                let terms = body.into_iter().chain([&*fact]).flat_map(|fact| &fact.values);
                let values: Vec<Value> = terms.filter_map(|term| term.value()).collect();
                if self.relation(clause).holds(&Vec::from_iter(&values), control)? {
                    if self.problem.clauses[clause].terms().any(Term::has_partial_operator) {
                        let follows = self.follows(premises, &fact)?;
                        self.assumptions.push(follows);
                    }
                    return Ok(fact);
                }
            }
        }
        Err(self.gap(premises, &fact))
    }

    fn gap(&self, premises: &[&Fact], fact: &Fact) -> ReplayError {
        ReplayError::Flawed { clause: Some(fact.command), cause: self.gap_message(premises, fact) }
    }

    /// The goal which says that `fact` fails to follow from `premises`, in one of the `rounds` if it
    /// belongs to a loop. There is none if the step is proved already, or has become an assumption.
    fn failure(
        &mut self,
        premises: &[&Fact],
        fact: &Fact,
        rounds: Option<Rounds>,
    ) -> Result<Option<Goal>, ReplayError> {
        let mut follows = self.follows(premises, fact)?;
        if follows.has_array() {
            follows = without_lambdas(follows);
            if is_proved_cellwise(follows, rounds, self.control)? {
                return Ok(None);
            }
        }
        let counter = Vec::from_iter(rounds.map(|rounds| rounds.counter));
        let formulas = rounds.map(Rounds::formula).into_iter().chain([not(follows)]);
        let formulas = Vec::from_iter(formulas);
        if !follows.has_partial_operator() {
            return Ok(Some(Goal::new(&formulas, &counter, &self.control.tuning().check)));
        }
        if refute(&formulas, &counter, self.control)?.is_some() {
            // The step is possible only under some unspecified results, so the trace assumes those.
            let never_stuck = not(junction(Op::And, &formulas));
            self.assumptions.push(Term::quantify(Op::Forall, &counter, never_stuck));
        }
        Ok(None)
    }

    /// The message which says that `fact` does not follow from `premises`.
    fn gap_message(&self, premises: &[&Fact], fact: &Fact) -> String {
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

    /// The formula which says that some clause of the fact's command leads from `premises` to
    /// `fact`.
    fn follows(&mut self, premises: &[&Fact], fact: &Fact) -> Result<Term, ReplayError> {
        let mut ways = Vec::new();
        for clause in self.clauses_for(fact)? {
            for body in matchings(&self.problem.clauses[clause], premises) {
                if ways.len() == self.control.tuning().check.max_matchings {
                    return Err(Halt::Incomplete.into());
                }
                let terms = body.into_iter().chain([fact]).flat_map(|fact| &fact.values);
                ways.push(self.relation(clause).formula(terms.copied()));
            }
        }
        Ok(junction(Op::Or, &ways))
    }

    /// Checks a loop step that starts from the fact `entry`, and returns the loop's last fact.
    ///
    /// The first fact of round 0 is checked concretely. For each fact of the body, one goal over
    /// the counter then says that the fact fails to follow from its predecessor in some round.
    fn check_loop(&mut self, step: &LoopStep, entry: &Fact) -> Result<Fact, ReplayError> {
        let LoopStep { counter, body, repeat, .. } = step;
        let (counter, sort) = (*counter, counter.sort());
        body.iter().try_for_each(|fact| self.check_shape(fact, Some(counter)))?;
        let ends = body.first().zip(body.last());
        let (first, last) = (ends.filter(|(_, last)| last.predicate == entry.predicate))
            .ok_or_else(|| malformed("a loop must end at the predicate that it starts from"))?;
        let final_round = last_round(repeat, sort)
            .ok_or_else(|| malformed("the number of rounds does not fit the loop's counter"))?;

        let zero = Term::number(sort, 0);
        self.check_single(&at_round(first, counter, zero), &[entry])?;
        let previous =
            at_round(last, counter, Term::raw(Op::Sub, &[counter, Term::number(sort, 1)]));
        let mut goals = Vec::new();
        for (position, (before, fact)) in [&previous].into_iter().chain(body).zip(body).enumerate()
        {
            let start = Term::number(sort, (position == 0).into());
            let rounds = Rounds { counter, first: start, last: final_round };
            let goal = self.failure(&[before], fact, Some(rounds))?;
            goals.extend(goal.map(|goal| ((before, fact), goal)));
        }
        let Some(((before, fact), values)) = refute_all(goals, self.control)? else {
            return Ok(concrete(&at_round(last, counter, final_round))?.into_owned());
        };

        let round = values[0].clone().unwrap_or(Value::zero(sort));
        let [before, fact] =
            [before, fact].map(|fact| at_round(fact, counter, Term::constant(round.clone())));
        let gap = self.gap_message(&[&*concrete(&before)?], &*concrete(&fact)?);
        let cause = format!("in round {}, {gap}", infix_value(&round));
        Err(ReplayError::Flawed { clause: Some(fact.command), cause })
    }
}

/// The counter's value in the last of `repeat` rounds, or `None` if `sort` has no such value.
pub(crate) fn last_round(repeat: &BigUint, sort: Sort) -> Option<Term> {
    let last = (!repeat.is_zero()).then(|| repeat - 1u32)?;
    match sort {
        Sort::Int => Some(Term::constant(Value::Int(last.into()))),
        Sort::BitVec(width) if last.bits() <= width.into() => {
            Some(Term::constant(BitVec::from_biguint(width, last)))
        }
        _ => None,
    }
}
