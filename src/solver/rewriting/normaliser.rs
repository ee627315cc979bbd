//! Rewrites terms from the inside out, with the definitions of folds, the lemmas, and the facts of
//! the present case. Each unfolding and each instance of a lemma is recorded.

use super::Refutation;
use super::equations::{is_constructed, is_greater};
use super::lemmas::{LemmaRules, RewriteRule};
use crate::solver::{Control, Halt};
use crate::term::{Constructor, FoldStep, Op, Term, TermMap, post_order};

/// Rewriting is given up at this depth of recursion, since the facts of a case may form a cycle.
const MAX_DEPTH: usize = 150;
/// Work is charged after this many subterms, each of which takes about one unit.
const SUBTERMS_PER_CHARGE: u64 = 64;

/// Computes normal forms under one set of facts at a time.
pub(super) struct Normaliser<'a> {
    rules: &'a LemmaRules,
    control: &'a Control,
    /// The terms that the present case replaces, each with its replacement.
    facts: TermMap<Term>,
    /// The normal forms under those facts.
    cache: TermMap<Term>,
    /// The steps so far, perhaps with repetitions.
    pub(super) steps: Refutation,
    depth: usize,
    subterms: u64,
}

/// A test for a constructor. Of two constructors, only the first is ever tested.
fn tester(constructor: Constructor, value: Term) -> Term {
    match constructor.datatype.constructors().len() {
        2 => {
            value.is(Constructor { index: 0, ..constructor }).with_polarity(constructor.index == 0)
        }
        _ => value.is(constructor),
    }
}

/// Whether `part` is reached from `whole` through one or more constructors.
fn is_proper_part(part: Term, whole: Term) -> bool {
    let is_opaque = |term: Term| term != part && !matches!(term.op(), Op::Construct(_));
    whole > part && post_order([whole], is_opaque).contains(&part)
}

/// An equation between values of a datatype. Unlike the rewriter's, it brings in no selectors.
fn data_equation(left: Term, right: Term) -> Term {
    if left == right || is_constructed(left) && is_constructed(right) {
        return left.equals(right);
    }
    for (one, other) in [(left, right), (right, left)] {
        if is_proper_part(other, one) {
            return Term::truth(false);
        } else if let Some((constructor, _)) =
            one.constructed().filter(|(_, fields)| fields.is_empty())
        {
            return tester(constructor, other);
        }
    }
    Term::raw(Op::Eq, &[left.min(right), left.max(right)])
}

impl<'a> Normaliser<'a> {
    pub(super) fn new(rules: &'a LemmaRules, control: &'a Control) -> Normaliser<'a> {
        let (facts, cache, steps) = Default::default();
        Normaliser { rules, control, facts, cache, steps, depth: 0, subterms: 0 }
    }

    /// Replaces the facts.
    pub(super) fn assume(&mut self, facts: impl IntoIterator<Item = (Term, Term)>) {
        self.facts.clear();
        self.facts.extend(facts);
        self.cache.clear();
    }

    pub(super) fn normal(&mut self, term: Term) -> Result<Term, Halt> {
        if term.is_constant() || term.has_quantifier() {
            return Ok(term);
        } else if let Some(&known) = self.cache.get(&term) {
            return Ok(known);
        }
        self.subterms += 1;
        if self.subterms.is_multiple_of(SUBTERMS_PER_CHARGE) {
            self.control.spend(SUBTERMS_PER_CHARGE)?;
        }
        if self.depth >= MAX_DEPTH {
            return Err(Halt::Incomplete);
        }
        self.depth += 1;
        let normal = self.rewritten(term);
        self.depth -= 1;
        self.cache.insert(term, normal?);
        normal
    }

    fn rewritten(&mut self, term: Term) -> Result<Term, Halt> {
        let (op, old) = (term.op(), term.args());
        if op == Op::Ite {
            let test = self.normal(old[0])?;
            if test.is_constant() {
                return self.normal(if test.is_true() { old[1] } else { old[2] });
            }
        }
        let args = old.iter().map(|&arg| self.normal(arg)).collect::<Result<Vec<_>, _>>()?;
        let rebuilt = match (op, &args[..]) {
            (Op::Variable | Op::Bound, _) => term,
            (Op::Fold(fold), _) => fold.call(&args),
            (Op::Is(constructor), &[value]) => tester(constructor, value),
            (Op::Eq, &[left, right]) if left.sort().datatype().is_some() => {
                data_equation(left, right)
            }
            _ => Term::apply(op, &args),
        };
        if rebuilt != term {
            return self.normal(rebuilt);
        } else if let Some(&replacement) = self.facts.get(&term) {
            return self.normal(replacement);
        }
        let Op::Fold(fold) = op else { return Ok(term) };
        if let Some(FoldStep::Unfolds(result)) = fold.step(&args) {
            self.steps.calls.push(term);
            return self.normal(result);
        }
        match self.by_lemmas(term) {
            Some(smaller) => self.normal(smaller),
            None => Ok(term),
        }
    }

    /// Rewrites a call to a smaller term. A rule that is not oriented may make the call larger, if
    /// an oriented rule then more than makes up for that.
    fn by_lemmas(&mut self, call: Term) -> Option<Term> {
        let applications = |term: Term, is_oriented: bool| {
            let rules =
                self.rules.of(term).iter().filter(move |rule| rule.is_oriented == is_oriented);
            rules.filter_map(move |rule: &'a RewriteRule| {
                let values = rule.values_for(term)?;
                Some((rule.lemma.at(rule.right, &values), (rule.lemma.formula, values)))
            })
        };
        if let Some((result, instance)) = applications(call, true).next() {
            self.steps.instances.push(instance);
            return Some(result);
        }
        for (permuted, first) in applications(call, false) {
            if is_greater(call, permuted, false) {
                self.steps.instances.push(first);
                return Some(permuted);
            }
            let mut further = applications(permuted, true);
            if let Some((result, second)) =
                further.find(|&(result, _)| is_greater(call, result, false))
            {
                self.steps.instances.extend([first, second]);
                return Some(result);
            }
        }
        None
    }
}
