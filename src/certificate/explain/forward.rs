//! A clause of the input as a program, which re-enacts one step of a trace.

use super::Inputs;
use crate::certificate::Fact;
use crate::certificate::equations::{open_conjuncts, solve};
use crate::chc::{Atom, InputClause};
use crate::frontend::ProblemFile;
use crate::solver::{Control, Halt, Solver};
use crate::term::{Op, Program, Term, TermSet, Value, variables};

/// A clause as a function from its premises and its free variables to its head.
pub(super) struct Forward {
    /// The arguments of the premises.
    pub(super) slots: Vec<Term>,
    pub(super) free: Vec<Term>,
    pub(super) guard: Vec<Term>,
    /// The guard without the constraints of a circuit. In a query it denies the property.
    pub(super) denial: Vec<Term>,
    pub(super) head: Vec<Term>,
    /// The guard and the head, as far as they have values whatever is unspecified.
    pub(super) program: Program,
    solver: Option<Solver>,
}

/// Any value will do for what is unspecified, since the solver has had its say by then.
pub(super) fn total(term: Term) -> Term {
    term.rebuilt(Term::has_partial_operator, |old, args| Term::raw(old.op().total(), args))
}

/// A variable for each argument of the premises. It has the name of its column in a report, unless
/// there are several premises, which only the clause's own names tell apart.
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

impl Forward {
    pub(super) fn of(clause: &InputClause, file: &ProblemFile) -> Forward {
        let given = clause.body.iter().flat_map(|atom| atom.arguments.iter().copied());
        let slots = slots(clause, file);
        let ties = given.clone().zip(&slots).map(|(a, &slot)| Term::raw(Op::Eq, &[slot, a]));
        let formulas: Vec<Term> = ties.chain([clause.constraint]).collect();
        let mut fixed = slots.clone();
        if file.circuit.is_some() && !clause.body.is_empty() {
            let states: TermSet = given.collect();
            fixed.extend(variables([clause.constraint]).iter().filter(|own| !states.contains(own)));
        }
        let mut solution = solve(&open_conjuncts(&formulas), &fixed, &[]);
        let head = clause.head.as_ref().map_or(&[][..], |head| &head.arguments);
        let (head, guard) = (solution.substitution.apply_all(head), solution.rest);
        let has_constraints = file.circuit.as_ref().is_some_and(|own| !own.constraints.is_empty());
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
        Forward { slots, free, guard, denial, head, program, solver: None }
    }

    /// Runs the program on values with which the clause leads from `given` to `fact`, if there are any.
    /// The free variables that `chosen` names get those values.
    pub(super) fn enact(
        &mut self,
        given: &[Term],
        chosen: &[(String, Value)],
        fact: &Fact,
        control: &Control,
    ) -> Result<bool, Halt> {
        let mut values: Vec<Value> =
            given.iter().filter_map(|term| term.value().cloned()).collect();
        let choice = |&variable: &Term| {
            let mut namesakes = chosen.iter().filter(|(name, _)| name == variable.name());
            let only = namesakes.next().filter(|_| namesakes.next().is_none());
            only.filter(|own| own.1.sort() == variable.sort()).map(|own| (variable, &own.1))
        };
        let chosen: Vec<(Term, &Value)> = self.free.iter().filter_map(choice).collect();
        let terms = || self.guard.iter().chain(&self.head).chain(&self.slots).copied();
        control.spend(1 + self.program.cost() as u64 / 64)?;
        if self.free.len() == chosen.len() && terms().all(Term::is_evaluable) {
            self.program.run(values.iter().chain(chosen.iter().map(|&(_, value)| value)));
            let concludes =
                |(&term, value): (&Term, &Term)| Some(self.program.value_of(term)) == value.value();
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

    /// The named variables whose values the premises leave open and the head does not show.
    pub(super) fn inputs(&self) -> Inputs {
        let mut own = self.free.clone();
        own.retain(|variable| !variable.name().is_empty() && !self.head.contains(variable));
        own.sort();
        own.into_iter()
            .map(|input| (input.name().to_owned(), self.program.value_of(input).clone()))
            .collect()
    }
}
