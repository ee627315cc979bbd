//! Writes the JSON of a query that is not yet proved, with its counterexample to induction.

use serde_json::{Map, Value, json};

use super::execution::execution_json;
use crate::api::{OpenQuery, Problem};
use crate::certificate::{Explanation, Step};
use crate::frontend::print;
use crate::term::Term;

/// Writes a step like a step of a trace, and adds the parameters and inputs that the violation
/// depends on. A counterexample to induction has no loop steps.
fn step_json(
    index: usize,
    step: &Step,
    explanation: &Explanation,
    problem: &Problem,
) -> Option<Value> {
    let Step::Single(fact, from) = step else { return None };
    let moment = (index, Default::default(), 0);
    let predicate = fact.predicate.map(|at| &problem.clauses().predicates[at]);
    let mut relevant = Map::new();
    for (parameter, &value) in
        predicate.iter().flat_map(|predicate| &predicate.parameters).zip(&fact.values)
    {
        if explanation.needs(&moment, &parameter.name()) != Some(false) {
            relevant.insert(parameter.name().to_string(), print(value).into());
        }
    }
    let inputs = explanation.inputs.get(&moment).into_iter().flatten();
    let inputs = inputs.filter(|(name, _)| explanation.needs_input(&moment, name) != Some(false));
    let inputs =
        inputs.map(|(name, value)| (name.clone(), print(Term::constant(value.clone())).into()));
    Some(json!({
        "clause": fact.clause(),
        "predicate": predicate.map(|predicate| &predicate.name),
        "values": fact.values.iter().map(|&value| print(value)).collect::<Vec<_>>(),
        "from": from,
        "relevant": relevant,
        "inputs": inputs.collect::<Map<_, _>>(),
    }))
}

/// Writes one element of the `open` list of a JSON result.
pub(super) fn open_json(query: &OpenQuery, problem: &Problem) -> Value {
    let steps = query.cti.as_ref().map(|(trace, explanation)| {
        let steps = trace.steps.iter().enumerate();
        steps.filter_map(|(at, step)| step_json(at, step, explanation, problem)).collect::<Vec<_>>()
    });
    let kind = problem.file.origins[query.clause].kind;
    let mut open = json!({
        "clause": query.clause,
        "name": query.name,
        "file": problem.file_of(query.clause),
        "line": problem.line_of(query.clause),
        "depth": query.depth,
        "inductive": query.is_inductive,
        "counterexample_to_induction": steps,
    });
    if problem.file.program.is_some() {
        open["kind"] = kind.map(|kind| kind.to_string()).into();
        open["execution"] = query.execution.as_deref().map(execution_json).into();
    }
    open
}
