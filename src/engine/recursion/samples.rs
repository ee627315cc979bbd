//! Refutes candidates with calls on simulated states, which costs far less than a query.

use super::candidates::CutSystem;
use crate::chc::{Clause, System};
use crate::sim::Simulator;
use crate::solver::{Control, Halt};
use crate::term::{Op, Recursion, Term, TermMap};
use crate::theory::conjunctions;

/// States that the linear clauses reach from the base cases of the cuts, in any context that the lemmas allow.
pub(super) struct CallSamples<'a> {
    system: &'a System,
    control: Control,
    /// For each predicate, distinct tuples of constants.
    states: Vec<Vec<Vec<Term>>>,
    /// The result of each call on constants so far, or `None` if it recurs too deeply.
    results: TermMap<Option<Term>>,
}

impl<'a> CallSamples<'a> {
    pub(super) fn new(
        cut: &CutSystem<'a>,
        lemmas: &[Vec<Term>],
        control: &Control,
    ) -> Result<CallSamples<'a>, Halt> {
        let (system, mut started) = (cut.system, cut.system.without_queries());
        let invariant = conjunctions(lemmas);
        for clause in &mut started.clauses {
            let context = system.assume_premises(clause, &invariant);
            let is_base = |head: usize| cut.is_cut[head] && !cut.builds_on(clause, head);
            if context.is_evaluable() && clause.target().is_some_and(is_base) {
                *clause = Clause::new(Vec::new(), context.and(clause.guard), clause.head.take());
            }
        }
        let (mut simulator, tuning) =
            (Simulator::new(&started, control)?, control.tuning().recursion);
        let mut states = vec![Vec::new(); system.predicates.len()];
        for run in 0..tuning.sample_runs {
            simulator.run(Simulator::small_and_varied(run), tuning.sample_length, |step| {
                let state = Vec::from_iter(step.state.iter().cloned().map(Term::constant));
                let known = started.clauses[step.clause].target().map(|target| &mut states[target]);
                known
                    .filter(|known| !known.contains(&state))
                    .into_iter()
                    .for_each(|known| known.push(state.clone()));
            })?;
        }
        Ok(CallSamples { system, control: control.clone(), states, results: TermMap::default() })
    }

    /// The value of a term without variables. `fuel` is the number of calls that may still be unfolded.
    fn value(&mut self, term: Term, fuel: &mut usize) -> Option<Term> {
        let (op, args) = (term.op(), term.args());
        if !term.has_quantifier() {
            return Some(term.simplified());
        } else if op == Op::Ite {
            let branch = if self.value(args[0], fuel)?.is_true() { args[1] } else { args[2] };
            return self.value(branch, fuel);
        }
        let operands = args.iter().skip((op == Op::Call).into());
        let values: Vec<Term> =
            operands.map(|&arg| self.value(arg, fuel)).collect::<Option<_>>()?;
        let Some(function) = Recursion::of_call(term) else {
            return Some(Term::apply(op, &values));
        };
        let call = function.call(&values);
        if !self.results.contains_key(&call) {
            *fuel = fuel.checked_sub(1)?;
            let result = self.value(function.unfolded(&values), fuel);
            self.results.insert(call, result.filter(|result| result.is_constant()));
        }
        self.results[&call]
    }

    /// Whether some state of the predicate is seen to break the candidate.
    pub(super) fn refute(&mut self, predicate: usize, candidate: Term) -> Result<bool, Halt> {
        let most = self.control.tuning().recursion.sample_unfoldings;
        for position in (0..self.states[predicate].len()).rev() {
            let state = &self.states[predicate][position];
            let (instance, mut fuel) =
                (self.system.predicates[predicate].instantiate(candidate, state), most);
            let value = self.value(instance, &mut fuel);
            self.control.spend(2 + 10 * (most - fuel) as u64)?;
            if value.is_some_and(Term::is_false) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
