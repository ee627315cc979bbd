//! Asks Z3 about a system or a witness. Z3 reads the text with its own parser, so it shares nothing
//! with kbii's reader.

use kbii::{TraceStep, Verification};
use z3::{Params, SatResult, Solver};

use crate::random_systems::{Atom, Clause, System, binders, spaced};

const SPACER_RESOURCES: u32 = 300_000;
const CHECK_RESOURCES: u32 = 10_000_000;

fn is_satisfiable(solver: Solver, resources: u32, text: &str, assertions: usize) -> Option<bool> {
    let mut limits = Params::new();
    limits.set_u32("rlimit", resources);
    solver.set_params(&limits);
    solver.from_string(text);
    // The `z3` crate silently drops what does not parse.
    assert_eq!(solver.get_assertions().len(), assertions, "Z3 cannot read\n{text}");
    match solver.check() {
        SatResult::Unknown => None,
        answer => Some(answer == SatResult::Sat),
    }
}

/// Decides whether the one assertion of a script is satisfiable. The result is `None` if Z3 cannot
/// tell, as for a model with a sum over an array, which is not SMT-LIB.
pub fn can_hold(script: &str) -> Option<bool> {
    if script.contains("(define-sum ") {
        return None;
    }
    is_satisfiable(Solver::new(), CHECK_RESOURCES, script, 1)
}

pub fn spacer_finds_safe(system: &System) -> Option<bool> {
    // Over finite sorts Z3 would choose its Datalog engine, which obeys no limit.
    z3::set_global_param("fp.engine", "spacer");
    let text = system.to_string().replace("(set-logic HORN)", "").replace("(check-sat)", "");
    is_satisfiable(Solver::new_for_logic("HORN")?, SPACER_RESOURCES, &text, system.clauses.len())
}

/// Decides whether the witness is valid, or returns `None` if Z3 cannot tell. Like kbii, Z3 treats
/// division by zero, and a selector on another constructor, as uninterpreted functions. A trace
/// must hold for some interpretation, and a model for all.
pub fn confirms(system: &System, result: &Verification) -> Option<bool> {
    let datatypes = system.datatypes();
    let Some(model) = result.model() else {
        let uses = uses_of_clauses(system, &result.trace());
        let text = format!("{datatypes}(assert (and {}))", spaced(uses));
        return can_hold(&text);
    };
    let text = format!(
        "{datatypes}{model}\n(assert (not (and {})))",
        system.named(&spaced(&system.clauses))
    );
    can_hold(&text).map(|is_broken| !is_broken)
}

/// The index of the clause that derived a fact, and the fact's values.
type Fact = (usize, Vec<String>);

/// Makes a formula for each step, which says that the step follows by its clause. Of a loop step,
/// only the first rounds and the last are covered.
fn uses_of_clauses(system: &System, trace: &[TraceStep]) -> Vec<String> {
    let (mut facts, mut formulas) = (Vec::<Fact>::new(), Vec::new());
    for step in trace {
        let fact = match step {
            TraceStep::Fact { clause, values, from, .. } => {
                let premises: Vec<&Fact> = from.iter().map(|&index| &facts[index]).collect();
                formulas.push(follows(system, &premises, &(*clause, values.clone())));
                (*clause, values.clone())
            }
            TraceStep::Loop { repeat, counter, from, steps, .. } => {
                let last = repeat.parse::<u128>().unwrap() - 1;
                let end_of = |round| in_round(steps.last().unwrap(), counter, round);
                for round in [0, last.min(1), last / 2, last] {
                    let mut before = round.checked_sub(1).map_or(facts[*from].clone(), end_of);
                    for fact in steps.iter().map(|step| in_round(step, counter, round)) {
                        formulas.push(follows(system, &[&before], &fact));
                        before = fact;
                    }
                }
                end_of(last)
            }
            _ => unreachable!("{step:?}"),
        };
        facts.push(fact);
    }
    formulas.push(system.clauses[facts.last().unwrap().0].head.is_none().to_string());
    formulas
}

fn in_round(step: &TraceStep, counter: &str, round: u128) -> Fact {
    let TraceStep::Fact { clause, values, .. } = step else { unreachable!("{step:?}") };
    let round = counter
        .strip_prefix("(_ BitVec")
        .map_or(round.to_string(), |width| format!("(_ bv{round}{width}"));
    (*clause, values.iter().map(|value| format!("(let ((i {round})) {value})")).collect())
}

fn follows(system: &System, premises: &[&Fact], (index, values): &Fact) -> String {
    let clause @ Clause { variables, body, head, .. } = &system.clauses[*index];
    let matches = |atom: &Atom, values: &[String]| {
        let pairs = atom.arguments.iter().zip(values);
        format!("(and true {})", spaced(pairs.map(|(term, value)| format!("(= {term} {value})"))))
    };
    let is_given = |atom: &Atom| {
        let concludes = |clause: usize| system.clauses[clause].head.as_ref().map(|h| h.predicate);
        let fitting = premises.iter().filter(|fact| concludes(fact.0) == Some(atom.predicate));
        format!("(or false {})", spaced(fitting.map(|fact| matches(atom, &fact.1))))
    };
    let conditions = body.iter().map(is_given).chain(head.iter().map(|head| matches(head, values)));
    let all = format!("(and true {} {})", spaced(conditions), spaced(clause.conditions()));
    if variables.is_empty() { all } else { format!("(exists ({}) {all})", binders(variables)) }
}
