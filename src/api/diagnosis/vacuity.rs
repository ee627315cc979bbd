//! Finds out whether a proof is vacuous (Beer, Ben-David, Eisner and Rodeh, 2001), which means that
//! the assumptions leave nothing that could violate a query. A search that does not finish reports
//! no vacuity.

use super::run_length::longest_run;
use crate::chc::{Clause, Problem, System};
use crate::frontend::Circuit;
use crate::solver::{Control, Halt, Solver};
use crate::term::{Value, evaluate};
use crate::transform::Reduction;

/// The reason why a proof is vacuous.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Vacuity {
    /// No clause without premises can be used, so every predicate is empty.
    NoFact,
    /// No run of the circuit meets the assumptions for more than this many cycles, which may be 0.
    RunsEnd(usize),
}

/// Looks for runs that all end if the problem is a circuit, and otherwise for the absence of facts.
pub(super) fn vacuity(
    problem: &Problem,
    circuit: Option<&Circuit>,
    control: &Control,
) -> Result<Option<Vacuity>, Halt> {
    let control = &control.limited(control.tuning().explain.vacuity_budget);
    if let Some(circuit) = circuit {
        return Ok(longest_run(circuit, control)?.map(Vacuity::RunsEnd));
    }
    let mut one_fact = Problem { predicates: problem.predicates.clone(), clauses: Vec::new() };
    for fact in problem.clauses.iter().filter(|own| own.body.is_empty() && own.head.is_some()) {
        one_fact.clauses = vec![fact.clone()];
        for case in &Reduction::new(&one_fact, control)?.system().clauses {
            if is_usable(case, control)? {
                return Ok(None);
            }
        }
    }
    let solved = Reduction::new(problem, control)?;
    let system = solved.system();
    let visits = vec![Visit::Unvisited; system.predicates.len()];
    let mut search = StateSearch { system, definitions: &system.definitions(), visits, control };
    Ok(search.asks_about_a_state(&system.queries())?.then_some(Vacuity::NoFact))
}

/// Whether the clause's guard is satisfiable.
fn is_usable(clause: &Clause, control: &Control) -> Result<bool, Halt> {
    if evaluate(clause.guard, |own| Value::zero(own.sort())).is_some_and(|own| own.is_true()) {
        return Ok(true);
    }
    Solver::for_small_queries(control, clause.guard.is_bit_level()).is_satisfiable(&[clause.guard])
}

/// The state of a predicate in a depth-first search.
#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Unvisited,
    InProgress,
    Done,
}

/// Walks back from the queries through error locations, which are predicates that lead to a
/// violation unconditionally. An error location that has no fact is an ordinary proof and no sign
/// of vacuity.
struct StateSearch<'a> {
    system: &'a System,
    definitions: &'a [Vec<usize>],
    visits: Vec<Visit>,
    control: &'a Control,
}

impl StateSearch<'_> {
    /// Whether one of the clauses depends on a predicate that is tested or lies on a loop.
    fn asks_about_a_state(&mut self, clauses: &[usize]) -> Result<bool, Halt> {
        for clause in clauses.iter().map(|&index| &self.system.clauses[index]) {
            let asks = match &clause.body[..] {
                [] => false,
                [only] if clause.guard.is_true() => self.visit(only.predicate)?,
                _ => is_usable(clause, self.control)?,
            };
            if asks {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the predicate lies on a loop, or depends on a predicate that is tested or lies on a
    /// loop.
    fn visit(&mut self, predicate: usize) -> Result<bool, Halt> {
        if self.visits[predicate] != Visit::Unvisited {
            return Ok(self.visits[predicate] == Visit::InProgress);
        }
        self.visits[predicate] = Visit::InProgress;
        let asks = self.asks_about_a_state(&self.definitions[predicate])?;
        self.visits[predicate] = Visit::Done;
        Ok(asks)
    }
}
