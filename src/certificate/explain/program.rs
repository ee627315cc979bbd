//! Compiles an input clause to a program, which re-enacts one step of a trace.

use super::Inputs;
use crate::certificate::Fact;
use crate::certificate::kernel::equations::solve;
use crate::certificate::kernel::evaluation_work;
use crate::certificate::kernel::logic::open_conjuncts;
use crate::chc::{Atom, InputClause};
use crate::frontend::ProblemFile;
use crate::solver::{Control, ExistsForall, Halt, Solver};
use crate::term::{
    Op, Program, Substitution, Term, TermSet, Value, post_order, variables, without_lambdas,
};

/// A clause as a function from its premises and its free variables to its head.
pub(super) struct ClauseProgram {
    /// A variable for each argument of the premises.
    pub(super) slots: Vec<Term>,
    /// The clause's other variables that no equation defines.
    pub(super) free: Vec<Term>,
    /// The conjuncts that must hold for the clause to apply, over the slots and the free variables.
    pub(super) guard: Vec<Term>,
    /// The guard without the constraints of a circuit. In a query, these conjuncts negate the
    /// property.
    pub(super) denial: Vec<Term>,
    /// The arguments of the head, over the slots and the free variables.
    pub(super) head: Vec<Term>,
    /// Evaluates the evaluable parts of the guard and the head, and keeps the values of its last
    /// run.
    pub(super) program: Program,
    /// A solver that holds the guard and finds the free variables. It is created on first use.
    solver: Option<Solver>,
}

/// Replaces each partial operator in `term`, such as division, by its total version. Any value will
/// do for an unspecified result, since a solver has by then confirmed that the step is possible.
pub(super) fn total(term: Term) -> Term {
    term.rebuilt(Term::has_partial_operator, |old, args| Term::raw(old.op().total(), args))
}

/// A fresh variable for each argument of the premises, named like its column in a report. With
/// several premises, the variables take the clause's own names, since only those tell the premises
/// apart.
fn slots(clause: &InputClause, file: &ProblemFile) -> Vec<Term> {
    let slot = |(&parameter, &argument): (&Term, &Term)| match argument.is_variable() {
        true if clause.body.len() > 1 => argument.fresh_copy(),
        _ => parameter.fresh_copy(),
    };
    let of_premise = |atom: &Atom| -> Vec<Term> {
        let parameters = &file.problem.predicates[atom.predicate].parameters;
        parameters.iter().zip(&atom.arguments).map(slot).collect()
    };
    clause.body.iter().flat_map(of_premise).collect()
}

impl ClauseProgram {
    pub(super) fn of(clause: &InputClause, file: &ProblemFile) -> ClauseProgram {
        let given = clause.body.iter().flat_map(|atom| atom.arguments.iter().copied());
        let slots = slots(clause, file);
        let ties = given.clone().zip(&slots).map(|(a, &slot)| Term::raw(Op::Eq, &[slot, a]));
        let formulas: Vec<Term> = ties.chain([clause.constraint]).collect();
        let mut fixed = slots.clone();
        // The inputs of a circuit stay free, even if a constraint equates one with another signal.
        if file.circuit.is_some() && !clause.body.is_empty() {
            let states: TermSet = given.collect();
            fixed.extend(
                variables([clause.constraint]).iter().filter(|variable| !states.contains(variable)),
            );
        }
        let mut solution = solve(&open_conjuncts(&formulas), &fixed, &[]);
        let head = clause.head.as_ref().map_or(&[][..], |head| &head.arguments);
        let (head, guard) = (solution.substitution.apply_all(head), solution.rest);
        let has_constraints =
            file.circuit.as_ref().is_some_and(|circuit| !circuit.constraints.is_empty());
        let mut denial = guard.clone();
        if let Some(&bad) = clause.constraint.args().last().filter(|_| has_constraints) {
            denial = solution.substitution.apply_all(&open_conjuncts(&[bad]));
            denial.retain(|conjunct| guard.contains(conjunct));
        }
        let is_slot: TermSet = slots.iter().copied().collect();
        let mut free = variables(guard.iter().chain(&head).copied());
        free.retain(|variable| !is_slot.contains(variable));
        let outputs = guard.iter().chain(&head).map(|&term| total(term));
        let outputs: Vec<Term> = outputs.filter(|term| term.is_evaluable()).collect();
        let program = Program::compile(&[&slots[..], &free].concat(), &outputs);
        let program = program.expect("these are evaluable");
        ClauseProgram { slots, free, guard, denial, head, program, solver: None }
    }

    /// Looks for values of the free variables with which the clause leads from the premises' values
    /// `given` to `fact`. If there are any, runs the program on them and returns true. A free
    /// variable that `chosen` names gets the value given there.
    pub(super) fn enact(
        &mut self,
        given: &[Term],
        chosen: &[(String, Value)],
        fact: &Fact,
        control: &Control,
    ) -> Result<bool, Halt> {
        if fact.has_lambda() || given.iter().any(|value| value.holds_lambda()) {
            return self.enact_cellwise(given, fact, control);
        }
        let mut values: Vec<Value> = given.iter().filter_map(|term| term.value()).collect();
        let choice = |&variable: &Term| {
            let mut namesakes = chosen.iter().filter(|(name, _)| **name == *variable.name());
            let only = namesakes.next().filter(|_| namesakes.next().is_none());
            only.filter(|input| input.1.sort() == variable.sort()).map(|input| (variable, &input.1))
        };
        let chosen: Vec<(Term, &Value)> = self.free.iter().filter_map(choice).collect();
        let terms = || self.guard.iter().chain(&self.head).chain(&self.slots).copied();
        control.spend(evaluation_work(self.program.cost()))?;
        if self.free.len() == chosen.len() && terms().all(Term::is_evaluable) {
            self.program.run(values.iter().chain(chosen.iter().map(|&(_, value)| value)));
            let concludes = |(&term, value): (&Term, &Term)| {
                Some(self.program.value_of(term)) == value.value().as_ref()
            };
            let holds = |&test: &Term| self.program.value_of(test).is_true();
            return Ok(
                self.guard.iter().all(holds) && self.head.iter().zip(&fact.values).all(concludes)
            );
        }
        let bit_level = terms().all(Term::is_bit_level);
        let solver = self.solver.get_or_insert_with(|| {
            let mut solver = Solver::for_small_queries(control, bit_level);
            self.guard.iter().for_each(|&test| solver.assert(test));
            solver
        });
        let pairs = self.slots.iter().zip(given).chain(self.head.iter().zip(&fact.values));
        let mut ties: Vec<Term> =
            pairs.map(|(&term, &value)| Term::raw(Op::Eq, &[term, value])).collect();
        ties.extend(chosen.iter().map(|(variable, value)| variable.has_value(value)));
        if !solver.is_satisfiable(&ties)? {
            return Ok(false);
        }
        values.extend(solver.values(&self.free)?);
        self.program.run(&values);
        Ok(true)
    }

    /// As [`ClauseProgram::enact`], for facts with lambdas. The program runs on arrays that are right
    /// in the cells which the step accesses.
    fn enact_cellwise(
        &mut self,
        given: &[Term],
        fact: &Fact,
        control: &Control,
    ) -> Result<bool, Halt> {
        let ties = self.head.iter().zip(&fact.values).map(|(&a, &b)| Term::raw(Op::Eq, &[a, b]));
        let step = Term::raw(Op::And, &Vec::from_iter(ties.chain(self.guard.iter().copied())));
        let premises = || self.slots.iter().copied().zip(given.iter().copied());
        let question = ExistsForall::of(Substitution::verbatim(premises()).apply(step), &self.free);
        let Some(mut choices) = question.solve_near_zero(control)? else { return Ok(false) };
        choices.truncate(self.free.len());

        let chosen = self.free.iter().copied().zip(choices.iter().cloned().map(Term::constant));
        let mut known = Substitution::verbatim(premises().chain(chosen));
        let mut accesses = post_order([step], |term| !term.has_array() || term.op() == Op::Lambda);
        accesses.retain(|term| matches!(term.op(), Op::Select | Op::Store));
        let index = |access: &Term| without_lambdas(known.apply(access.arg(1))).sampled_at(&[]);
        let indices = Vec::from_iter(accesses.iter().filter_map(index));
        let values: Option<Vec<Value>> =
            given.iter().map(|term| term.sampled_at(&indices)).collect();
        self.program.run(values.ok_or(Halt::Incomplete)?.iter().chain(&choices));
        Ok(true)
    }

    /// The inputs of the last run: the named free variables that are not arguments of the head.
    pub(super) fn inputs(&self) -> Inputs {
        let mut inputs = self.free.clone();
        inputs.retain(|variable| !variable.name().is_empty() && !self.head.contains(variable));
        inputs.sort();
        inputs
            .into_iter()
            .map(|input| (input.name().to_string(), self.program.value_of(input).clone()))
            .collect()
    }
}
