//! Invariants of predicates that speak of the functions, such as that a list has as many copies of
//! each item as another. They are proved by induction over the clauses, so they also suit a predicate
//! that is not a function, and a recursion that does not follow one argument.

use super::definitions::{groups, truth_values};
use super::goals::goals;
use super::modes::Mode;
use super::proofs::{ProofSearch, ProofStatus};
use crate::chc::Problem;
use crate::solver::{Control, Halt};
use crate::term::{Field, Fold, Op, Substitution, Term, post_order};
use crate::theory::Lemmas;

fn equation(left: Term, right: Term) -> Term {
    Term::raw(Op::Eq, &[left, right])
}

/// The formula that a recursive value is at most this many constructors above its leaves.
fn has_height_at_most(value: Term, height: usize) -> Term {
    let Some(datatype) = value.sort().datatype() else { return Term::truth(true) };
    let is_child = |field: &Field| {
        field.sort().datatype().is_some_and(|inner| datatype.cycle().contains(&inner))
    };
    Term::all(datatype.fields().filter(is_child).map(|child| {
        let is_low =
            height.checked_sub(1).map(|lower| has_height_at_most(value.field(child), lower));
        value.is(child.constructor).implies(is_low.unwrap_or(Term::truth(false)))
    }))
}

/// The claims that one of the `parameters` is tiny, and the clauses on which of two are leaves.
fn shapes(parameters: &[Term]) -> Vec<Term> {
    let values =
        Vec::from_iter(parameters.iter().copied().filter(|value| value.sort().is_recursive()));
    let literals =
        |value: Term| [true, false].map(|sign| has_height_at_most(value, 0).with_polarity(sign));
    let mut claims = Vec::from_iter(values.iter().map(|&value| has_height_at_most(value, 1)));
    for (at, &left) in values.iter().enumerate() {
        for right in values[at + 1..].iter().flat_map(|&right| literals(right)) {
            claims.extend(literals(left).map(|left| left.or(right)));
        }
    }
    // A conjunction would be several claims to the check.
    claims.into_iter().flat_map(Term::conjuncts).collect()
}

/// The claims that `fold` has one value on two of the `parameters`, whatever its other arguments are.
fn agreements(fold: Fold, parameters: &[Term]) -> Vec<Term> {
    let (names, mut claims) = (fold.parameters(), Vec::new());
    for (at, &left) in parameters.iter().enumerate().filter(|(_, left)| left.sort().is_recursive())
    {
        let rights = parameters[at + 1..].iter().filter(|right| right.sort() == left.sort());
        let mut slots = names.iter().filter(|name| name.sort() == left.sort());
        let (Some(&slot), None) = (slots.next(), slots.next()) else { continue };
        let call = |value: Term| Substitution::verbatim([(slot, value)]).apply(fold.call(&names));
        claims.extend(
            rights.map(|&right| {
                Term::quantify(Op::Forall, &names, equation(call(left), call(right)))
            }),
        );
    }
    claims
}

/// The calls of `fold` on distinct `parameters`.
fn calls(fold: Fold, parameters: &[Term], limit: usize) -> Vec<Term> {
    let lists = fold.parameters().into_iter().fold(vec![Vec::new()], |lists, name| {
        let longer = |list: &Vec<Term>| {
            let fitting =
                parameters.iter().filter(|next| next.sort() == name.sort() && !list.contains(next));
            Vec::from_iter(fitting.map(|&next| [&list[..], &[next]].concat()))
        };
        lists.iter().flat_map(longer).take(limit).collect()
    });
    lists.iter().map(|arguments| fold.call(arguments)).collect()
}

/// The claims that one of the `parameters` has a unary property if all the others of its sort have it.
fn preservations(fold: Fold, parameters: &[Term]) -> Vec<Term> {
    let tested = calls(fold, parameters, parameters.len());
    let mut claims = Vec::new();
    for [_, truth] in truth_values(fold.result()) {
        for &conclusion in
            tested.iter().filter(|_| tested.len() > 1 && fold.parameters().len() == 1)
        {
            let literal = |&call: &Term| equation(call, truth).with_polarity(call == conclusion);
            claims.push(Term::raw(Op::Or, &Vec::from_iter(tested.iter().map(literal))));
        }
    }
    claims
}

/// The candidates for each predicate. A function's graph needs only those that induction on one
/// argument may fail to prove.
pub(super) fn templates(
    problem: &Problem,
    modes: &[Option<Mode>],
    folds: &[Fold],
    control: &Control,
) -> Lemmas {
    let limit = control.tuning().structural.max_templates;
    let mut templates = vec![Vec::new(); modes.len()];
    for predicate in groups(problem).concat() {
        let (parameters, found) =
            (&problem.predicates[predicate].parameters, &mut templates[predicate]);
        if modes[predicate].is_none() {
            found.push(Term::truth(false));
            for (at, &left) in parameters.iter().enumerate() {
                let alike = parameters[at + 1..].iter().filter(|right| right.sort() == left.sort());
                found.extend(alike.map(|&right| equation(left, right)));
            }
            found.extend(folds.iter().flat_map(|&fold| agreements(fold, parameters)));
            found.extend(shapes(parameters));
            for call in folds.iter().flat_map(|&fold| calls(fold, parameters, limit)) {
                let truths = truth_values(call.sort()).into_iter().map(|[_, truth]| truth);
                let others = parameters.iter().copied().filter(|other| other.sort() == call.sort());
                found.extend(truths.chain(others).map(|value| equation(call, value)));
            }
        }
        if modes[predicate].as_ref().is_none_or(Mode::builds_data) {
            found.extend(folds.iter().flat_map(|&fold| preservations(fold, parameters)));
        }
        found.truncate(limit);
    }
    templates
}

/// Restates each lemma for each function that it applies to the variable of its induction. The
/// function's inputs take the place of the variables among the arguments.
pub(super) fn lemmas_as_invariants(modes: &[Option<Mode>], lemmas: &[Term]) -> Lemmas {
    let restated = |mode: &Mode, lemma: Term| {
        let (names, body) = lemma.open();
        let is_fitting = |call: &Term| {
            matches!(call.op(), Op::Fold(_))
                && mode
                    .results
                    .iter()
                    .any(|result| result.op() == call.op() && mode.inputs == result.args())
                && call.args().contains(&names[0])
        };
        let call = post_order([body], |_| false).into_iter().find(is_fitting)?;
        let mut renaming = Vec::from_iter(call.args().into_iter().zip(mode.inputs.clone()));
        renaming.retain(|(argument, _)| argument.is_variable());
        renaming.reverse();
        Some(Term::quantify(Op::Forall, &names, Substitution::verbatim(renaming).apply(body)))
    };
    let of_mode = |mode: &Option<Mode>| {
        lemmas.iter().filter_map(|&lemma| restated(mode.as_ref()?, lemma)).collect()
    };
    modes.iter().map(of_mode).collect()
}

/// Adds to `known` the largest set of `candidates` that can be proved together (Flanagan and Leino,
/// 2001). Also returns whether tests have refuted all the other candidates.
pub(super) fn houdini(
    problem: &Problem,
    known: &Lemmas,
    candidates: Lemmas,
    search: &mut ProofSearch,
) -> Result<(Lemmas, bool), Halt> {
    let mut model: Lemmas =
        known.iter().zip(candidates).map(|(known, new)| [known.clone(), new].concat()).collect();
    let mut is_final = true;
    for group in groups(problem) {
        let mut clauses = Vec::from_iter(problem.clauses.iter().filter_map(|clause| {
            let head = clause.head.as_ref()?.predicate;
            group.contains(&head).then_some((head, clause))
        }));
        clauses.sort_by_key(|(_, clause)| clause.body.len());
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &(head, clause) in &clauses {
                for (claim, goal) in
                    goals(problem, &model, clause).into_iter().skip(known[head].len())
                {
                    let status = search.refute(&goal, &mut Vec::new())?;
                    is_final &= status != ProofStatus::Open;
                    if status != ProofStatus::Proved {
                        model[head].retain(|&other| other != claim);
                        has_changed = true;
                    }
                }
            }
        }
    }
    // An empty predicate needs no other invariant.
    let empty =
        model.iter_mut().filter(|conjuncts| conjuncts.iter().any(|conjunct| conjunct.is_false()));
    empty.for_each(|conjuncts| *conjuncts = vec![Term::truth(false)]);
    Ok((model, is_final))
}
