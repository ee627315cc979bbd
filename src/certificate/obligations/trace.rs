//! The obligation of a trace: that some step does not follow.
//!
//! A step follows if its clause holds for some values of the variables, so its denial is universal.
//! Beside it stands its instance at values that we have found. That instance changes nothing but the
//! effort, since the solver can then refute the denial by evaluation.

use num_bigint::BigUint;

use crate::certificate::kernel::logic::{junction, not};
use crate::certificate::kernel::replay::{at_round, depends_on_unspecified, last_round, matchings};
use crate::certificate::suggest::Suggester;
use crate::certificate::{Fact, LoopStep, Step, Trace};
use crate::chc::{InputClause, Predicate, Problem};
use crate::frontend::{ProblemFile, QueryPrinter};
use crate::solver::{Attempt, Control, Halt, Solver, Z3Mode};
use crate::term::{Op, Substitution, Term, post_order, variables};

const MAX_MATCHINGS: usize = 100_000;

/// A clause as a function of its atoms' arguments, which are the slots, and of its own variables.
struct Relation {
    slots: Vec<Term>,
    variables: Vec<Term>,
    formula: Term,
    suggester: Suggester,
}

impl Relation {
    fn of(clause: &InputClause) -> Relation {
        let slots: Vec<Term> =
            clause.arguments().map(|own| Term::variable("argument", own.sort())).collect();
        let ties =
            clause.arguments().zip(&slots).map(|(own, &slot)| Term::raw(Op::Eq, &[slot, own]));
        let formula = junction(Op::And, &ties.chain([clause.constraint]).collect::<Vec<_>>());
        Relation {
            slots,
            variables: variables(clause.terms()),
            formula,
            suggester: Suggester::default(),
        }
    }
}

struct Writer<'a> {
    problem: &'a Problem,
    relations: Vec<Relation>,
    /// Where results are unspecified, a solver that holds all steps, and what it has been told.
    joint: Option<(Solver, Vec<Term>)>,
    /// The variables of the instances that wait for that solver's model.
    pending: Vec<Term>,
    control: &'a Control,
}

fn is_partial_operation(term: Term) -> bool {
    term.op() != term.op().total() && term.has_partial_operator()
}

/// Whether the trace meets finitely many unspecified results: none in a loop step, and none that
/// depends on a quantified variable.
fn can_fix_results(problem: &Problem, trace: &Trace) -> bool {
    let is_in_loop = |clause: &InputClause| {
        let has_it = |step: &Step| matches!(step, Step::Loop(own) if own.body.iter().any(|fact| fact.command == clause.command));
        trace.steps.iter().any(has_it)
    };
    problem.clauses.iter().all(|clause| {
        let mut operations = post_order(clause.terms(), |term| !term.has_partial_operator());
        operations.retain(|&term| is_partial_operation(term));
        operations.is_empty() || !is_in_loop(clause) && !is_bound(&operations)
    })
}

fn is_bound(terms: &[Term]) -> bool {
    post_order(terms.iter().copied(), |_| false).iter().any(|term| term.op() == Op::Bound)
}

pub(super) fn script(
    file: &ProblemFile,
    problem: &Problem,
    trace: &Trace,
    control: &Control,
) -> Result<String, Halt> {
    let is_partial =
        problem.clauses.iter().flat_map(InputClause::terms).any(Term::has_partial_operator);
    if is_partial && !can_fix_results(problem, trace) {
        // An invalid trace gives an error here, and still gets its script.
        if depends_on_unspecified(problem, trace, control).attempted()? == Some(true) {
            return Err(Halt::Incomplete);
        }
    }
    let relations = problem.clauses.iter().map(Relation::of).collect();
    let joint = is_partial.then(|| (Solver::z3(control, Z3Mode::Core), Vec::new()));
    let mut writer = Writer { problem, relations, joint, pending: Vec::new(), control };
    let failure = writer.failure_of(trace)?.unwrap_or(Term::truth(true));
    let formulas = writer.with_unspecified_results(failure)?;

    let function = |(relation, clause): (&Relation, &InputClause)| Predicate {
        name: format!("clause{}", clause.command),
        parameters: [&relation.slots[..], &relation.variables].concat(),
    };
    let functions: Vec<Predicate> =
        writer.relations.iter().zip(&problem.clauses).map(function).collect();
    let bodies: Vec<Term> = writer.relations.iter().map(|relation| relation.formula).collect();
    let comment = "Unsatisfiable exactly if each step follows and the last violates a query.";
    Ok(QueryPrinter::new(file, &functions, &bodies).script(comment, &formulas))
}

impl Writer<'_> {
    /// That some step does not follow. `None` if the trace is malformed.
    fn failure_of(&mut self, trace: &Trace) -> Result<Option<Term>, Halt> {
        let (mut facts, mut failures) = (Vec::<Fact>::new(), Vec::new());
        for step in &trace.steps {
            let fact = match step {
                Step::Single(fact, from) => {
                    let premises: Option<Vec<&Fact>> =
                        from.iter().map(|&at| facts.get(at)).collect();
                    let Some(premises) = premises else { return Ok(None) };
                    failures.push(self.does_not_follow(&premises, fact)?);
                    Some(fact.clone())
                }
                Step::Loop(own) => match facts.get(own.from) {
                    Some(entry) => self.repeated(own, entry, &mut failures)?,
                    None => None,
                },
            };
            let Some(fact) = fact else { return Ok(None) };
            facts.push(fact);
        }
        let ends_in_query = facts.last().is_some_and(|last| last.predicate.is_none());
        Ok(ends_in_query.then(|| junction(Op::Or, &failures)))
    }

    /// Adds the ways in which a loop may fail, and returns its last fact.
    fn repeated(
        &mut self,
        step: &LoopStep,
        entry: &Fact,
        failures: &mut Vec<Term>,
    ) -> Result<Option<Fact>, Halt> {
        let (counter, zero) = (step.counter, step.round(&BigUint::ZERO));
        let (Some(first), Some(last), Some(end)) =
            (step.body.first(), step.body.last(), last_round(&step.repeat, counter.sort()))
        else {
            return Ok(None);
        };
        if last.predicate != entry.predicate {
            return Ok(None);
        }
        failures.push(self.does_not_follow(&[entry], &at_round(first, counter, zero))?);
        let one = Term::number(counter.sort(), 1);
        let previous = at_round(last, counter, Term::raw(Op::Sub, &[counter, one]));
        for (position, (before, fact)) in
            [&previous].into_iter().chain(&step.body).zip(&step.body).enumerate()
        {
            let start = if position == 0 { one } else { zero };
            let [is_begun, is_unfinished] =
                [[start, counter], [counter, end]].map(|pair| Term::raw(Op::Le, &pair));
            failures.push(Term::raw(
                Op::And,
                &[is_begun, is_unfinished, self.does_not_follow(&[before], fact)?],
            ));
        }
        Ok(Some(at_round(last, counter, end)))
    }

    /// That no clause of the fact's command leads to it from the premises.
    fn does_not_follow(&mut self, premises: &[&Fact], fact: &Fact) -> Result<Term, Halt> {
        let (mut denials, mut ways) = (Vec::new(), Vec::new());
        let fits = |(_, clause): &(usize, &InputClause)| {
            clause.command == fact.command
                && clause.head.as_ref().map(|head| head.predicate) == fact.predicate
        };
        for (index, clause) in self.problem.clauses.iter().enumerate().filter(fits) {
            for (tried, body) in matchings(clause, premises).enumerate() {
                self.control.spend(1).and(if tried < MAX_MATCHINGS {
                    Ok(())
                } else {
                    Err(Halt::Incomplete)
                })?;
                let values: Vec<Term> =
                    body.into_iter().chain([fact]).flat_map(|own| own.values.clone()).collect();
                let relation = &mut self.relations[index];
                if !values
                    .iter()
                    .map(|own| own.sort())
                    .eq(relation.slots.iter().map(|own| own.sort()))
                {
                    continue;
                }
                let denial = |terms: &[Term]| {
                    not(Term::raw(Op::Predicate(index), &[&values[..], terms].concat()))
                };
                denials.push(Term::quantify(
                    Op::Forall,
                    &relation.variables,
                    denial(&relation.variables),
                ));
                if !variables(values.iter().copied()).is_empty() {
                    continue;
                }
                let pairs = relation.slots.iter().copied().zip(values.iter().copied());
                if self.joint.is_some() {
                    let copies: Vec<Term> =
                        relation.variables.iter().map(|own| own.fresh_copy()).collect();
                    let pairs = pairs.chain(relation.variables.iter().copied().zip(copies.clone()));
                    ways.push(Substitution::verbatim(pairs).apply(relation.formula));
                    denials.push(denial(&copies));
                    self.pending.extend(copies);
                    continue;
                }
                let ties: Vec<Term> =
                    pairs.map(|(slot, value)| Term::raw(Op::Eq, &[slot, value])).collect();
                let found = relation.suggester.suggest(
                    relation.formula,
                    &ties,
                    &relation.variables,
                    self.control,
                );
                denials.extend(
                    found.map(|own| denial(&Vec::from_iter(own.into_iter().map(Term::constant)))),
                );
            }
        }
        if let Some((solver, told)) = self.joint.as_mut().filter(|_| !ways.is_empty()) {
            solver.assert(junction(Op::Or, &ways));
            told.extend(ways);
        }
        Ok(junction(Op::And, &denials))
    }

    /// A trace is valid if some choice of the unspecified results makes each step follow. These
    /// formulas fix one such choice, and `failure` gets the values that go with it.
    fn with_unspecified_results(&mut self, failure: Term) -> Result<Vec<Term>, Halt> {
        let Some((solver, told)) = &mut self.joint else { return Ok(vec![failure]) };
        if !solver.is_satisfiable(&[])? {
            return Ok(vec![failure]);
        }
        let mut constants = |terms: &[Term]| -> Result<Vec<Term>, Halt> {
            Ok(solver.values(terms)?.into_iter().map(Term::constant).collect())
        };
        let mut formulas = Vec::new();
        for term in post_order(told.iter().copied(), |own| !own.has_partial_operator()) {
            if is_partial_operation(term)
                && !is_bound(&[term])
                && constants(&[Term::is_specified(term.op(), term.args())])?[0].is_false()
            {
                formulas.push(Term::raw(
                    Op::Eq,
                    &[Term::raw(term.op(), &constants(term.args())?), constants(&[term])?[0]],
                ));
            }
        }
        let values = constants(&self.pending)?;
        formulas
            .push(Substitution::verbatim(self.pending.iter().copied().zip(values)).apply(failure));
        Ok(formulas)
    }
}
