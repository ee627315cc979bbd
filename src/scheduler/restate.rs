//! Restates the invariants of a view in the predicates and parameters of the input, for reports.

use super::view::SystemView;
use crate::chc::Problem;
use crate::solver::Control;
use crate::term::{Op, Sort, Term, TermMap, TermSet, post_order, variables};
use crate::transform::Reduction;

/// An invariant of a predicate of the flat input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Restated {
    pub(crate) predicate: usize,
    /// The states that the formula is about. This is `true`, or the case that a location `name@N`
    /// stands for.
    pub(crate) location: Term,
    pub(crate) formula: Term,
}

impl SystemView {
    /// Lifts a formula for each predicate of this view to a formula for each predicate of the flat
    /// input. An inlined predicate gets `true`.
    pub(super) fn lifted(&self, formulas: Vec<Term>) -> Vec<Term> {
        // A reduction without passes stands for the input, whatever its clauses are.
        let input = Reduction::new(&Problem::default(), &Control::default());
        self.reduction.lift_invariant(&input.expect("there is no clause to solve"), formulas)
    }

    /// Returns the proven invariant of each predicate of the flat input, or `None` for an inlined
    /// predicate.
    pub(super) fn invariants_of_input(&self) -> Vec<Option<Term>> {
        let proven = self.lifted(self.lemmas().into_iter().map(Term::all).collect());
        let inlined = self.lifted(vec![Term::truth(false); self.system().predicates.len()]);
        proven
            .into_iter()
            .zip(inlined)
            .map(|(own, gone)| (!gone.is_true()).then_some(own))
            .collect()
    }

    /// Restates formulas about the predicates of this view. Each formula is tagged with a fresh
    /// Boolean variable, and all are lifted at once. The conditions on the path from the root of a
    /// lifted formula down to a tag give the location of that tag's formula.
    pub(super) fn restated(&self, formulas: &[(usize, Term)]) -> Vec<Option<Restated>> {
        if formulas.is_empty() {
            return Vec::new();
        }
        let mut tagged = vec![Vec::new(); self.system().predicates.len()];
        let mut tags = TermMap::default();
        for (position, &(predicate, formula)) in formulas.iter().enumerate() {
            let tag = Term::variable("", Sort::Bool);
            tags.insert(tag, position);
            tagged[predicate].push(tag.or(formula));
        }
        let lifted = self.lifted(tagged.into_iter().map(Term::all).collect());
        let mut has_tag: TermSet = tags.keys().copied().collect();
        for term in post_order(lifted.iter().copied(), |term| term.sort() != Sort::Bool) {
            if term.args().iter().any(|part| has_tag.contains(part)) {
                has_tag.insert(term);
            }
        }
        let mut found = vec![None; formulas.len()];
        let mut pending: Vec<_> =
            lifted.into_iter().enumerate().map(|(at, own)| (at, Term::truth(true), own)).collect();
        while let Some((predicate, location, term)) = pending.pop() {
            let cases = if term.op() == Op::Or { &*term.args() } else { &[term] };
            if let Some(&position) = cases.iter().find_map(|case| tags.get(case)) {
                let formula =
                    Term::any(cases.iter().copied().filter(|own| !tags.contains_key(own)));
                found[position] = Some(Restated { predicate, location, formula });
            } else if term.op() == Op::Forall {
                for tag in variables([term]).into_iter().filter(|own| tags.contains_key(own)) {
                    let formula = term.substitute(&[tag], &[Term::truth(false)]);
                    found[tags[&tag]] = Some(Restated { predicate, location, formula });
                }
            } else if matches!(term.op(), Op::And | Op::Or) {
                for (condition, parts) in by_cases(cases, &has_tag) {
                    let location = location.and(condition);
                    pending.extend(parts.into_iter().map(|part| (predicate, location, part)));
                }
            }
        }
        found
    }
}

/// Returns for each case the condition that distinguishes it from the other cases, and its
/// conjuncts that contain a tag.
fn by_cases(cases: &[Term], has_tag: &TermSet) -> Vec<(Term, Vec<Term>)> {
    let split = |case: &Term| -> (Vec<Term>, Vec<Term>) {
        case.conjuncts().into_iter().partition(|part| !has_tag.contains(part))
    };
    let cases: Vec<_> = cases.iter().map(split).collect();
    // Every case tests the variables of the split. Its other conditions are facts that the
    // reduction found.
    let mut mentions = TermMap::<usize>::default();
    for variable in cases.iter().flat_map(|(conditions, _)| variables(conditions.iter().copied())) {
        *mentions.entry(variable).or_default() += 1;
    }
    let count = cases.len();
    let is_key =
        |test: &Term| count > 1 && variables([*test]).iter().all(|own| mentions[own] == count);
    let keyed = |(conditions, parts): (Vec<Term>, _)| {
        (Term::all(conditions.into_iter().filter(is_key)), parts)
    };
    cases.into_iter().map(keyed).collect()
}
