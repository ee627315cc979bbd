//! Prepares universal formulas for use. An equation becomes a rewrite rule, and any other formula is
//! instantiated wherever its calls match those of the goal.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::equations::{contains, is_call, is_greater, readings};
use super::matching::Match;
use crate::term::{Fold, Op, Substitution, Term, post_order, variables};

/// A universal formula, with free variables in place of the bound ones.
pub(super) struct Universal {
    pub(super) formula: Term,
    pub(super) variables: Vec<Term>,
    pub(super) body: Term,
}

/// One direction of an equational lemma.
pub(super) struct RewriteRule {
    pub(super) lemma: Rc<Universal>,
    left: Term,
    pub(super) right: Term,
    /// Whether each instance makes a term smaller. Commutativity, for example, is not oriented.
    pub(super) is_oriented: bool,
}

/// The lemmas, sorted by how they are used.
#[derive(Default)]
pub(super) struct LemmaRules {
    /// The rules, by the outermost fold of their left side.
    rules: FxHashMap<Fold, Vec<RewriteRule>>,
    /// The lemmas that are not rules.
    pub(super) triggered: Vec<Rc<Universal>>,
}

/// Whether the term binds variables, so that its subterms mean nothing outside of it.
pub(super) fn is_binder(term: Term) -> bool {
    matches!(term.op(), Op::Forall | Op::Exists | Op::Lambda | Op::Recursion)
}

/// The calls in the terms, outside of binders, each before its arguments.
pub(super) fn calls_in(terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let subterms = post_order(terms, |term| !term.has_datatype() || is_binder(term));
    subterms.into_iter().rev().filter(|&term| is_call(term)).collect()
}

impl Universal {
    pub(super) fn new(formula: Term) -> Rc<Universal> {
        let (variables, body) = formula.open();
        Rc::new(Universal { formula, variables, body })
    }

    /// A term over the variables, with `values` in their place.
    pub(super) fn at(&self, term: Term, values: &[Term]) -> Term {
        Substitution::verbatim(self.variables.iter().copied().zip(values.iter().copied()))
            .apply(term)
    }

    /// The matches in which the calls of `pattern` are among `calls`, for as long as they give
    /// values to more variables. `pattern` is the body, perhaps simplified.
    pub(super) fn matches(&self, pattern: Term, calls: &[Term], limit: usize) -> Vec<Match<'_>> {
        let triggers = calls_in([pattern]);
        fn extended<'a>(partial: &Match<'a>, trigger: Term, calls: &[Term]) -> Vec<Match<'a>> {
            let candidates = calls.iter().filter(|call| call.op() == trigger.op());
            let extend = |&call: &Term| {
                let mut larger = partial.clone();
                larger.extend(trigger, call).then_some(larger)
            };
            candidates.filter_map(extend).collect()
        }
        // A call with a constant of the goal is the best sign that the formula is relevant. Without
        // one, any outermost call will do.
        let has_constant = |trigger: Term| {
            variables([trigger]).iter().any(|variable| !self.variables.contains(variable))
        };
        let needs_constant = triggers.iter().any(|&trigger| has_constant(trigger));
        let may_start = |trigger: Term| match needs_constant {
            true => has_constant(trigger),
            false => !triggers.iter().any(|&outer| outer != trigger && contains(outer, trigger)),
        };
        let mut found = Vec::new();
        for &first in triggers.iter().filter(|&&trigger| may_start(trigger)) {
            let mut partials = extended(&Match::new(&self.variables), first, calls);
            for &trigger in &triggers {
                let mentioned = variables([trigger]);
                let further = |partial: Match<'_>| {
                    mentioned.iter().any(|&variable| partial.is_open(variable))
                };
                partials = (partials.into_iter().take(limit))
                    .flat_map(|partial| {
                        let larger = if further(partial.clone()) {
                            extended(&partial, trigger, calls)
                        } else {
                            Vec::new()
                        };
                        if larger.is_empty() { vec![partial] } else { larger }
                    })
                    .collect();
            }
            found.extend(partials);
        }
        found
    }
}

impl RewriteRule {
    /// The values of the lemma's variables for which the left side is `call`.
    pub(super) fn values_for(&self, call: Term) -> Option<Vec<Term>> {
        let mut found = Match::new(&self.lemma.variables);
        found.extend(self.left, call).then(|| found.values.into_iter().collect())?
    }
}

impl LemmaRules {
    pub(super) fn add(&mut self, lemma: Rc<Universal>) {
        let mut directions = readings(lemma.body.simplified());
        directions
            .retain(|&(left, _)| is_call(left) && variables([left]).len() == lemma.variables.len());
        let oriented =
            directions.iter().copied().find(|&(left, right)| is_greater(left, right, true));
        directions.retain(|&(left, right)| !is_greater(right, left, true));
        if oriented.is_none() && directions.len() != 2 {
            return self.triggered.push(lemma);
        }
        for (left, right) in oriented.map_or(directions, |only| vec![only]) {
            let Op::Fold(fold) = left.op() else { continue };
            let rule =
                RewriteRule { lemma: lemma.clone(), left, right, is_oriented: oriented.is_some() };
            self.rules.entry(fold).or_default().push(rule);
        }
    }

    /// The rules that may apply to a term itself.
    pub(super) fn of(&self, term: Term) -> &[RewriteRule] {
        let Op::Fold(fold) = term.op() else { return &[] };
        self.rules.get(&fold).map_or(&[], Vec::as_slice)
    }
}
