//! Checks that a model makes every input clause true.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Share;
use super::equations::readings;
use super::goal::fold::substituted;
use super::goal::{Example, Goal};
use super::logic::{conjuncts, junction, not, open_conjuncts};
use super::refute::refute_all;
use super::unrolling::{self, is_unrolling};
use crate::certificate::Flaw;
use crate::certificate::flaw::{assignments, state};
use crate::chc::{Atom, InputClause, Problem};
use crate::frontend::print;
use crate::solver::{Control, Halt};
use crate::term::{Op, Sort, Substitution, Term, TermMap, TermSet, Value, size, variables};

/// The queries about a formula of more subterms are refuted together, so that it is encoded once.
const LARGE_FORMULA: usize = 500;
/// A conclusion with more lemmas is divided among the shares, and any other goes to one of them.
const MANY_LEMMAS: usize = 32;

pub(super) fn check(
    problem: &Problem,
    model: &[Term],
    share: Share,
    control: &Control,
) -> Result<Result<(), Flaw>, Halt> {
    if let Some(cause) = malformation(problem, model) {
        return Ok(Err(Flaw { clause: None, step: None, cause, values: Vec::new() }));
    }
    let joined = with_queries_joined(problem, model);
    let mut broken = first_broken(problem, model, joined.iter(), share, control)?;
    if broken.as_ref().is_some_and(|(clause, _)| clause.head.is_none()) {
        // A joined query is no clause of the input, so the queries are asked again one by one.
        let queries = problem.clauses.iter().filter(|clause| clause.head.is_none());
        broken = first_broken(problem, model, queries, Share::WHOLE, control)?.or(broken);
    }
    Ok(broken.map_or(Ok(()), |(clause, example)| Err(describe(problem, clause, &example))))
}

/// The clauses, with one query in place of all that share a premise with a large formula.
fn with_queries_joined(problem: &Problem, model: &[Term]) -> Vec<InputClause> {
    let is_large: Vec<bool> = model.iter().map(|&own| size([own]) > LARGE_FORMULA).collect();
    let (mut clauses, mut groups) = (Vec::new(), vec![Vec::new(); model.len()]);
    for clause in &problem.clauses {
        match (&clause.body[..], &clause.head) {
            ([Atom { predicate, arguments }], None)
                if is_large[*predicate] && variables(arguments.clone()) == *arguments =>
            {
                groups[*predicate].push(clause);
            }
            _ => clauses.push(clause.clone()),
        }
    }
    clauses.extend(groups.iter().filter(|group| !group.is_empty()).map(|group| joined(group)));
    clauses
}

/// The disjunction of queries whose premise has distinct variables. Their other variables are
/// existential, so two queries may share one. Namesakes do, since they make for common subterms.
fn joined(queries: &[&InputClause]) -> InputClause {
    let mut namesakes = FxHashMap::default();
    let renamed = |query: &&InputClause| {
        let mut images: TermMap<Term> = query.arguments().zip(queries[0].arguments()).collect();
        let mut names = FxHashSet::default();
        for variable in variables([query.constraint]) {
            let name = (variable.name(), variable.sort());
            images.entry(variable).or_insert_with(|| match names.insert(name) {
                true => *namesakes.entry(name).or_insert_with(|| variable.fresh_copy()),
                false => variable.fresh_copy(),
            });
        }
        Substitution::verbatim(images).apply(query.constraint)
    };
    let constraint = junction(Op::Or, &queries.iter().map(renamed).collect::<Vec<_>>());
    InputClause { constraint, ..queries[0].clone() }
}

/// A clause that the model breaks, with the values of its atoms' arguments and then its variables.
fn first_broken<'c>(
    problem: &Problem,
    model: &[Term],
    clauses: impl Iterator<Item = &'c InputClause>,
    share: Share,
    control: &Control,
) -> Result<Option<(&'c InputClause, Example)>, Halt> {
    let lemmas: Vec<Vec<Term>> = model.iter().map(|&formula| conjuncts(formula)).collect();
    let (mut goals, mut quantified) = (Vec::new(), Vec::new());
    for (number, clause) in clauses.enumerate() {
        let conclusion = clause.head.as_ref().map(|head| &lemmas[head.predicate][..]);
        let conclusion = conclusion.unwrap_or(&[Term::truth(false)]).to_vec();
        let stride = usize::from(conclusion.len() > MANY_LEMMAS);
        let (unrollings, plain): (Vec<Term>, Vec<Term>) = (conclusion.into_iter().enumerate())
            .filter_map(|(at, lemma)| share.includes(number + stride * at).then_some(lemma))
            .partition(|&lemma| is_unrolling(lemma));
        let plain = (!plain.is_empty()).then(|| junction(Op::And, &plain));
        for conclusion in plain.into_iter().chain(unrollings) {
            control.spend(1)?;
            let mut formulas = violation(problem, model, clause, conclusion);
            if let Some(head) = clause.head.as_ref().filter(|_| is_unrolling(conclusion)) {
                // The plain lemmas of the conclusion have their own goal, so this one may assume them.
                let plain =
                    lemmas[head.predicate].iter().copied().filter(|&own| !is_unrolling(own));
                let plain = junction(Op::And, &plain.collect::<Vec<_>>());
                formulas.insert(0, said_of(problem, head, plain, &TermMap::default()));
            }
            let watched: Vec<Term> = clause.arguments().chain(variables(clause.terms())).collect();
            let is_unrolled =
                |atom: &Atom| lemmas[atom.predicate].iter().any(|&own| is_unrolling(own));
            if clause.body.iter().any(is_unrolled) {
                let needs_universals = clause.head.is_none() || is_unrolling(conclusion);
                quantified.push((clause, formulas, watched, needs_universals));
            } else {
                goals.push((clause, Goal::new(&formulas, &watched)));
            }
        }
    }
    if let Some(broken) = refute_all(goals, control)? {
        return Ok(Some(broken));
    }
    for (clause, formulas, watched, needs_universals) in quantified {
        if let Some(example) = unrolling::refute(&formulas, &watched, needs_universals, control)? {
            return Ok(Some((clause, example)));
        }
    }
    Ok(None)
}

/// A stray variable would be taken for one of a clause's own.
fn malformation(problem: &Problem, model: &[Term]) -> Option<String> {
    if model.len() != problem.predicates.len() {
        return Some("the model does not define each predicate once".to_owned());
    }
    let mut definitions = problem.predicates.iter().zip(model);
    let (predicate, _) = definitions.find(|&(predicate, &formula)| {
        let mut strays: TermSet = variables([formula]).into_iter().collect();
        if !strays.is_empty() {
            predicate.parameters.iter().for_each(|parameter| _ = strays.remove(parameter));
        }
        formula.sort() != Sort::Bool || formula.has_predicate() || !strays.is_empty()
    })?;
    Some(format!("the model of `{}` is not a formula over its parameters", predicate.name))
}

/// A formula over a predicate's parameters, said of the atom's arguments or of their `constants`.
fn said_of(problem: &Problem, atom: &Atom, formula: Term, constants: &TermMap<Term>) -> Term {
    let parameters = problem.predicates[atom.predicate].parameters.iter().copied();
    let arguments = atom.arguments.iter().map(|own| *constants.get(own).unwrap_or(own));
    substituted(formula, parameters.zip(arguments).collect())
}

/// That the body holds, and that `conclusion`, a formula about the head's predicate, does not.
fn violation(
    problem: &Problem,
    model: &[Term],
    clause: &InputClause,
    conclusion: Term,
) -> Vec<Term> {
    // A location that the constraint fixes selects its case of the model before the rest is copied.
    let equations = open_conjuncts(&[clause.constraint]).into_iter().flat_map(readings);
    let constants: TermMap<Term> = equations.filter(|(_, value)| value.is_constant()).collect();
    let meaning = |atom: &Atom, formula: Term| said_of(problem, atom, formula, &constants);
    let premises = clause.body.iter().map(|atom| meaning(atom, model[atom.predicate]));
    let denial = clause.head.iter().map(|head| not(meaning(head, conclusion)));
    premises.chain([clause.constraint]).chain(denial).collect()
}

fn describe(problem: &Problem, clause: &InputClause, mut example: &[Option<Value>]) -> Flaw {
    let mut next_state = |atom: &Atom| {
        let values = example.split_off(..atom.arguments.len()).unwrap_or_default();
        state(&problem.predicates[atom.predicate], values.iter().map(Option::as_ref))
    };
    let premises = clause.body.iter().map(&mut next_state).collect::<Vec<_>>().join(" and ");
    let conclusion = clause.head.as_ref().map(next_state);
    let names = variables(clause.terms()).into_iter().map(|variable| -> &str { variable.name() });
    // The reader's own variables have no names.
    let named = names.zip(example.iter().map(Option::as_ref)).filter(|(name, _)| !name.is_empty());
    let named = named.collect::<Vec<_>>().into_iter();
    let cause = match (&*premises, conclusion) {
        ("", Some(head)) => format!("it gives {head}, which the model excludes"),
        (_, Some(head)) => format!("from {premises} it gives {head}, which the model excludes"),
        ("", None) if named.len() == 0 => "it is false".to_owned(),
        ("", None) => format!("it is false for {}", assignments(named.clone())),
        (_, None) => format!("it forbids {premises}, which the model allows"),
    };
    let literal = |value: &Value| print(Term::constant(value.clone()));
    let values = named.filter_map(|(name, value)| Some((name.to_owned(), literal(value?))));
    Flaw { clause: Some(clause.command), step: None, cause, values: values.collect() }
}
