//! Translates a circuit to Horn clauses.
//!
//! One predicate has the states as its arguments. Clause 0 gives the initial states, clause 1 is
//! the transition relation, and each further clause is the query for one `bad` line.

use std::sync::Arc;

use super::circuit::{Bad, Circuit, CircuitState, Signal};
use crate::chc::{Atom, InputClause, Predicate, Problem};
use crate::frontend::limits::MAX_EXPANSION;
use crate::frontend::raw::binary;
use crate::frontend::{Meter, NameSupply, Origin, ProblemFile, ReadError, Source};
use crate::term::{Op, Substitution, Term, TermMap, post_order};

/// The name of the one predicate.
const PREDICATE: &str = "state";
/// The number of the clause for the first `bad` line.
pub(crate) const FIRST_BAD: usize = 2;

/// The predicate applied to `arguments`.
fn state(arguments: Vec<Term>) -> Atom {
    Atom { predicate: 0, arguments }
}

/// The raw conjunction of `formulas`.
fn all(formulas: &[Term]) -> Term {
    match formulas {
        [] => Term::truth(true),
        [only] => *only,
        _ => Term::raw(Op::And, formulas),
    }
}

/// The clauses over the circuit's own variables.
fn clauses(circuit: &Circuit) -> impl Iterator<Item = InputClause> {
    let current = || state(circuit.states.iter().map(|register| register.signal.term).collect());
    // The initial values are equations, since one may refer to other states.
    let initial = circuit.states.iter();
    let initial =
        initial.filter_map(|register| Some(binary(Op::Eq, register.signal.term, register.init?)));
    let constraint = all(&initial.collect::<Vec<_>>());
    let init = InputClause { command: 0, body: Vec::new(), constraint, head: Some(current()) };

    let any_value = |signal: &Signal| Term::variable(&signal.name("state"), signal.term.sort());
    let next = circuit
        .states
        .iter()
        .map(|register| register.next.unwrap_or_else(|| any_value(&register.signal)));
    let (constraint, head) = (all(&circuit.constraints), Some(state(next.collect())));
    let step = InputClause { command: 1, body: vec![current()], constraint, head };

    let queries = circuit.bads.iter().zip(FIRST_BAD..).map(move |(bad, command)| {
        let constraint = all(&[&circuit.constraints[..], &[bad.condition]].concat());
        InputClause { command, body: vec![current()], constraint, head: None }
    });
    [init, step].into_iter().chain(queries)
}

/// The Horn problem of `circuit`. Each clause gets variables of its own, named after the signals.
pub(in crate::frontend) fn problem_of(
    circuit: Circuit,
    source: &Source,
    meter: &Meter<'_>,
) -> Result<ProblemFile, ReadError> {
    let mut supply = NameSupply::default();
    let mut claim = |state: &CircuitState| {
        let name = state.description.clone().unwrap_or_else(|| state.signal.name("state"));
        supply.claim(&name, |name| name == PREDICATE)
    };
    let states = circuit.states.iter().map(|register| (register.signal.term, claim(register)));
    let inputs = circuit.inputs.iter().map(|input| (input.term, input.name("input")));
    let names: TermMap<String> = states.chain(inputs).collect();
    let named = |variable: Term| {
        Term::variable(
            names.get(&variable).map_or(&*variable.name(), String::as_str),
            variable.sort(),
        )
    };
    let parameters = circuit.states.iter().map(|register| named(register.signal.term)).collect();

    let mut problem = Problem::default();
    problem.predicates.push(Predicate { name: PREDICATE.to_owned(), parameters });
    for mut clause in clauses(&circuit) {
        let mut terms = post_order(clause.terms(), Term::is_constant);
        meter.advance(terms.len())?;
        if clause.command > FIRST_BAD && !meter.may_expand(terms.len()) {
            return Err(source.error(&format!(
                "the clauses for {} properties are past the limit of {MAX_EXPANSION} terms; \
                 divide the properties among several files",
                circuit.bads.len()
            )));
        }
        terms.retain(|term| term.is_variable());
        // Reports list variables in the order of their creation, which should be the order of the
        // file.
        terms.sort_unstable();
        clause.substitute(&mut Substitution::verbatim(terms.iter().map(|&old| (old, named(old)))));
        problem.clauses.push(clause);
    }

    let rule = |line: Option<usize>| Origin { line: line.unwrap_or(1), ..Origin::default() };
    let property = |bad: &Bad| Origin {
        file: bad.file.clone(),
        line: bad.line,
        name: bad.symbol.clone(),
        is_property: true,
        ..Origin::default()
    };
    let origins = circuit.rule_lines.map(rule).into_iter().chain(circuit.bads.iter().map(property));
    Ok(ProblemFile {
        problem: Arc::new(problem),
        origins: origins.collect(),
        circuit: Some(Arc::new(circuit)),
        ..ProblemFile::default()
    })
}
