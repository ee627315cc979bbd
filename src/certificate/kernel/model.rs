//! Checks that a model makes every input clause true.

mod calls;

use rustc_hash::{FxHashMap, FxHashSet};

use super::equations::readings;
use super::goal::fold::substituted;
use super::goal::{Goal, WatchedValues};
use super::induction::{self, InstantiatedGoal};
use super::logic::{conjuncts, junction, not, open_conjuncts};
use super::refute::refute_all;
use super::sums::without_sums;
use super::unrolling::{is_unrolling, refute_with_unrollings};
use super::{CheckResult, Share};
use crate::certificate::Flaw;
use crate::certificate::flaw::{assignments, state};
use crate::chc::{Atom, InputClause, Problem};
use crate::frontend::print;
use crate::solver::{Control, Halt};
use crate::term::{Fold, Op, Sort, Substitution, Term, TermMap, TermSet, Value, size, variables};
/// Checks this share of the clauses under `model`, which has a formula for each predicate.
pub(super) fn check(
    problem: &Problem,
    model: &[Term],
    share: Share,
    control: &Control,
) -> CheckResult {
    if let Some(cause) = malformation(problem, model) {
        return Ok(Err(Flaw::general(&cause)));
    }
    if model.iter().any(|formula| formula.has_call()) {
        return calls::check(problem, model, share, control);
    }
    let (lemmas, rest) = induction::lemmas_and_rest(model);
    if lemmas.is_empty() && Fold::called_by(model.to_vec()).into_iter().all(Fold::is_measure) {
        let joined = with_queries_joined(problem, model, control.tuning().check.large_formula);
        check_clauses(problem, model, &joined, share, control)
    } else if !share.includes(0) {
        // The shares might not agree on which clauses unfolding leaves open, so one share does it all.
        Ok(Ok(()))
    } else {
        let are_proved = induction::are_proved(&lemmas, control)?;
        let (lemmas, model) = if are_proved { (&lemmas[..], &rest[..]) } else { (&[][..], model) };
        let open = not_proved_by_unfolding(problem, model, lemmas, control)?;
        check_clauses(problem, model, &open, Share::WHOLE, control)
    }
}

/// Checks this share of the `clauses`, which stand for those of the problem.
fn check_clauses(
    problem: &Problem,
    model: &[Term],
    clauses: &[InputClause],
    share: Share,
    control: &Control,
) -> CheckResult {
    let mut broken = first_broken(problem, model, clauses.iter(), share, control)?;
    if broken.as_ref().is_some_and(|(clause, _)| clause.head.is_none()) {
        // A joined query is no clause of the input, so the queries are asked again one by one.
        let queries = problem.clauses.iter().filter(|clause| clause.head.is_none());
        broken = first_broken(problem, model, queries, Share::WHOLE, control)?.or(broken);
    }
    let Some((clause, values)) = broken else { return Ok(Ok(())) };
    let mut flaw = describe(problem, clause, &values);
    if clause.body.iter().chain(&clause.head).any(|atom| model[atom.predicate].has_sum()) {
        // The solver has chosen the values of the sums, and they need not be the true ones.
        flaw.cause += ", as far as the laws of sums tell";
    }
    Ok(Err(flaw))
}

/// Returns the clauses that do not follow from the model's recursive definitions and from
/// its proven `lemmas`.
fn not_proved_by_unfolding(
    problem: &Problem,
    model: &[Term],
    lemmas: &[Term],
    control: &Control,
) -> Result<Vec<InputClause>, Halt> {
    let mut open = Vec::new();
    for clause in &problem.clauses {
        let head = clause.head.as_ref().map_or(Term::truth(false), |head| model[head.predicate]);
        for conclusion in conjuncts(head) {
            let formulas = violation(problem, model, clause, conclusion);
            if !InstantiatedGoal::new(&formulas, lemmas, control)?.is_refuted(control)? {
                open.push(clause.clone());
                break;
            }
        }
    }
    Ok(open)
}

/// Returns the problem's clauses, with the queries on each predicate joined into one if its formula
/// has more than `large` subterms. That formula is then encoded only once.
fn with_queries_joined(problem: &Problem, model: &[Term], large: usize) -> Vec<InputClause> {
    let is_large: Vec<bool> = model.iter().map(|&formula| size([formula]) > large).collect();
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

/// The disjunction of `queries`, each of which applies the same predicate to distinct variables.
///
/// The other variables of a query are existential, so two queries may share one. Variables of the
/// same name and sort are shared, since that yields common subterms.
fn joined(queries: &[&InputClause]) -> InputClause {
    let mut namesakes = FxHashMap::default();
    let renamed = |query: &&InputClause| {
        let mut images: TermMap<Term> = query.arguments().zip(queries[0].arguments()).collect();
        let mut names = FxHashSet::default();
        for variable in variables([query.constraint]) {
            let name = (variable.name(), variable.sort());
            images.entry(variable).or_insert_with(|| match names.insert(name.clone()) {
                true => *namesakes.entry(name).or_insert_with(|| variable.fresh_copy()),
                false => variable.fresh_copy(),
            });
        }
        Substitution::verbatim(images).apply(query.constraint)
    };
    let cases: Vec<Vec<Term>> = queries.iter().map(renamed).map(conjuncts).collect();
    // The conjuncts that all queries have, such as a circuit's assumptions, are stated once.
    let (mut common, sets) = (
        cases[0].clone(),
        Vec::from_iter(cases.iter().map(|case| TermSet::from_iter(case.clone()))),
    );
    common.retain(|conjunct| sets.iter().all(|set| set.contains(conjunct)));
    let shared = TermSet::from_iter(common.clone());
    let rest = |mut case: Vec<Term>| {
        case.retain(|conjunct| !shared.contains(conjunct));
        junction(Op::And, &case)
    };
    common.push(junction(Op::Or, &cases.into_iter().map(rest).collect::<Vec<_>>()));
    InputClause { constraint: junction(Op::And, &common), ..queries[0].clone() }
}

/// Finds a clause that the model falsifies. The values that come with the clause are those of its
/// atoms' arguments, and then those of its variables.
fn first_broken<'c>(
    problem: &Problem,
    model: &[Term],
    clauses: impl Iterator<Item = &'c InputClause>,
    share: Share,
    control: &Control,
) -> Result<Option<(&'c InputClause, WatchedValues)>, Halt> {
    let tuning = &control.tuning().check;
    let lemmas: Vec<Vec<Term>> = model.iter().map(|&formula| conjuncts(formula)).collect();
    let (mut goals, mut quantified) = (Vec::new(), Vec::new());
    for (number, clause) in clauses.enumerate() {
        let conclusion = match &clause.head {
            Some(head) => lemmas[head.predicate].clone(),
            None => vec![Term::truth(false)],
        };
        // Many lemmas are dealt out among the shares, and a few all go to the clause's share.
        let stride = usize::from(conclusion.len() > tuning.many_lemmas);
        let (unrollings, plain): (Vec<Term>, Vec<Term>) = (conclusion.into_iter().enumerate())
            .filter_map(|(at, lemma)| share.includes(number + stride * at).then_some(lemma))
            .partition(|&lemma| is_unrolling(lemma));
        let plain = (!plain.is_empty()).then(|| junction(Op::And, &plain));
        for conclusion in plain.into_iter().chain(unrollings) {
            control.spend(1)?;
            let mut formulas = violation(problem, model, clause, conclusion);
            if let Some(head) = clause.head.as_ref().filter(|_| is_unrolling(conclusion)) {
                // The plain lemmas have a goal of their own, so an unrolling's goal may assume them.
                let plain =
                    lemmas[head.predicate].iter().copied().filter(|&lemma| !is_unrolling(lemma));
                let plain = junction(Op::And, &plain.collect::<Vec<_>>());
                formulas.insert(0, applied_to(problem, head, plain, &TermMap::default()));
            }
            let formulas = without_sums(formulas, clause);
            let watched: Vec<Term> = clause.arguments().chain(variables(clause.terms())).collect();
            let is_unrolled =
                |atom: &Atom| lemmas[atom.predicate].iter().any(|&lemma| is_unrolling(lemma));
            if clause.body.iter().any(is_unrolled) {
                let needs_universals = clause.head.is_none() || is_unrolling(conclusion);
                quantified.push((clause, formulas, watched, needs_universals));
            } else {
                goals.push((clause, Goal::new(&formulas, &watched, tuning)));
            }
        }
    }
    if let Some(broken) = refute_all(goals, control)? {
        return Ok(Some(broken));
    }
    for (clause, formulas, watched, needs_universals) in quantified {
        if let Some(values) =
            refute_with_unrollings(&formulas, &watched, needs_universals, control)?
        {
            return Ok(Some((clause, values)));
        }
    }
    Ok(None)
}

/// Says what is wrong if the model is not one formula over the parameters of each predicate. Any
/// other free variable could be captured by a variable of a clause.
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

/// Instantiates `formula`, which is over the parameters of the atom's predicate, with the atom's
/// arguments. An argument that has an entry in `constants` is replaced by that constant.
fn applied_to(problem: &Problem, atom: &Atom, formula: Term, constants: &TermMap<Term>) -> Term {
    let parameters = problem.predicates[atom.predicate].parameters.iter().copied();
    let arguments =
        atom.arguments.iter().map(|argument| *constants.get(argument).unwrap_or(argument));
    substituted(formula, parameters.zip(arguments).collect())
}

/// The conjuncts which say that the clause's body holds under the model and `conclusion` does not.
/// `conclusion` is a formula over the parameters of the head's predicate.
fn violation(
    problem: &Problem,
    model: &[Term],
    clause: &InputClause,
    conclusion: Term,
) -> Vec<Term> {
    // A location that the constraint fixes selects its case of the model before the rest is copied.
    let equations = open_conjuncts(&[clause.constraint]).into_iter().flat_map(readings);
    let constants: TermMap<Term> = equations.filter(|(_, value)| value.is_constant()).collect();
    let meaning = |atom: &Atom, formula: Term| applied_to(problem, atom, formula, &constants);
    let premises = clause.body.iter().map(|atom| meaning(atom, model[atom.predicate]));
    let denial = clause.head.iter().map(|head| not(meaning(head, conclusion)));
    premises.chain([clause.constraint]).chain(denial).collect()
}

/// Words the flaw for a clause that is false under the values which [`first_broken`] has returned.
fn describe(problem: &Problem, clause: &InputClause, mut values: &[Option<Value>]) -> Flaw {
    let mut next_state = |atom: &Atom| {
        let arguments = values.split_off(..atom.arguments.len()).unwrap_or_default();
        state(&problem.predicates[atom.predicate], arguments.iter().cloned())
    };
    let premises = clause.body.iter().map(&mut next_state).collect::<Vec<_>>().join(" and ");
    let conclusion = clause.head.as_ref().map(next_state);
    let names = variables(clause.terms()).into_iter().map(Term::name);
    // The variables that the front end has introduced have no names, and are not shown.
    let named = names.zip(values.iter().cloned()).filter(|(name, _)| !name.is_empty());
    let named = named.collect::<Vec<_>>().into_iter();
    let cause = match (&*premises, conclusion) {
        ("", Some(head)) => format!("it gives {head}, which the model excludes"),
        (_, Some(head)) => format!("from {premises} it gives {head}, which the model excludes"),
        ("", None) if named.len() == 0 => "it is false".to_owned(),
        ("", None) => format!("it is false for {}", assignments(named.clone())),
        (_, None) => format!("it forbids {premises}, which the model allows"),
    };
    let literal = |value: Value| print(Term::constant(value));
    let values = named.filter_map(|(name, value)| Some((name.to_string(), literal(value?))));
    Flaw { clause: Some(clause.command), step: None, cause, values: values.collect() }
}
