//! Writes the proof obligation of a trace, which is a formula saying that some step does not
//! follow.
//!
//! A step follows if its clause holds for some values of the clause's variables, so the negation is
//! universal. The script adds the instance of that negation at values which we have found. The
//! instance does not change satisfiability, but it lets the solver refute the negation by
//! evaluation.

use num_bigint::BigUint;

use crate::certificate::kernel::logic::{junction, not};
use crate::certificate::kernel::relation::ClauseRelation;
use crate::certificate::kernel::replay::{at_round, depends_on_unspecified, last_round, matchings};
use crate::certificate::suggest::{Rounds, Suggester, suggest_choices};
use crate::certificate::{Fact, LoopStep, Step, Trace};
use crate::chc::{InputClause, Predicate, Problem};
use crate::frontend::{ProblemFile, QueryPrinter};
use crate::solver::{Attempt, Control, Halt, Solver, Z3Mode};
use crate::term::{Op, Prenex, Substitution, Term, post_order, variables, without_lambdas};

/// A clause as the script defines it: a Boolean function of its slots and its variables.
struct ClauseFunction {
    /// A variable for each argument of each premise, and then for each argument of the head.
    slots: Vec<Term>,
    /// The clause's own variables.
    variables: Vec<Term>,
    /// The clause's constraint, with the equations that tie the slots to the arguments.
    formula: Term,
    suggester: Suggester,
}

impl ClauseFunction {
    fn of(clause: &InputClause) -> ClauseFunction {
        let slots: Vec<Term> = clause
            .arguments()
            .map(|argument| Term::variable("argument", argument.sort()))
            .collect();
        let ties = clause
            .arguments()
            .zip(&slots)
            .map(|(argument, &slot)| Term::raw(Op::Eq, &[slot, argument]));
        let formula = junction(Op::And, &ties.chain([clause.constraint]).collect::<Vec<_>>());
        let variables = variables(clause.terms());
        ClauseFunction { slots, variables, formula, suggester: Suggester::default() }
    }
}

/// Builds the formula which says that some step of a trace does not follow.
struct TraceScriptWriter<'a> {
    problem: &'a Problem,
    /// The function of each clause of the problem.
    functions: Vec<ClauseFunction>,
    /// If the problem has partial operators, a solver that holds all steps at once, and the
    /// formulas asserted in it. Its model gives one consistent choice of the unspecified results.
    joint: Option<(Solver, Vec<Term>)>,
    /// The variables of the instances, whose values will come from the joint solver's model.
    pending: Vec<Term>,
    control: &'a Control,
}

/// Whether the operator at the root of `term` is unspecified for some arguments.
fn is_partial_operation(term: Term) -> bool {
    term.op() != term.op().total() && term.has_partial_operator()
}

/// Whether the trace meets only finitely many unspecified results, so that a script can list them.
/// That is so if no partial operation is in a loop step, is beside a lambda or depends on a quantified variable.
fn can_fix_results(problem: &Problem, trace: &Trace) -> bool {
    let is_in_loop = |clause: &InputClause| {
        trace.steps.iter().any(|step| match step {
            Step::Loop(repeated) => repeated.body.iter().any(|fact| fact.command == clause.command),
            Step::Single(fact, from) => {
                let mut premises = from.iter().filter_map(|&at| trace.steps.get(at));
                fact.command == clause.command
                    && (fact.has_lambda() || premises.any(Step::has_lambda))
            }
        })
    };
    problem.clauses.iter().all(|clause| {
        let mut operations = post_order(clause.terms(), |term| !term.has_partial_operator());
        operations.retain(|&term| is_partial_operation(term));
        operations.is_empty() || !is_in_loop(clause) && !is_bound(&operations)
    })
}

/// Whether some of `terms` mention a quantified variable.
fn is_bound(terms: &[Term]) -> bool {
    post_order(terms.iter().copied(), |_| false).iter().any(|term| term.op() == Op::Bound)
}

/// The formulas which say that `clause` does not hold of `values`. SMT-LIB has no lambda for arrays,
/// so the clause is spelt out cell by cell, with its equations substituted as in the kernel. The
/// second formula is an instance of the first.
fn cellwise_denials(
    clause: &InputClause,
    values: Vec<Term>,
    rounds: Option<Rounds>,
    control: &Control,
) -> Result<Vec<Term>, Halt> {
    let follows = without_lambdas(ClauseRelation::of(clause).formula(values.into_iter()));
    if post_order([follows], |_| false).iter().any(|term| term.op() == Op::Lambda) {
        return Err(Halt::Incomplete);
    }
    let (prenex, matrix) = Prenex::of(follows);
    if prenex.choices.is_empty() {
        return Ok(vec![not(follows)]);
    }
    let instance = suggest_choices(&prenex, matrix, rounds, control)?.map(|terms| {
        not(Substitution::verbatim(prenex.choices.into_iter().zip(terms)).apply(matrix))
    });
    Ok([not(follows)].into_iter().chain(instance).collect())
}

/// The script that is unsatisfiable exactly if `trace` is valid.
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
    let functions = problem.clauses.iter().map(ClauseFunction::of).collect();
    let joint = is_partial.then(|| (Solver::z3(control, Z3Mode::Core), Vec::new()));
    let mut writer = TraceScriptWriter { problem, functions, joint, pending: Vec::new(), control };
    let failure = writer.failure_of(trace)?.unwrap_or(Term::truth(true));
    let formulas = writer.with_unspecified_results(failure)?;

    let signature = |(function, clause): (&ClauseFunction, &InputClause)| Predicate {
        name: format!("clause{}", clause.command),
        parameters: [&function.slots[..], &function.variables].concat(),
    };
    let signatures: Vec<Predicate> =
        writer.functions.iter().zip(&problem.clauses).map(signature).collect();
    let bodies: Vec<Term> = writer.functions.iter().map(|function| function.formula).collect();
    let comment = "Unsatisfiable exactly if each step follows and the last violates a query.";
    Ok(QueryPrinter::new(file, &signatures, &bodies, &[]).script(comment, &formulas))
}

impl TraceScriptWriter<'_> {
    /// The formula which says that some step does not follow, or `None` if the trace is malformed.
    fn failure_of(&mut self, trace: &Trace) -> Result<Option<Term>, Halt> {
        let (mut facts, mut failures) = (Vec::<Fact>::new(), Vec::new());
        for step in &trace.steps {
            let fact = match step {
                Step::Single(fact, from) => {
                    let premises: Option<Vec<&Fact>> =
                        from.iter().map(|&at| facts.get(at)).collect();
                    let Some(premises) = premises else { return Ok(None) };
                    failures.push(self.does_not_follow(&premises, fact, None)?);
                    Some(fact.clone())
                }
                Step::Loop(repeated) => match facts.get(repeated.from) {
                    Some(entry) => self.repeated(repeated, entry, &mut failures)?,
                    None => None,
                },
            };
            let Some(fact) = fact else { return Ok(None) };
            facts.push(fact);
        }
        let ends_in_query = facts.last().is_some_and(|last| last.predicate.is_none());
        Ok(ends_in_query.then(|| junction(Op::Or, &failures)))
    }

    /// Adds to `failures` the ways in which a loop step may fail. Returns the loop's last fact, or
    /// `None` if the step is malformed.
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
        failures.push(self.does_not_follow(&[entry], &at_round(first, counter, zero), None)?);
        let one = Term::number(counter.sort(), 1);
        let previous = at_round(last, counter, Term::raw(Op::Sub, &[counter, one]));
        for (position, (before, fact)) in
            [&previous].into_iter().chain(&step.body).zip(&step.body).enumerate()
        {
            let start = if position == 0 { one } else { zero };
            let rounds = Rounds { counter, first: start, last: end };
            let fails = self.does_not_follow(&[before], fact, Some(rounds))?;
            failures.push(Term::raw(Op::And, &[rounds.formula(), fails]));
        }
        Ok(Some(at_round(last, counter, end)))
    }

    /// The formula which says that no clause of the fact's command leads from `premises` to `fact`.
    /// The facts of a loop come with their `rounds`.
    fn does_not_follow(
        &mut self,
        premises: &[&Fact],
        fact: &Fact,
        rounds: Option<Rounds>,
    ) -> Result<Term, Halt> {
        let (mut denials, mut ways) = (Vec::new(), Vec::new());
        let clauses = self.problem.clauses.iter().enumerate();
        for (index, clause) in clauses.filter(|(_, clause)| fact.may_follow_by(clause)) {
            for (tried, body) in matchings(clause, premises).enumerate() {
                self.control.spend(1)?;
                if tried == self.control.tuning().check.max_matchings {
                    return Err(Halt::Incomplete);
                }
                let values: Vec<Term> =
                    body.into_iter().chain([fact]).flat_map(|fact| fact.values.clone()).collect();
                let ClauseFunction { slots, variables: locals, formula, suggester } =
                    &mut self.functions[index];
                if !values.iter().map(|value| value.sort()).eq(slots.iter().map(|slot| slot.sort()))
                {
                    continue;
                }
                let is_cellwise =
                    |value: &Term| value.holds_lambda() || rounds.is_some() && value.has_array();
                if values.iter().any(is_cellwise) {
                    denials.extend(cellwise_denials(clause, values, rounds, self.control)?);
                    continue;
                }
                let denial = |terms: &[Term]| {
                    not(Term::raw(Op::Predicate(index), &[&values[..], terms].concat()))
                };
                denials.push(Term::quantify(Op::Forall, locals, denial(locals)));
                // A fact that depends on a loop's counter has no single instance.
                if !variables(values.iter().copied()).is_empty() {
                    continue;
                }
                let pairs = slots.iter().copied().zip(values.iter().copied());
                if self.joint.is_some() {
                    let copies: Vec<Term> = locals.iter().map(|local| local.fresh_copy()).collect();
                    let pairs = pairs.chain(locals.iter().copied().zip(copies.clone()));
                    ways.push(Substitution::verbatim(pairs).apply(*formula));
                    denials.push(denial(&copies));
                    self.pending.extend(copies);
                    continue;
                }
                let ties: Vec<Term> =
                    pairs.map(|(slot, value)| Term::raw(Op::Eq, &[slot, value])).collect();
                if let Some(found) = suggester.suggest(*formula, &ties, locals, self.control) {
                    denials.push(denial(&Vec::from_iter(found.into_iter().map(Term::constant))));
                }
            }
        }
        if let Some((solver, asserted)) = self.joint.as_mut().filter(|_| !ways.is_empty()) {
            solver.assert(junction(Op::Or, &ways));
            asserted.extend(ways);
        }
        Ok(junction(Op::And, &denials))
    }

    /// Returns the script's assertions. A trace is valid if some choice of the unspecified results
    /// makes every step follow. The first assertions fix one such choice, and the last is `failure`
    /// with the values that go with that choice.
    fn with_unspecified_results(&mut self, failure: Term) -> Result<Vec<Term>, Halt> {
        let Some((solver, asserted)) = &mut self.joint else { return Ok(vec![failure]) };
        if !solver.is_satisfiable(&[])? {
            return Ok(vec![failure]);
        }
        let mut constants = |terms: &[Term]| -> Result<Vec<Term>, Halt> {
            Ok(solver.values(terms)?.into_iter().map(Term::constant).collect())
        };
        let mut formulas = Vec::new();
        for term in post_order(asserted.iter().copied(), |term| !term.has_partial_operator()) {
            if is_partial_operation(term)
                && !is_bound(&[term])
                && constants(&[Term::is_specified(term.op(), &term.args())])?[0].is_false()
            {
                let operation = Term::raw(term.op(), &constants(&term.args())?);
                formulas.push(Term::raw(Op::Eq, &[operation, constants(&[term])?[0]]));
            }
        }
        let values = constants(&self.pending)?;
        formulas
            .push(Substitution::verbatim(self.pending.iter().copied().zip(values)).apply(failure));
        Ok(formulas)
    }
}
