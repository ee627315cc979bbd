//! Joins the queries of a circuit into one.
//!
//! Each query repeats all assumptions of the design. Simplified one by one, the queries would get
//! as many variants of that logic, and a solver would have to show that the variants agree.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Flattening;
use crate::certificate::{Step, Trace};
use crate::chc::{InputClause, Namesakes, Problem};
use crate::solver::{Control, Halt, Solver};
use crate::term::{Substitution, Term, TermSet, variables};

/// The disjunction of `queries`, which apply the same predicate to distinct variables. The other
/// variables of a query are existential, so namesakes can be one variable. The `rules` give those
/// variables their order.
fn disjunction(queries: &[InputClause], rules: &[InputClause]) -> InputClause {
    let mut namesakes = Namesakes::default();
    let mut numbered_locals = |clause: &InputClause| {
        let mut locals = variables(clause.terms());
        let state = TermSet::from_iter(clause.body.iter().flat_map(|atom| atom.arguments.clone()));
        locals.retain(|local| !state.contains(local));
        locals.sort_unstable();
        Vec::from_iter(namesakes.numbers(&locals).into_iter().zip(locals))
    };
    let mut by_number = FxHashMap::default();
    let mut stand_in = |(number, local): (usize, Term)| {
        (local, *by_number.entry(number).or_insert(local.fresh_copy()))
    };
    // An equation between two inputs is solved for the younger one. The query must agree in that with
    // the transition, or k-induction cannot assume the property at the transition's inputs.
    for rule in rules.iter().filter(|rule| !rule.body.is_empty()) {
        numbered_locals(rule).into_iter().for_each(|local| _ = stand_in(local));
    }
    let renamed = |query: &InputClause| {
        let locals = numbered_locals(query).into_iter().map(&mut stand_in);
        let images = query.arguments().zip(queries[0].arguments()).chain(locals);
        Substitution::verbatim(images).apply(query.constraint)
    };
    let cases: Vec<Term> = queries.iter().map(renamed).collect();
    InputClause { constraint: Term::raw_factored(&cases), ..queries[0].clone() }
}

impl Flattening {
    /// Returns the circuit with one query in place of several, or `None` if it has at most one.
    pub(crate) fn with_queries_joined(&self) -> Option<Flattening> {
        let (queries, mut clauses): (Vec<InputClause>, Vec<InputClause>) =
            self.flat.clauses.iter().cloned().partition(|clause| clause.head.is_none());
        let is_plain = |query: &InputClause| match &query.body[..] {
            [premise] => {
                variables(premise.arguments.iter().copied()).len() == premise.arguments.len()
                    && premise.arguments.iter().all(|argument| argument.is_variable())
            }
            _ => false,
        };
        let is_circuit = self.flat.predicates.len() == 1 && queries.iter().all(is_plain);
        (self.is_identity() && is_circuit && queries.len() > 1).then(|| {
            clauses.push(disjunction(&queries, &clauses));
            let flat = Arc::new(Problem { predicates: self.flat.predicates.clone(), clauses });
            Flattening { input: self.input.clone(), flat, is_joined: true, ..Flattening::default() }
        })
    }

    /// Ends a trace in the first query of the input that its last state violates, if the queries
    /// have been joined.
    pub(crate) fn attributed(&self, mut trace: Trace, control: &Control) -> Result<Trace, Halt> {
        let Some((Step::Single(violation, from), earlier)) =
            trace.steps.split_last_mut().filter(|_| self.is_joined)
        else {
            return Ok(trace);
        };
        let state = earlier[from[0]].conclusion().values;
        for query in self.input.clauses.iter().filter(|clause| clause.head.is_none()) {
            let values = query.arguments().zip(state.iter().copied());
            let guard = Substitution::simplifying(values).apply(query.constraint);
            if Solver::for_small_queries(control, guard.is_bit_level()).is_satisfiable(&[guard])? {
                violation.command = query.command;
                break;
            }
        }
        Ok(trace)
    }
}
